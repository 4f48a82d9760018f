import random
from dataclasses import replace

import numpy as np
import pytest

from bci_online import Engine, InputError, Layout, calibrate, decode, evaluate, load_config, read_recording
from bci_online.calibration.cues import schedule
from bci_online.calibration.verdict import verdicts
from bci_online.simulation.person import Person

TAUGHT = ["fist", "flexion", "extension"]
REAL = [*TAUGHT, "radial", "ulnar", "pronation", "supination"]
ROUND = [(label, 1.5) for gesture in TAUGHT for label in (gesture, "rest")]


def config_of(classes=TAUGHT, **changes):
    table = {"kind": "gesture", "classes": classes, **changes}
    return load_config({"decoders": {"hand": table}, "protocol": {"hand": {"trials": 4, "pause": 1}}})


def person(seed=1):
    """They can also make one gesture that is never taught."""
    return Person(config_of([*TAUGHT, "wave"]).decoders.values(), 200.0, seed)


def turned(run, electrodes):
    return replace(run, samples=np.roll(run.samples, electrodes, axis=1))


def decisions(run, profile, config=None):
    events = decode(config or config_of(), replace(run, markers=()), profile)
    return [event for event in events if event.type == "decision"]


def in_each_trial(run, made):
    return [[d for d in made if cue.t + 0.7 < d.t <= cue.t + cue.duration] for cue in run.markers]


def chosen(run, profile, config=None):
    """What is held for most of each trial. Nothing else may be held at all."""
    found = []
    for cue, made in zip(run.markers, in_each_trial(run, decisions(run, profile, config)), strict=True):
        is_steady = len({d.label for d in made}) == 1 and len(made) > 7 * (cue.duration - 0.7)
        found.append(made[0].label if is_steady else "unsteady" if made else "rest")
    return found


@pytest.fixture(scope="module")
def rehearsal():
    return person(0).rehearse(schedule(config_of(), random.Random(0)))


@pytest.fixture(scope="module")
def taught(rehearsal):
    return calibrate(config_of(), [rehearsal])


def test_distinct_gestures_are_good_and_each_is_held_at_every_step(taught):
    (verdict,) = verdicts(taught)
    assert verdict.grade == "good" and not verdict.advice
    run = person().record(ROUND)
    assert chosen(run, taught) == [label for label, _ in ROUND]
    assert len(in_each_trial(run, decisions(run, taught))[0]) == 8


def test_the_value_follows_the_effort_and_a_very_firm_grip_is_no_artefact(taught):
    run = person().record([(f"fist/{effort}", 2) for effort in (0.1, 0.5, 1, 1.4, 4)])
    faint, *others = in_each_trial(run, decisions(run, taught))
    assert not faint and all(len(made) == 13 and {d.label for d in made} == {"fist"} for made in others)
    efforts = [np.mean([d.value for d in made]) for made in others]
    assert efforts == pytest.approx([0.33, 0.67, 0.93, 1], abs=0.07)
    assert not in_each_trial(run, decisions(run, taught, config_of(least_effort=0.5)))[1]


@pytest.mark.parametrize("electrodes", [0.5, 1, -1.5, 4])
def test_a_turned_armband_works_once_each_gesture_has_been_made(taught, electrodes):
    arm = person()
    arm._responses[0].turn = electrodes
    assert chosen(arm.record(ROUND * 2), taught)[6:] == [label for label, _ in ROUND]


def test_it_follows_a_turn_in_the_middle_of_a_stream_and_says_so(taught):
    run = person().record(ROUND * 4)
    run.samples[1800:] = turned(run, 3).samples[1800:]
    assert chosen(run, taught)[-6:] == [label for label, _ in ROUND]
    assert chosen(run, taught, config_of(armband=False))[-6:] != [label for label, _ in ROUND]
    engine = Engine(config_of(), run.layout, taught)
    engine.push(run.samples, run.times)
    engine.prepare()
    assert "turned by 3 electrodes" in engine.notice


def test_long_rest_a_long_grip_and_an_untaught_movement_teach_it_nothing(taught):
    script = [("wave", 3), *ROUND, ("rest", 60), ("fist", 90), ("wave", 90), *ROUND]
    assert chosen(person().record(script), taught) == [label.replace("wave", "rest") for label, _ in script]


