import gc
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import STEER, noise, ssvep_run, steering

from bci_online import Engine, InputError, Marker, calibrate, decode, load_config
from bci_online.errors import DecoderError


@pytest.fixture(scope="module")
def untidy():
    """Two decoders at different paces, on a run with jitter, holes and a gap."""
    config = load_config({"decoders": {"a": STEER, "b": STEER | {"method": "pc-lasso", "step": 0.07}}})
    profile = calibrate(config, [ssvep_run(repeats=4, seed=1, sfreq=256.0)])
    run, rng = ssvep_run(sfreq=256.0), np.random.default_rng(0)
    run.samples[rng.random(len(run.times)) < 0.01] = np.nan
    run.samples[3000:3100, 2] = np.nan
    run = replace(run, times=run.times + rng.normal(0, 0.002, len(run.times)) + 0.6 * (run.times > 7))
    events = list(decode(config, run, profile))
    assert {event.decoder for event in events if event.type == "decision"} == {"a", "b"}
    return config, profile, run, events


@settings(max_examples=15)
@given(sizes=st.lists(st.integers(1, 700), min_size=1, max_size=12))
def test_any_chunking_gives_the_same_events(untidy, sizes):
    config, profile, run, expected = untidy
    engine, cuts = Engine(config, run.layout, profile), np.cumsum(np.resize(sizes, len(run.times)))
    cuts = cuts[cuts < len(run.times)]
    pieces = zip(np.split(run.samples, cuts), np.split(run.times, cuts), strict=True)
    events = engine.push(run.samples[:0], run.times[:0], run.markers)
    assert events + [event for piece in pieces for event in engine.push(*piece)] == expected


@settings(max_examples=15)
@given(n=st.integers(1, 5000))
def test_cutting_a_recording_short_changes_no_earlier_event(untidy, n):
    config, profile, run, expected = untidy
    short = replace(run, samples=run.samples[:n], times=run.times[:n])
    events = list(decode(config, short, profile))
    assert events == expected[: len(events)]
    assert len(events) >= sum(event.t < run.times[n - 1] - 0.02 for event in expected)


def test_labels_do_not_reach_the_decisions(untidy):
    config, profile, run, expected = untidy
    assert list(decode(config, replace(run, markers=()), profile)) == expected


def scores(config, recording):
    return [event for event in decode(config, recording) if event.type == "scores"]


def test_steps_keep_their_pace_at_an_awkward_rate(probe):
    events = scores(probe(p={}), noise(100, sfreq=256.0))
    assert {event.scores["n"] for event in events} == {25, 26}
    np.testing.assert_allclose([event.t for event in events], np.arange(1, 1001) / 10, atol=1.5 / 256)


def test_each_decoder_gets_its_own_channels(probe):
    recording = noise(1)
    a, b = scores(probe(a={"channels": ["oz"]}, b={"channels": ["Pz", "Cz"]}), recording)[:2]
    assert (a.scores["first"], b.scores["first"]) == (recording.samples[0, 2], recording.samples[0, 1])


def test_no_block_spans_a_gap(probe):
    recording = noise(4)
    recording.times[510:] += 60
    restarts = [event for event in scores(probe(p={}), recording) if event.scores["restart"]]
    assert [event.scores["first"] for event in restarts] == recording.samples[[0, 510], 0].tolist()


def test_a_marker_comes_with_its_block_or_as_soon_as_it_arrives(probe):
    recording = noise(1)
    engine = Engine(probe(p={}), recording.layout)
    events = engine.push(recording.samples[:125], recording.times[:125], [Marker(0.75, "early")])
    events += engine.push(recording.samples[125:], recording.times[125:], [Marker(0.15, "late")])
    seen = {key: round(e.t, 1) for e in events[::2] for key in e.scores if key.startswith("marker")}
    assert seen == {"marker late": 0.6, "marker early": 0.8}


def test_bad_signal_yields_no_decision_from_any_decoder(probe):
    recording = noise(3)
    recording.samples[250:500] = np.nan
    events = list(decode(probe(p={}), recording))
    flagged = {event.t for event in events if event.type == "scores" and event.bad}
    decided = {event.t for event in events if event.type == "decision"}
    assert len(flagged) == 9, "all but the first step, which is a short hole so far"
    assert len(decided) == 21
    assert not flagged & decided


def test_a_decoder_that_raises_is_named(probe):
    with pytest.raises(DecoderError, match=r"'p' failed.*as asked"):
        scores(probe(p={}), replace(noise(1), markers=(Marker(0.5, "explode"),)))


def test_samples_of_the_wrong_shape_are_refused(probe):
    recording = noise(1)
    with pytest.raises(InputError, match=r"expected samples of shape \(250, 3\)"):
        Engine(probe(p={}), recording.layout).push(recording.samples.T, recording.times)


def test_memory_is_constant(profile):
    run = ssvep_run()
    engine, used = Engine(steering(), run.layout, profile), []
    tracemalloc.start()
    for lap in range(8):
        engine.push(run.samples, run.times + lap * run.duration)
        # Python's spare tuples and its cache of attribute names are bounded, but take minutes to fill.
        gc.collect()
        getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()  # renamed in 3.13
        used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert used[-1] - used[2] < 2_000
