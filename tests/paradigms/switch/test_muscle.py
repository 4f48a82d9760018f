import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from control.bench import Chain
from samples import STEER, noise

from bci_online import (
    Engine,
    InputError,
    Layout,
    Marker,
    calibrate,
    decode,
    evaluate,
    load_config,
    load_profile,
    read_recording,
)
from bci_online.calibration.cues import schedule
from bci_online.calibration.protocols import protocol_path
from bci_online.calibration.verdict import verdicts
from bci_online.simulation.person import Person

JAW = {"kind": "switch", "event": "clench", "anchor": "onset"}


def jaw(**changes):
    return load_config({"decoders": {"jaw": JAW | changes}})


def forehead(script, seed, sfreq=250.0):
    run = Person(jaw().decoders.values(), sfreq, seed).record(script)
    return replace(run, layout=Layout(sfreq, ("Fp1",)), samples=run.samples[:, :1].copy())


def clenches(n, seed, sfreq=250.0):
    return forehead([(None, 2.0), *[("clench", 0.6), (None, 3.5)] * n], seed, sfreq)


@cache
def fitted(sfreq=250.0):
    return calibrate(jaw(), [clenches(8, 1, sfreq)])


def fired(run, profile=None, config=None):
    return [
        e.t for e in decode(config or jaw(), run, profile or fitted(run.layout.sfreq)) if e.type == "decision"
    ]


def hum(t, hertz, size):
    return size * sum(np.sin(2 * np.pi * n * hertz * t) / n**2 for n in (1, 2, 3) if n * hertz < 0.5 / t[1])


@pytest.mark.parametrize("sfreq", [125.0, 250.0, 1000.0])
@pytest.mark.parametrize("hertz", [49.95, 60.05])
def test_auto_learns_eight_clenches_on_one_electrode_and_hears_them_through_new_hum(sfreq, hertz):
    (verdict,) = verdicts(fitted(sfreq))
    assert (verdict.grade, verdict.advice) == ("good", []) and "muscle" in verdict.headline
    run = clenches(3, 2, sfreq)
    run.samples[:, 0] += hum(run.times, hertz, 80)
    config = load_config({"decoders": {"jaw": JAW}, "source": {"mains": round(hertz)}})
    assert fired(run, config=config) == pytest.approx([marker.t + 0.2 for marker in run.markers], abs=0.11)


def test_auto_knows_a_muscle_from_too_few_clenches_to_judge_as_in_a_report_s_refits():
    assert "muscle_decibels" in calibrate(jaw(), [clenches(4, 1)]).decoders["jaw"].model.validation


def test_each_clench_fires_once_whether_quick_or_held():
    run = forehead([(None, 2.0), *[("clench", 0.25), (None, 0.75)] * 8, ("clench", 3.0), (None, 1.0)], 2)
    assert fired(run) == pytest.approx([marker.t + 0.2 for marker in run.markers], abs=0.11)


def test_events_depend_neither_on_chunks_nor_on_saving(tmp_path):
    run = clenches(2, 2)
    fitted().save(tmp_path / "me.profile")
    engine = Engine(jaw(), run.layout, load_profile(tmp_path / "me.profile"))
    assert [e for chunk in run.chunks(0.03) for e in engine.push(*chunk)] == list(
        decode(jaw(), run, fitted())
    )


FAULTS = {
    "blinks": lambda t, on, hiss: 600 * np.exp(-(((t % 0.7 - 0.35) / 0.07) ** 2)) * on,
    "steps": lambda t, on, hiss: 3000 * on,
    "pops": lambda t, on, hiss: 3000 * (t % 1.03 < 0.008),
    "50 Hz": lambda t, on, hiss: hum(t, 50.05, 1000) * on,
    "60 Hz": lambda t, on, hiss: hum(t, 59.95, 1000) * on,
    "loose": lambda t, on, hiss: (hum(t, 50, 500) + 150 * hiss) * on,
    "lost packets": lambda t, on, hiss: np.where(t % 0.53 < 0.05, np.nan, hum(t, 50, 300)),
    "lost samples": lambda t, on, hiss: np.where(hiss > 1.6, np.nan, hum(t, 50, 300)),
}


@pytest.mark.parametrize("sfreq", [125.0, 250.0])
@pytest.mark.parametrize("fault", FAULTS)
def test_what_is_no_muscle_does_not_fire_it(fault, sfreq):
    run = forehead([(None, 12.0)], 3, sfreq)
    hiss = np.random.default_rng(0).normal(size=len(run.times))
    run.samples[:, 0] += FAULTS[fault](run.times, run.times % 4.03 > 2.5, hiss)
    assert fired(run) == []


