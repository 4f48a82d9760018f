import asyncio
from collections import Counter
from dataclasses import replace
from random import Random

import pytest
from samples import STEER, steering

from bci_online import calibrate, load_config
from bci_online.calibration.cues import schedule
from bci_online.calibration.early_end import ended, outlook, planned
from bci_online.calibration.protocols import protocol_path
from bci_online.paradigms.shared.cues import seconds_of
from bci_online.service.calibration.interim import InterimFits
from bci_online.simulation.person import Person

FOOT = {"kind": "switch", "event": "foot"}


def plan_of(config, only=None):
    return planned(config, schedule(config, Random(0), only))


@pytest.mark.parametrize(("name", "seconds"), [("keyboard", 30), ("wheelchair", 160)])
def test_a_good_response_needs_few_cues_and_a_weak_one_gets_every_trial(name, seconds):
    config = load_config(protocol_path(name))
    plan, whole = plan_of(config), schedule(config, Random(0))
    assert seconds_of(plan.shortest) == pytest.approx(seconds, rel=0.04), "the pauses vary"
    assert [cue.marks for cue in plan.cues if cue.marks] == [cue.marks for cue in whole if cue.marks]


def test_a_block_may_end_only_after_whole_rounds():
    plan = plan_of(steering())
    assert plan.stops == {"steer": [16, 20, 24, 28]}
    for n in plan.stops["steer"]:
        *trials, last = ended(plan.cues, n)
        assert set(Counter(cue.target for cue in trials).values()) == {n / 4} and last.eyes_closed


def test_a_block_goes_on_until_there_is_rest_enough_for_its_threshold():
    short_rests = load_config({"decoders": {"steer": STEER}, "protocol": {"steer": {"seconds": 2.5}}})
    assert plan_of(short_rests).stops == {"steer": [24, 28]}
    chair = load_config({"decoders": {"steer": STEER, "foot": FOOT}})
    assert plan_of(chair).stops["foot"][0] == 10 < plan_of(chair, "foot").stops["foot"][0]


@pytest.mark.parametrize(
    "tables",
    [
        {"calibration": {"end_early": False}},
        {"protocol": {"steer": {"trials": 4}}},
        {"decoders": {"steer": STEER | {"method": "trca"}}},
    ],
)
def test_a_block_that_cannot_end_early_keeps_its_pace(tables):
    config = load_config({"decoders": {"steer": STEER}} | tables)
    assert (plan_of(config).cues, plan_of(config).stops) == (schedule(config, Random(0)), {})


def test_only_enough_right_trials_are_sure():
    config = load_config({"decoders": {"keys": {"kind": "cvep"}}})
    run = Person(config.decoders.values()).rehearse(plan_of(config).shortest)
    labels = [marker.label for marker in run.markers]

    def with_labels(labels):
        markers = tuple(
            replace(marker, label=label) for marker, label in zip(run.markers, labels, strict=False)
        )
        return outlook(config, [replace(run, markers=markers)], "keys")

    assert with_labels(labels) == "sure"
    assert with_labels(labels[:7]) == "promising"
    assert with_labels([*labels[:7], labels[0]]) == "weak"
    assert with_labels(labels[::-1]) == with_labels(labels[:1]) == "weak"


def test_a_slow_response_is_not_marked_down_for_the_short_first_trials():
    config = load_config({"decoders": {"keys": {"kind": "cvep"}}})
    cues, person = plan_of(config).cues[:17], Person(config.decoders.values())
    unseen = [replace(cue, marks=()) for cue in cues[:8]]
    markers = Person(config.decoders.values()).rehearse(cues).markers
    run = replace(person.rehearse([*unseen, *cues[8:]]), markers=markers)
    found = calibrate(config, [run]).decoders["keys"].model.validation
    assert (found["trials"], found["trials_right"]) == (9, 100)


def test_the_soonest_end_follows_the_interim_fits():
    async def follow():
        answers, seen = iter(["weak", "sure", "promising", "weak", "sure"]), []
        fits = InterimFits({"d": [16, 20, 24, 28]}, lambda *_: asyncio.sleep(0, next(answers)))
        for done in range(1, 29):
            fits.consider("d", done, lambda: asyncio.sleep(0, []))
            await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})
            seen += [(fits.soonest("d", done), fits.is_promising("d"), fits.may_end("d", done))]
        return [seen[done - 1] for done in (11, 12, 16, 20, 24, 25)]

    assert asyncio.run(follow()) == [
        (16, False, False),
        (16, True, False),
        (20, True, False),
        (None, False, False),
        (24, True, True),
        (28, True, False),
    ]
