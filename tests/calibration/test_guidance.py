"""What calibration tells the operator: about the cap, a weak result, a short run, and a returning person."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from samples import STEER, ssvep_run, steering

from bci_online import InputError, Layout, calibrate, load_config, read_recording
from bci_online.calibration.cap import shortcomings
from bci_online.calibration.check import check_profile, short_schedule
from bci_online.calibration.cues import schedule
from bci_online.calibration.protocols import protocol_path
from bci_online.calibration.refit import refit
from bci_online.calibration.verdict import verdicts
from bci_online.people.folders import People
from bci_online.signal.head_map import places
from bci_online.signal.montage import electrode_names, positions
from bci_online.simulation.person import Person

BOTH = load_config(
    {
        "decoders": {"steer": STEER, "foot": {"kind": "switch", "event": "foot", "anchor": "end"}},
        "protocol": {"steer": {"trials": 3, "eyes_closed": 0}, "foot": {"trials": 12, "pause": 5}},
    }
)


def rehearsal(cues, name="run", seed=0):
    return replace(Person(BOTH.decoders.values(), seed=seed).rehearse(cues), name=name)


def test_the_head_map_agrees_with_the_standard_montage():
    names = [name for name in electrode_names() if places([name])[0]]
    points = positions(names)
    flat = (
        points[:, :2]
        / np.hypot(*points[:, :2].T).clip(1e-9)[:, None]
        * np.arccos(points[:, 2:])
        / np.radians(72)
    )
    errors = np.hypot(*(flat - places(names)).T)
    assert len(names) > 300 and np.percentile(errors, 95) < 0.15


@pytest.mark.parametrize(
    ("names", "missed"),
    [("Oz O1 O2 PO3 POz", ["foot"]), ("Cz C3 C4 Fz", ["steer"]), ("EEG.O1 EEG.C1", []), ("1 2 3", [])],
)
def test_a_cap_that_lacks_what_a_decoder_needs_is_named(names, missed):
    assert [
        text.split("”")[0][1:] for text in shortcomings(BOTH, Layout(250, tuple(names.split())))
    ] == missed


def weakened(profile, channels=None, **figures):
    fitted = profile.decoders["steer"]
    model = replace(fitted.model, validation=fitted.model.validation | figures)
    fitted = replace(fitted, model=model, channels=channels or fitted.channels)
    return " ".join(verdicts(replace(profile, decoders={"steer": fitted}))[0].advice)


def test_one_weak_target_is_blamed_and_not_the_electrodes(profile):
    assert profile.decoders["steer"].model.validation["trials_by_target"]["17Hz"] == [5, 5]
    advice = weakened(
        profile, trials_right=79, trials_by_target={"13Hz": [3, 8], "17Hz": [8, 8], "21Hz": [8, 8]}
    )
    assert "'13Hz' gave its command in 3 of 8" in advice and "Change its frequency" in advice
    assert "contact" not in advice


def test_advice_names_only_electrodes_that_the_cap_has(profile):
    weak = {"trials_right": 50, "window_accuracy": 60}
    assert "Improve the contact at O1, PO4." in weakened(profile, ("Cz", "O1", "PO4"), **weak)
    assert "O" not in weakened(profile, ("Cz", "C3"), **weak).partition("Put electrodes over the back")[2]
    assert "Put electrodes" in weakened(profile, ("Cz", "C3"), **weak)


def results(config, recording, profile):
    return [finding.result for finding in check_profile(config, [recording], profile).values()]


def test_a_short_run_fits_what_it_can_and_another_completes_it():
    first, notes = refit(BOTH, [rehearsal(schedule(BOTH, Random(0), "steer"), "a")], ["steer", "foot"], None)
    assert (list(first.decoders), notes) == (
        ["steer"],
        ["“foot” had too few usable trials, and is not calibrated."],
    )
    whole, notes = refit(BOTH, [rehearsal(schedule(BOTH, Random(0), "foot"), "b")], ["foot"], first)
    whole.check_config(BOTH)
    assert (whole.decoders["steer"], whole.recordings, notes) == (first.decoders["steer"], ("a", "b"), [])
    with pytest.raises(InputError, match=r"decoders\.foot"):
        refit(BOTH, [ssvep_run()], ["foot"], first)

    cues = short_schedule(BOTH, schedule(BOTH, Random(1)))
    today = rehearsal(cues, seed=1)
    assert today.duration < 60 and results(BOTH, today, whole) == ["passed", "passed"]
    absent = replace(rehearsal([replace(cue, marks=()) for cue in cues]), markers=today.markers)
    assert results(BOTH, absent, whole) == ["failed", "failed"]
    assert results(BOTH, replace(today, markers=()), whole) == ["not judged", "not judged"]
    assert results(BOTH, replace(today, markers=today.markers[:2]), whole) == ["not judged", "not judged"]
    assert results(BOTH, replace(today, samples=today.samples * 0), whole) == ["failed", "failed"]


@pytest.mark.parametrize(
    "name", ["wheelchair", "ssvep", "switch", "imagery", "speller", "keyboard", "prosthesis", "force"]
)
def test_every_ready_made_protocol_has_a_check_of_under_a_minute(name):
    config = load_config(protocol_path(name))
    cues = short_schedule(config, schedule(config, Random(0)))
    assert {cue.decoder for cue in cues} == set(config.decoders)
    assert 25 < sum(cue.pause + cue.seconds for cue in cues) < 55


def test_a_check_passes_a_real_person_and_fails_one_who_looks_elsewhere(data):
    train, test = (read_recording(data / f"ssvep/sub-03_run-{run}.edf") for run in (1, 2))
    profile, markers = calibrate(steering(), [train]), [m for m in test.markers if m.label != "rest"][:6]
    first, end = (round(t * 256) for t in (markers[0].t - 2, markers[-1].t + 7))
    today = replace(
        test, samples=test.samples[first:end], times=test.times[first:end], markers=tuple(markers)
    )
    assert results(steering(), today, profile) == ["passed"]
    assert results(steering(), replace(today, samples=test.samples[: end - first]), profile) == ["failed"]


def test_folders_are_readable_and_those_of_an_earlier_release_are_kept(tmp_path):
    people = People(tmp_path)
    assert people.folder("Zoë O'Neil Jr. (2)").name == "Zoë O'Neil Jr. (2)"
    for stored in ("subject%201", "Bo", "bo"):
        (tmp_path / stored).mkdir(exist_ok=True)
    assert people.folder("Subject 1").name == "subject%201"
    assert {people.folder("Bo").name, people.folder("bo").name} == {p.name for p in tmp_path.glob("?o")}
