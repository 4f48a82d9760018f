import gc
import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from outside import install
from rig import Rig
from samples import ssvep_run, steering
from threadpoolctl import threadpool_limits

from bci_online import calibrate, load_config

# Before pylsl loads, here or in a child process: LSL would otherwise multicast on the LAN.
os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_api.cfg"))
os.environ["OMP_NUM_THREADS"] = "1"  # BLAS threads spin, and would starve the other workers
os.environ |= dict.fromkeys(["ORT_DISABLE_TELEMETRY", "HF_HUB_DISABLE_TELEMETRY"], "1")
threadpool_limits(1)
gc.set_threshold(10_000)  # as the command line does
os.environ["BCI_ONLINE_MODEL"] = ""  # only tests/prediction can spare the processor for a language model
os.environ["BCI_ONLINE_VOICES"] = ""  # and only the tests of the voice for a neural one

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

QUEUES = {
    "flicker": ["keyboard", "console", "day", "demos", "scanner_faults"],
    "heavy": ["calibration", "faults"],
    "others": [
        *("server", "client", "access", "deployment", "hum", "blocking", "install"),
        *("still_pages", "scanners", "senders", "lsl", "second_host", "service", "driving"),
        *("addresses", "pairing", "phone", "phrases", "voice"),
        *("room", "desktop", "unattended", "operator", "participant", "one_switch"),
    ],
}
"""The files of tests/live, in three queues of about one length. A file that is not named joins the last.

The calibrations load the machine most, so the tests with deadlines come after them.
"""


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = os.environ.get("BCI_ONLINE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the real recordings: point BCI_ONLINE_DATA at them")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def _shared_state_folder(tmp_path_factory):
    """For fixtures that outlive a test. No test may touch the user's own emergency stop or secret."""
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture(autouse=True)
def _own_state_folder(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path)
    yield rig
    rig.close()


@pytest.fixture(scope="session")
def probe():
    """Makes a config of `Probe` decoders from their tables. `probe-0.dist-info` registers that kind."""
    return lambda **tables: load_config({"decoders": {k: {"kind": "probe", **v} for k, v in tables.items()}})


@pytest.fixture(scope="session")
def outside(tmp_path_factory):
    """Installs the documented paradigm, for this process too, and gives its folder."""
    sys.path.append(str(site := install(tmp_path_factory.mktemp("outside"))))
    return site


@pytest.fixture(scope="session")
def profile():
    """An SSVEP profile of the simulated person."""
    return calibrate(steering(), [ssvep_run(repeats=5, seed=1)])


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Live tests mostly wait, so three workers take a queue each, and two more fill the gaps with the rest.

    Two pages that flicker would starve each other, so they share a queue.
    """
    places = [(queue, f"test_{name}") for queue, names in QUEUES.items() for name in names]

    def place(item):
        if not is_live(item):
            return len(places), item.nodeid.partition("::")[0]
        named = ((i, queue) for i, (queue, stem) in enumerate(places) if stem == item.path.stem)
        return next(named, (len(places) - 1, "others"))

    items.sort(key=lambda item: place(item)[0])
    for item in items:
        item.add_marker(pytest.mark.xdist_group(place(item)[1]))


def pytest_collection_finish():
    """Every full garbage collection would otherwise walk all the libraries and all the tests."""
    gc.freeze()


def pytest_runtest_setup(item):
    """The other tests have no deadlines, and give way to the workers beside them."""
    if not is_live(item) and hasattr(item.config, "workerinput") and hasattr(os, "nice"):
        os.nice(19)


def is_live(item):
    return item.path.parent.name == "live"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With BCI_ONLINE_NO_SKIPS set, a skipped test fails."""
    report = yield
    if report.skipped and os.environ.get("BCI_ONLINE_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"skipping is not allowed here: {report.longrepr}"
    return report
