"""The jaw adds fast power, as a grip does. It must not close the hand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from bci_online import Engine, Layout, Recording, calibrate, decode, load_config, read_recording
from bci_online.engine.profile_upgrade import upgraded_model
from bci_online.paradigms.shared.simulated_head import scalp_pattern
from bci_online.simulation.person import Person

CONFIG = load_config({"decoders": {"grip": {"kind": "force"}}})
GRIPS = [step for level in ["0.3", "1.0", "0.6"] * 4 for step in ((None, 2.5), (level, 2.5))]


def record(script, seed):
    return Person(CONFIG.decoders.values(), seed=seed).record(script)


def clenching(level, microvolts):
    """12 s of one grip, with the jaw at work from 4 to 8 s."""
    run, temples = record([(level, 12.0)], seed=3), scalp_pattern(-1, 0, 0.6) + scalp_pattern(1, 0, 0.6)
    white = np.random.default_rng(0).normal(size=(1000, len(temples)))
    muscle = sosfilt(butter(2, [20, 110], "band", fs=250, output="sos"), white, axis=0)
    run.samples[1000:2000, :-1] += microvolts * muscle / muscle.std() * temples / temples.max()
    return run


def values(events, start, end=np.inf):
    return [event.value for event in events if event.type == "decision" and start < event.t <= end]


def held_back(events):
    return [event.t for event in events if event.type == "scores" and event.bad == "muscle activity"]


def of_first_release(profile):
    """It stored no weights for the muscles, so the upgrade has to guess them."""
    ((name, fitted),) = profile.decoders.items()
    arrays = {key: array for key, array in fitted.model.arrays.items() if key != "muscle_weights"}
    layout = Layout(profile.sfreq, fitted.channels)
    model = upgraded_model(name, fitted.settings, layout, replace(fitted.model, arrays=arrays))
    return replace(profile, decoders={name: replace(fitted, model=model)})


@pytest.fixture(scope="module", params=[lambda profile: profile, of_first_release], ids=["new", "older"])
def profile(request):
    return request.param(calibrate(CONFIG, [record(GRIPS, seed=1)]))


@pytest.mark.parametrize("microvolts", [20, 50])
def test_the_jaw_does_not_close_the_hand(profile, microvolts):
    events = list(decode(CONFIG, clenching(None, microvolts), profile))
    assert max(values(events, 4)) < 0.15
    assert len(held_back(events)) >= 38
    assert len(values(events, 9)) == 30


def test_a_grip_outlasts_a_mouthful_and_is_no_fault(profile):
    run = clenching("1.0", 20)
    engine = Engine(CONFIG, run.layout, profile)
    events = engine.push(run.samples[:1900], run.times[:1900])
    assert held_back(events) and not engine.bad
    events += engine.push(run.samples[1900:], run.times[1900:])
    assert min(values(events, 4)) > 0.7


def test_grips_alone_are_hardly_ever_held_back(profile):
    assert len(held_back(decode(CONFIG, record(GRIPS, seed=2), profile))) <= 6  # of 600


def test_real_muscles_can_still_be_the_signal(data):
    config = load_config(
        {"decoders": {"grip": {"kind": "force", "channels": [f"EMG{i + 1}" for i in range(8)]}}}
    )
    run = read_recording(data / "extra/emg/rec-06.edf")  # two of its bands are steady by chance
    cut = round(0.6 * len(run.times))
    fitted = calibrate(config, [Recording("first", run.layout, run.samples[:cut], run.times[:cut])])
    for profile in (fitted, of_first_release(fitted)):
        events = list(decode(config, run, profile))
        assert values(events, 0) and not held_back(events)