def test_a_dead_electrode_ends_a_gesture_and_is_named(taught):
    run = person().record([("fist", 3)])
    run.samples[300:, 2] = 0
    events = list(decode(config_of(), run, taught))
    assert 1.4 < max(e.t for e in events if e.type == "decision") < 1.8 and "EMG3 is flat" in events[-1].bad


def test_the_verdict_names_a_confused_pair_and_one_of_them_to_drop():
    run = person().record([(label, 2) for _ in range(4) for label in [*TAUGHT, "rest", "fist/1.2", "rest"]])
    markers = tuple(replace(m, label=m.label.replace("fist/1.2", "squeeze")) for m in run.markers)
    (verdict,) = verdicts(calibrate(config_of([*TAUGHT, "squeeze"]), [replace(run, markers=markers)]))
    pair, tip = verdict.advice[:2]
    assert verdict.grade == "fair" and pair.startswith("“fist” and “squeeze” are confused")
    assert tip.startswith(("Drop 'fist' from", "Drop 'squeeze' from"))


def test_an_arm_that_does_nothing_is_no_better_than_chance(rehearsal):
    idle = person().record([(None, rehearsal.duration)])
    profile = calibrate(config_of(), [replace(idle, markers=rehearsal.markers)])
    assert verdicts(profile)[0].grade == "poor"
    assert not decisions(person(2).record([("rest", 10)]), profile)


def test_two_loose_electrodes_will_do_and_beside_a_cap_it_takes_the_muscles():
    config = config_of(TAUGHT[:2], channels=["EMG1", "EMG5"])
    train, test = (person(seed).record(ROUND * 3) for seed in (0, 1))
    assert chosen(test, calibrate(config, [train]), config)[:4] == ["fist", "rest", "flexion", "rest"]
    beside = replace(train, layout=Layout(200.0, ("Cz", "Pz", *train.layout.ch_names[2:])))
    assert calibrate(config_of(), [beside]).decoders["hand"].channels == train.layout.ch_names[2:]


def test_what_it_cannot_learn_from_is_refused(rehearsal):
    with pytest.raises(InputError, match="no label 'relax'"):
        calibrate(config_of(rest="relax"), [rehearsal])
    with pytest.raises(InputError, match="raw EMG at 150 Hz or more"):
        calibrate(config_of(), [Person(config_of().decoders.values(), 50.0).record(ROUND)])
    with pytest.raises(InputError, match="must all differ"):
        config_of(["fist", "rest"])
    (verdict,) = verdicts(calibrate(config_of(), [person().record(ROUND)]))
    assert verdict.grade == "poor" and "too few trials" in verdict.headline


def test_real_gestures_on_later_days_with_the_armband_turned(data):
    first, *later = (read_recording(data / f"day/gesture_days/sub-03_ses-{n:02}.edf") for n in (1, 2, 3, 13))
    config = config_of(REAL)
    profile = calibrate(config, [first])
    for run in [*later[:2], turned(later[2], 3)]:
        made = in_each_trial(run, decisions(run, profile, config))
        pairs = [
            (cue.label, d.label) for cue, own in zip(run.markers[8:], made[8:], strict=True) for d in own
        ]
        right = sum(cue == label for cue, label in pairs)
        assert right > 0.9 * 21 * 8 and len(pairs) - right < 0.02 * right
    config = config_of()
    found = evaluate(config, later, profile := calibrate(config, [first]))["hand"]
    assert found["trials_right"] > 90
    made = in_each_trial(later[2], decisions(later[2], profile))
    untaught = [len(own) for cue, own in zip(later[2].markers, made, strict=True) if cue.label in REAL[3:]]
    assert sum(untaught) < 0.15 * 8 * len(untaught)


def test_the_pairs_of_a_real_arm_are_those_that_later_sessions_confuse(data):
    profile = calibrate(config_of(REAL), [read_recording(data / "day/gestures/sub-01_ses-1.edf")])
    found = profile.decoders["hand"].model.validation
    assert [pair[:2] for pair in found["confused"][:2]] == [
        ["radial", "pronation"],
        ["pronation", "supination"],
    ]
    assert found["drop"] == ["pronation"]
