"""Yesterday's profile on a cap that went on differently."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from samples import STEER, noise, spoiled, ssvep_run, steering

from bci_online import Engine, Layout, decode, load_config, load_profile
from bci_online.doctor import findings
from bci_online.signal.cap.bridge import Bridge
from bci_online.signal.cap.changes import Changes
from bci_online.signal.cap.estimates import fit_estimates

RAIL = 187_500
today = cache(ssvep_run)


def at(*names):
    return today().layout.indices(names)


def rewired(change, seconds=20):
    samples = today().samples.copy()
    change(samples)
    n = today().layout.samples_in(seconds)
    return replace(today(), samples=samples[:n], times=today().times[:n])


def moved(*names, start=0):
    """Each lead is in the place of the one before it."""

    def change(x):
        x[start:, at(*names)] = x[start:, at(*names[1:], names[0])]

    return change


def railed(*names, span=slice(None)):
    def change(x):
        x[span, at(*names)] = RAIL

    return change


def loose(*names):
    def change(x):
        x[:, at(*names)] += np.random.default_rng(0).normal(0, 80, (len(x), len(names)))

    return change


def referred_to(*names):
    return lambda x: np.subtract(x, x[:, at(*names)].mean(axis=1, keepdims=True), out=x)


def without(*names, change=lambda x: None):
    run = rewired(change)
    left = tuple(name for name in run.layout.ch_names if name not in names)
    return replace(run, layout=Layout(run.layout.sfreq, left), samples=run.samples[:, at(*left)])


def played(run, profile, config=None):
    engine = Engine(config or steering(), run.layout, profile)
    return engine, engine.push(run.samples, run.times)


def states(run, profile):
    """Each half second's repairs, and whether the signal is bad."""
    engine, seen = Engine(steering(), run.layout, profile), []
    for chunk in run.chunks(0.5):
        engine.push(*chunk)
        seen.append(([each.partition(";")[0] for each in engine.repairs], bool(engine.bad)))
    return seen


@pytest.fixture(scope="module")
def stored(profile, tmp_path_factory):
    profile.save(path := tmp_path_factory.mktemp("cap") / "me.profile")
    return load_profile(path)


REPAIRED = {
    "Fz and Oz seem to be swapped": lambda: rewired(moved("Oz", "Fz")),
    "Cz, Pz and O1 seem to be mixed up": lambda: rewired(moved("O1", "Pz", "Cz")),
    "O1 and Oz are missing": lambda: without("O1", "Oz"),
    "O1 and Oz are dead": lambda: rewired(railed("O1", "Oz")),
    "Pz and Oz seem to be loose": lambda: rewired(loose("Pz", "Oz")),
    "Pz seems to be the reference today": lambda: without("Pz", change=referred_to("Pz")),
    "Cz seems to be the reference today": lambda: rewired(referred_to("Cz")),
    "the reference seems to be the average of all channels today": lambda: spoiled(
        today(), "average-reference"
    ),
}


@pytest.mark.parametrize("words", REPAIRED)
def test_a_changed_cap_is_named_within_seconds_and_every_look_still_commands(stored, words):
    run = REPAIRED[words]()
    engine = Engine(steering(), run.layout, stored)
    events = engine.push(run.samples[:750], run.times[:750])
    assert [each.partition(";")[0] for each in engine.repairs] == [words] and not engine.bad
    events += engine.push(run.samples[750:], run.times[750:])
    assert len(engine.repairs) == 1
    for cue in run.markers[1:]:
        held = {e.label for e in events if e.type == "decision" and cue.t + 2.5 < e.t < cue.t + 4}
        assert held == {cue.label} - {"rest"}


def test_a_sound_cap_is_left_alone(profile):
    fitted = replace(profile.decoders["steer"], estimates=None)
    engine, events = played(today(), profile)
    assert events == played(today(), replace(profile, decoders={"steer": fitted}))[1]
    assert not engine.repairs and not engine.uncompared


def test_a_repair_depends_on_neither_the_chunks_nor_the_moments_between_them(profile):
    run = rewired(lambda x: (moved("Oz", "Fz")(x), loose("O2")(x)), seconds=6)
    engine, events = Engine(steering(), run.layout, profile), []
    for chunk in run.chunks(0.07):
        events += engine.push(*chunk)
        engine.prepare()
    assert events == played(run, profile)[1] and len(engine.repairs) == 2


