"""Reruns the figures of docs/accuracy.md for interference at an SSVEP target, as one JSON line for each row.

python benchmarks/hum.py DATA
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from accuracy import STEER, config_of, report
from sources import has

from bci_online import Engine, calibrate, read_recording

CONFIG, TARGETS = config_of(STEER), STEER["targets"]
HUMS = [("one", [4]), ("all", [4]), ("all", [4, 2, 4 / 3, 1])]
"""On which electrodes, and the microvolts at each harmonic."""
ONSET, SECONDS = 15, 60


def play(run, samples, profile):
    """The decisions, and the seconds at whose end it names interference."""
    engine, decisions, named = Engine(CONFIG, run.layout, profile), [], []
    whole = replace(run, samples=samples, times=np.arange(len(samples)) / run.layout.sfreq, markers=())
    for second, chunk in enumerate(whole.chunks(), 1):
        decisions += [event for event in engine.push(*chunk) if event.type == "decision"]
        named += [second] * bool(engine.notice)
    return decisions, named


def held(decisions, run, labels, delay=0):
    looks = [(marker.label, marker.t + delay) for marker in run.markers if marker.label in labels]
    return sum(d.label == label and t + 1 < d.t <= t + 5.5 for d in decisions for label, t in looks)


def trials(run, profile, label, rng):
    """A row's figures for each hum: at rest, in the looks after that, and in looks while it lasts."""
    rate, looks, others = run.layout.sfreq, run.samples - run.samples.mean(axis=0), TARGETS.keys() - {label}
    rests = [marker for marker in run.markers if marker.label == "rest"]
    rest = looks[round(rests[0].t * rate) : round((rests[-1].t + rests[-1].duration) * rate)]
    delay, width = 2 * ONSET + SECONDS, looks.shape[1]
    samples = np.vstack([np.vstack([rest, rest[::-1]] * 2)[: round(delay * rate)], looks])
    t, clean = np.arange(len(samples)) / rate, play(run, samples, profile)[0]
    weights = {"one": np.eye(width)[rng.integers(width)], "all": rng.uniform(0.7, 1.3, width)}
    for where, sizes in HUMS:
        wave = sum(size * np.sin(2 * np.pi * h * TARGETS[label] * t) for h, size in enumerate(sizes, 1))
        hum = np.outer(wave * (t > ONSET), weights[where])
        passing, named = play(run, samples + hum * (t < ONSET + SECONDS)[:, None], profile)
        lasting = play(run, samples + hum, profile)[0]
        yield {
            "seconds_moving": 0.1 * sum(ONSET < d.t <= ONSET + SECONDS for d in passing),
            "named": 100 * bool(named),
            "kept_afterwards": 100 * held(passing, run, [label], delay) / held(clean, run, [label], delay),
            "others_meanwhile": 100 * held(lasting, run, others, delay) / held(clean, run, others, delay),
            "own_meanwhile": 100 * held(lasting, run, [label], delay) / held(clean, run, [label], delay),
        }


def main(data):
    runs, rng = [*map(read_recording, sorted(data.glob("ssvep/*.edf")))], np.random.default_rng(0)
    folds = [(run, calibrate(CONFIG, [runs[n ^ 1]])) for n, run in enumerate(runs)]  # each person has two
    results = [list(trials(*fold, ("17Hz", "21Hz")[n % 2], rng)) for n, fold in enumerate(folds)]
    for (where, sizes), row in zip(HUMS, zip(*results, strict=True), strict=True):
        report(f"{np.round(sizes, 1).tolist()} uV on {where}", row)


if __name__ == "__main__" and has(data := Path(sys.argv[1]), "ssvep/*.edf"):
    main(data)
