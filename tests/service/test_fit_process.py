import asyncio
import os
import sys
from subprocess import PIPE, Popen

import pytest
from samples import ssvep_run, steering

from bci_online import InputError, load_profile
from bci_online.io.session_file import save_recording
from bci_online.service.calibration import fit_process


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no sessions")
def test_a_fit_is_out_of_ctrl_c_s_reach_and_stays_in_the_session_where_its_priority_counts():
    with fit_process._start() as child:
        assert os.getpgid(child.pid) != os.getpgid(0) and os.getsid(child.pid) == os.getsid(0)
        child.kill()


def test_interim_fits_share_a_process_and_one_that_was_given_up_or_died_is_replaced(monkeypatch):
    """The stand-in answers each order with its process's number, and never answers one that says "hang"."""
    script = """
import json, os, sys
for line in sys.stdin:
    if "files" in line and "hang" not in line:
        print(json.dumps({"notes": [str(os.getpid())]}), flush=True)"""
    children = []

    def start():
        children.append(Popen([sys.executable, "-S", "-c", script], stdin=PIPE, stdout=PIPE))
        return children[-1]

    async def scenario():
        process, order = fit_process.FitProcess(steering()), fit_process.FitOrder([], None)
        assert await process.ask(order) == await process.ask(order)
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(process.outlook("hang", []), 0.05)
        await process.ask(order)
        children[1].kill()
        children[1].wait()
        async with fit_process.in_fit_process(steering(), order, process) as answer:
            assert answer.notes == (str(children[2].pid),)
        assert None not in [child.poll() for child in children]

    monkeypatch.setattr(fit_process, "_start", start)
    asyncio.run(scenario())


def test_a_file_that_a_power_cut_left_empty_is_named_and_does_not_cost_the_calibration(tmp_path):
    (empty := tmp_path / "empty.xdf").touch()
    whole, out = save_recording(ssvep_run(repeats=4), tmp_path), tmp_path / "me.profile"
    [note] = next(fit_process._work(steering(), fit_process.FitOrder([empty, whole], out))).notes
    assert note.startswith("The recording empty.xdf was left out: ")
    assert load_profile(out).recordings == (whole.name,)
    with pytest.raises(InputError, match=r"empty\.xdf"):
        next(fit_process._work(steering(), fit_process.FitOrder([empty], out)))
