"""A line that is not this person's response moves nothing for long, is named, and spoils nothing."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from flickering import flicker
from samples import ssvep_run, steering

from bci_online import Engine, Recording, calibrate, read_recording
from bci_online.paradigms.shared.decoder import Block
from bci_online.paradigms.ssvep.hum_guard import HumGuard
from bci_online.paradigms.ssvep.lines import Lines
from bci_online.paradigms.ssvep.templates import REACH, Templates
from bci_online.simulation.person import Person

RATE = 256
ON_OZ = np.eye(8)[0]
ON_ALL = np.random.default_rng(0).uniform(0.7, 1.3, 8)


@cache
def person(data, number=7):
    """A profile, another run, and a minute of that run's rest."""
    train, test = (read_recording(data / f"ssvep/sub-{number:02}_run-{run}.edf") for run in (1, 2))
    test = replace(test, samples=test.samples - test.samples.mean(axis=0))
    rests = [marker for marker in test.markers if marker.label == "rest"]
    rest = test.samples[round(rests[0].t * RATE) : round((rests[-1].t + 5) * RATE)]
    return calibrate(steering(), [train]), test, np.vstack([rest, rest[::-1]])[: 60 * RATE]


def hum(samples, microvolts, weights, start=10, stop=45, sfreq=RATE):
    """`microvolts` is a dictionary by frequency."""
    t = np.arange(len(samples)) / sfreq
    wave = sum(size * np.sin(2 * np.pi * hertz * t) for hertz, size in microvolts.items())
    return samples + np.outer(wave * ((t >= start) & (t < stop)), weights)


def play(samples, layout, profile, config=None):
    """The decisions, and the notice or else the repair at the end of each second."""
    engine, decisions, notices = Engine(config or steering(), layout, profile), [], []
    for chunk in Recording("", layout, samples, np.arange(len(samples)) / layout.sfreq).chunks():
        decisions += [event for event in engine.push(*chunk) if event.type == "decision"]
        notices.append(engine.notice or next(iter(engine.repairs), None))
    return decisions, notices


@cache
def undisturbed(data):
    profile, run, _ = person(data)
    return play(run.samples, run.layout, profile)[0]


def held(decisions, run, label, delay=0):
    looks = [marker.t + delay for marker in run.markers if marker.label == label]
    return sum(d.label == label and t + 1 < d.t < t + 5.5 for d in decisions for t in looks)


@pytest.mark.parametrize(
    ("microvolts", "weights", "start", "seconds"),
    [
        ({17: 1}, ON_OZ, 10, 3),
        ({17: 4}, ON_OZ, 10, 1),
        ({17: 4}, ON_OZ, 0, 3),
        ({34: 4}, ON_OZ, 10, 1),
        ({17: 4, 34: 2, 68: 1}, ON_OZ, 10, 3),
        ({17: 4}, ON_ALL, 10, 3),
        ({17: 4}, np.ones(8), 10, 3),
        ({17: 4, 34: 2, 68: 1}, ON_ALL, 10, 12),
    ],
)
def test_a_hum_hardly_moves_it_and_is_named_until_it_ends(data, microvolts, weights, start, seconds):
    profile, run, rest = person(data)
    decisions, notices = play(hum(rest, microvolts, weights, start), run.layout, profile)
    assert len(decisions) <= 10 * seconds
    assert all("interference at" in notice and "'17Hz'" in notice for notice in notices[25:45])
    assert all((" on Oz " in notice) == (weights is ON_OZ) for notice in notices[25:45])
    assert not any(notices[:start]) and notices[-1] is None


def test_real_looks_count_for_as_much_afterwards(data):
    profile, run, rest = person(data)
    clean, spoilt = (
        held(play(np.vstack([before, run.samples]), run.layout, profile)[0], run, "17Hz", delay=60)
        for before in (rest, hum(rest, {17: 4}, ON_OZ))
    )
    assert spoilt > 0.97 * clean > 100


@pytest.mark.parametrize("size", [4, 20])
def test_the_other_targets_work_while_it_lasts(data, size):
    profile, run, _ = person(data)
    clean = undisturbed(data)
    spoilt, notices = play(hum(run.samples, {17: size}, ON_OZ, stop=np.inf), run.layout, profile)
    assert all("Oz" in notice for notice in notices[15:])  # a loud hum passes for a loose electrode
    assert all(held(spoilt, run, label) > 0.9 * held(clean, run, label) for label in ("13Hz", "21Hz"))
    assert not [d for d in spoilt if 12 < d.t < min(m.t for m in run.markers if m.label != "rest")]