def test_one_hissing_electrode_among_several_neither_fires_nor_deafens_it():
    script = [(None, 2.0), *[("clench", 0.6), (None, 3.0)] * 8]
    train, run = (Person(jaw().decoders.values(), seed=i).record(script[:n]) for i, n in enumerate((17, 5)))
    profile = calibrate(jaw(), [train])
    used = profile.decoders["jaw"].model.validation["muscle_channels"]
    run.samples[250:, run.layout.indices(used[:1])] += np.random.default_rng(0).normal(
        0, 100, (len(run.times) - 250, 1)
    )
    assert fired(run, profile) == pytest.approx([marker.t + 0.2 for marker in run.markers], abs=0.11)


def test_tension_that_never_ends_is_bad_signal_until_it_does():
    run = forehead([(None, 2.0), ("clench", 12.0), (None, 8.0), ("clench", 0.5), (None, 1.0)], 2)
    scores = [event for event in decode(jaw(), run, fitted()) if event.type == "scores"]
    assert not any(each.bad for each in scores if each.t < 5.5)
    assert all(each.bad for each in scores if 6.5 < each.t < 14)
    assert fired(run) == pytest.approx([2.2, 22.2], abs=0.11)


@pytest.mark.parametrize("seconds", [0.05, 0.5, 60])
def test_noise_is_no_muscle(seconds):
    run = replace(
        noise(seconds), markers=tuple(Marker(t, "clench", 1.0) for t in range(0, int(seconds) + 1, 7))
    )
    assert not calibrate(jaw(method="muscle"), [run]).decoders["jaw"].model.above_chance


def test_what_cannot_show_a_muscle_is_refused():
    with pytest.raises(InputError, match='anchor = "onset"'):
        jaw(method="muscle", anchor="end")
    with pytest.raises(InputError, match="sampled at 100 Hz or more"):
        calibrate(jaw(method="muscle"), [clenches(1, 1, 64.0)])


def test_the_protocol_takes_about_a_minute_and_calibrates_the_simulated_person():
    config = load_config(protocol_path("jaw"))
    run = Person(config.decoders.values(), 125.0).rehearse(schedule(config, random.Random(0)))
    (verdict,) = verdicts(calibrate(config, [run]))
    assert (verdict.grade, verdict.advice) == ("good", []) and run.duration < 90


def test_long_clenches_that_swamp_the_steering_turn_driving_on_and_off_without_disarming(profile):
    chair = {"decoder": "steer", "actions": {"17Hz": "forward"}, "enable": "jaw"}
    config = load_config({"decoders": {"jaw": JAW, "steer": STEER}, "actuators": {"chair": chair}})
    person = Person(config.decoders.values(), profile.sfreq, seed=4)
    own = calibrate(config, [person.record([(None, 3.0), ("clench", 0.6)] * 8 + [(None, 3.0)])], only="jaw")
    both = replace(profile, decoders=profile.decoders | own.decoders)
    run = person.record(
        [(None, 3), ("clench", 2), ("17Hz", 5), ("clench", 2), (None, 1), ("clench", 0.5), ("17Hz", 4)]
    )
    engine, chain = Engine(config, run.layout, both), Chain(config, profile=both)
    moved, swamped = [], 0
    for samples, times, _ in run.chunks(0.1):
        now, events = times[-1], engine.push(samples, times)
        chain.supervisor.heartbeat("chair", now)
        if 2 < now < 2.1:
            assert chain.supervisor.request("arm", now) is None
        chain.step(events, engine.bad, 0.0, now)
        moved += [now for command in chain.take_commands() if command.action == "forward"]
        swamped += any(e.type == "scores" and e.decoder == "steer" and e.bad for e in events)
    assert swamped > 40 and chain.supervisor.state == "armed"
    assert 5 < min(moved) < 8.5 and 9.8 < max(moved) < 10.2


def test_real_clenches_are_caught_among_blinks_and_are_no_bad_signal(data):
    train, test = (read_recording(data / f"day/clench/central_sub-02_run-{n}.edf") for n in (1, 2))
    profile = calibrate(jaw(), [train])
    figures = evaluate(jaw(), [test], profile)["jaw"]
    assert (figures["events_caught"], figures["false_detections"]) == (100, 0)
    assert not any(event.type == "scores" and event.bad for event in decode(jaw(), test, profile))