def test_leads_that_are_put_right_are_followed(profile):
    seen = states(rewired(lambda x: moved("Oz", "Fz")(x[:750])), profile)
    assert seen[4] == (["Fz and Oz seem to be swapped"], False) and seen[-1] == ([], False)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (moved("Oz", "Fz", "O1", "C3", "PO8", "Cz"), "the cap differs from the calibration's"),
        (loose("O1", "Oz", "O2", "POz"), "seem to be loose, and the other electrodes cannot make up"),
        (railed("O1", "Oz", "O2", "POz"), "is flat or railed"),
        (lambda x: np.copyto(x, x[:, :1].copy()), "the cap differs from the calibration's"),
    ],
)
def test_what_cannot_be_repaired_is_bad_signal(profile, change, cause):
    run = rewired(change, seconds=8)
    engine, events = played(run, profile)
    assert cause in engine.bad["steer"] and not engine.repairs
    assert not [event for event in events if event.type == "decision" and event.t > 4.1]


def test_with_repairs_turned_off_a_changed_cap_is_bad_signal(profile):
    config = load_config({"decoders": {"steer": STEER}, "safety": {"bridge": False}})
    assert played(rewired(moved("Oz", "Fz"), 3), profile, config)[0].bad == {
        "steer": "Fz and Oz seem to be swapped"
    }


def test_the_doctor_says_that_a_profile_fits_only_if_it_does(profile):
    def finding(change, profile=profile):
        found = findings.fit(rewired(change, seconds=5), steering(), profile)
        return f"{found.level}: {found.found}"

    assert finding(lambda x: None) == "ok: the profile fits the stream"
    assert finding(moved("Oz", "Fz")).startswith("warning: Fz and Oz seem to be swapped")
    assert finding(moved("Oz", "Fz", "O1", "C3", "PO8", "Cz")).startswith("fault: steer: the cap differs")
    unknown = replace(profile, decoders={"steer": replace(profile.decoders["steer"], estimates=None)})
    assert "could not be compared" in finding(moved("Oz", "Fz"), unknown)


def test_a_channel_is_replaced_within_a_second_and_taken_back_once_it_has_lasted(profile):
    seen = states(rewired(railed("O1", span=slice(500, 1500))), profile)
    assert seen[3] == ([], False)
    assert seen[5:21] == [(["O1 is dead"], False)] * 16
    assert seen[-12:] == [([], False)] * 12


def test_every_window_is_still_scored_and_no_filter_rings(profile):
    runs = today(), rewired(railed("O1", span=slice(500, 1500)))
    before, after = ([e for e in decode(steering(), run, profile) if e.type == "scores"] for run in runs)
    assert [e.t for e in after] == [e.t for e in before]
    assert {int(e.t) for e in after if e.bad} == {2, 3}
    scores = [[score for e in events for score in e.scores.values()] for events in (before, after)]
    assert np.corrcoef(*scores)[0, 1] > 0.9


def test_a_clenched_jaw_is_an_artefact_and_no_change_of_the_cap(profile):
    def clench(x):
        x[750:1500, at("C3", "C4")] += np.random.default_rng(0).normal(0, 2000, (750, 2))

    seen = states(rewired(clench, seconds=10), profile)
    assert [repairs for repairs, _ in seen] == [[]] * 20 and all(bad for _, bad in seen[6:12])


@pytest.fixture(scope="module")
def shared():
    """Six channels that share most of their signal, and one that shares none."""
    run = noise(60, channels=tuple("ABCDEFG"))
    run.samples[:, :6] += np.random.default_rng(1).normal(0, 30, (len(run.times), 1))
    return run, fit_estimates(np.split(run.samples, 600), run.layout)


def test_stand_ins_are_as_predictable_as_the_channels_were(shared):
    run, estimates = shared
    bridge, bridged = Bridge(estimates), run.samples.copy()
    bridge.stand_in_for(Changes(tuple(range(7)), dead=frozenset({0, 1})))
    bridged[:, :2] = RAIL
    for block in np.split(bridged, 600):
        bridge(block)
    np.testing.assert_allclose(np.cov(bridged.T)[:2], np.cov(run.samples.T)[:2], rtol=0.05, atol=10)


def test_a_needed_channel_that_the_others_do_not_predict_cannot_be_spared(shared):
    can_spare = shared[1].can_spare
    assert can_spare([0, 1], needed=[0, 1]) and can_spare([0, 6], needed=[0, 1])
    assert not can_spare([6], needed=[5, 6]) and not can_spare([0, 1, 2], needed=[5])