def test_with_no_profile_a_hum_on_one_electrode_is_found_too(data):
    _, run, rest = person(data)
    decisions, notices = play(hum(rest, {21: 4}, ON_OZ), run.layout, None)
    assert len(decisions) <= 30 and "21 Hz on Oz" in notices[20]


def test_a_hum_in_the_calibration_does_not_become_the_pattern(data):
    _, run, rest = person(data)
    profile = calibrate(steering(), [replace(run, samples=hum(run.samples, {17: 4}, ON_OZ, 0, np.inf))])
    decisions, notices = play(hum(rest, {17: 4}, ON_OZ), run.layout, profile)
    assert len(decisions) <= 10 and "17 Hz on Oz" in notices[20]


@pytest.mark.parametrize("number", [1, 3])
def test_real_long_looks_are_no_hum(data, number):
    train, *tests = (read_recording(path) for path in sorted(data.glob(f"gaze/sub-{number:02}_*.edf")))
    config = steering(targets={f"{f}Hz": f for f in (9.9, 12.4, 15, 16.5)})
    for profile in (calibrate(config, [train]), None):
        assert not any(any(play(run.samples, run.layout, profile, config)[1]) for run in tests)


def test_real_looks_under_an_average_reference_are_no_hum(data):
    profile, run, _ = person(data)
    notices = play(run.samples - run.samples.mean(axis=1, keepdims=True), run.layout, profile)[1]
    (only,) = set(filter(None, notices))
    assert only.startswith("the reference seems to be the average")


def test_a_line_just_like_a_response_is_a_hum_once_it_has_outlasted_any_look(profile):
    run = Person(steering().decoders.values(), 250.0, 3).record([(None, 5), ("17Hz", 135), (None, 15)])
    decisions, notices = play(run.samples, run.layout, profile)
    assert not any(notices[:120]) and "interference" in notices[135] and notices[-1] is None
    assert 120 < decisions[-1].t < 135


@pytest.mark.parametrize("method", ["fbcca", "riemann"])
def test_to_another_method_it_is_bad_signal(method):
    config = steering(method=method)
    rest = Person(config.decoders.values(), 250.0, 3).record([(None, 30)])
    weights = np.array(rest.layout.ch_names) == "Oz"
    samples, profile = hum(rest.samples, {17: 20}, weights, sfreq=250), calibrate(config, [ssvep_run(3)])
    decisions, notices = play(samples, rest.layout, profile, config)
    assert not [d for d in decisions if d.t > 14] and "17 Hz on Oz" in notices[-1]


def test_the_guard_that_reads_late_flags_the_same_steps_as_a_search_that_reads_at_once(data):
    (_, run, rest), [settings] = person(data), steering().decoders.values()
    samples = hum(rest, {17: 4}, ON_OZ, stop=18)
    guard, lines, notices = HumGuard(settings, run.layout, {}), Lines(settings, run.layout), []
    for rows in np.split(np.arange(25 * 350), 350):
        lines.push(block := Block(samples[rows], run.times[rows]))
        notices.append(lines.interference.notice)
        assert guard(block).bad == notices[-1]
    assert any(notices) and not notices[-1]


class TestTemplates:
    @pytest.fixture
    def taught(self):
        """Templates after a hundred lessons of a strong line, whatever let those through."""
        run, [settings] = flicker(), steering().decoders.values()
        lines = Lines(settings, run.layout)
        for rows in np.split(np.arange(1300), 100):
            step = lines.push(Block(run.samples[rows], run.times[rows]))
        templates = Templates(lines, calibrate(steering(), [run]).decoders["steer"].model.arrays)
        templates.whiten(step.whitener)
        calibrated = templates.white.copy()
        for _ in range(100):
            templates.learn(1, np.outer([300, 0, 0, 0], [1, -1, 0]).astype(complex), np.full(4, 2.8))
        return templates, calibrated

    def test_they_stay_within_reach_of_the_calibration(self, taught):
        templates, calibrated = taught
        change, own = (np.linalg.norm(each[1]) ** 2 for each in (templates.white - calibrated, calibrated))
        assert own / 2 < change <= 1.01 * (own + REACH)

    def test_they_return_to_it_after_three_minutes_with_no_lesson(self, taught):
        templates, calibrated = taught
        templates.age(179)
        assert not np.allclose(templates.white, calibrated)
        templates.age(2)
        np.testing.assert_allclose(templates.white, calibrated)
