"""Whatever a decoder has met, it works again on good signal. SSVEP's own are in test_interference.py."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from bci_online import Marker, Recording, calibrate, decode, load_config, read_recording
from bci_online.simulation.person import Person


def configured(**table):
    return load_config({"decoders": {"main": table}})


def decisions(config, profile, layout, pieces, markers=()):
    """Those in the last piece, timed from its start."""
    samples = np.vstack(pieces)
    run = Recording("", layout, samples, np.arange(len(samples)) / layout.sfreq, tuple(markers))
    start = run.times[-len(pieces[-1])]
    made = (event for event in decode(config, run, profile) if event.type == "decision" and event.t > start)
    return [decision.model_copy(update={"t": decision.t - start}) for decision in made]


@pytest.mark.parametrize("fault", ["pickup", "gain"])
def test_cvep_types_again_after_trials_that_taught_it_nonsense(data, fault):
    config = configured(kind="cvep", codes=str(data / "cvep/codes.txt"), frame_rate=60)
    whole, bits = read_recording(data / "cvep/sub-01.edf"), config.decoders["main"].bits()
    starts, keys = [round(240 * m.t) for m in whole.markers], [m.label[5:] for m in whole.markers]
    train = replace(whole, samples=whole.samples[: starts[10]], times=whole.times[: starts[10]])
    profile = calibrate(config, [replace(train, markers=whole.markers[:10])])
    trials, oz = [np.array(whole.samples[i : i + 720]) for i in starts], whole.layout.ch_names.index("Oz")
    for trial, key in zip(trials[10:70], keys[10:70], strict=True):
        if fault == "gain":
            trial *= 5
        else:  # the key's own light reaches an electrode
            trial[:, oz] += 3 * trial[:, oz].std() * (np.resize(bits[int(key)].repeat(4), 720) - 0.5)
    markers = [Marker(3 * i, "code", 3) for i in range(85)]
    made = decisions(config, profile, whole.layout, [*trials[10:85], np.vstack(trials[85:95])], markers)
    assert [decision.label for decision in made] == keys[85:95]


def test_p300_types_again_after_an_artefact_that_followed_one_key(data):
    config = configured(kind="p300", symbols=["ABCDEFG"], repetitions=10)
    train, run = (read_recording(data / f"day/p300/sub-05_ses-1_run-{n}.edf") for n in (1, 2))
    profile = calibrate(config, [train])
    blind = [
        Marker(m.t, "char") if m.label.startswith("char") else m for m in run.markers if m.label != "rest"
    ]
    idle, blink = (
        np.array(run.samples[::-1]),
        4 * np.outer(np.hanning(50), profile.decoders["main"].amplitudes),
    )
    for flash in (marker for marker in blind if marker.label == "col/7"):
        idle[round(256 * flash.t) + 64 :][:50] += blink
    markers = [replace(m, t=m.t + i * len(idle) / 256) for i in range(7) for m in blind]
    made = decisions(config, profile, run.layout, [*[idle] * 6, run.samples], markers)
    assert [d.label for d in made] == [m.label[5:] for m in run.markers if m.label.startswith("char/")]


def upsets(run, seconds=60):
    """A minute like the start of the run, and the same minute spoilt in several ways."""
    rest = np.resize(
        run.samples[: run.layout.samples_in(2)], (run.layout.samples_in(seconds), run.samples.shape[1])
    )
    line = np.sin(2 * np.pi * 20 * np.arange(len(rest)) / run.layout.sfreq)[:, None]
    return rest, [rest / 10, rest * 4, rest + 30 * line * (np.array(run.layout.ch_names) == "Cz")]


@cache
def movements(config_kind, n, seed):
    script = [(None, 6.0), ("foot", 1.5)] if config_kind == "switch" else [(None, 2.5), ("0.8", 2.5)]
    config = configured(kind=config_kind, **({"event": "foot"} if config_kind == "switch" else {}))
    return config, Person(config.decoders.values(), 250.0, seed).record([*script * n, (None, 4.0)])


def test_the_switch_has_forgotten_any_upset_after_a_minute():
    (config, train), (_, run) = movements("switch", 15, 1), movements("switch", 14, 2)
    profile, (rest, spoilt) = calibrate(config, [train]), upsets(run)
    clean, *others = (
        [d.t for d in decisions(config, profile, run.layout, [before, run.samples]) if d.t > 60]
        for before in (rest, *spoilt)
    )
    assert len(clean) == 7
    assert all(fired == pytest.approx(clean, abs=0.25) for fired in others)


def test_force_learns_nothing():
    (config, train), (_, run) = movements("force", 8, 1), movements("force", 3, 2)
    profile, (rest, spoilt) = calibrate(config, [train]), upsets(run, 20)
    clean, *others = (
        [d.value for d in decisions(config, profile, run.layout, [before, run.samples]) if d.t > 5]
        for before in (rest, *spoilt)
    )
    assert np.ptp(clean) > 0.5
    assert all(values == pytest.approx(clean, abs=0.01) for values in others)
