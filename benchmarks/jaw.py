"""Reruns the jaw switch's figures of docs/accuracy.md on real recordings, with one JSON line for each row.

python benchmarks/jaw.py [DATA]
"""

import argparse
import json
import os
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly
from sources import has

from bci_online import Layout, Marker, calibrate, decode, load_config, read_recording

CONFIG = load_config(
    {"decoders": {"jaw": {"kind": "switch", "event": "clench", "anchor": "onset", "accept": [0.0, 1.5]}}}
)
EYES = ("rest", "blink", "look_left", "look_up")


def spliced(run, between=EYES):
    """The forehead's recordings are pieces of 1 s, sorted by kind. Four others go before each clench."""
    if "forehead" not in run.name:
        return run
    rate = round(run.layout.sfreq)

    def pieces(labels):
        return [run.samples[round(m.t * rate) :][:rate] for m in run.markers if m.label in labels]

    others, clenches = cycle(np.random.default_rng(0).permutation(pieces(between))), pieces(["clench"])
    parts = [part for clench in clenches for part in (*(next(others) for _ in range(4)), clench)]
    samples = np.vstack([part - np.linspace(part[0], part[-1], rate) for part in (*parts, next(others))])
    markers = tuple(Marker(5 * i + 4, "clench", 1) for i in range(len(clenches)))
    return replace(run, samples=samples, times=np.arange(len(samples)) / rate, markers=markers)


def at_half_rate(run):
    samples = resample_poly(run.samples - run.samples[0], 1, 2, axis=0)
    return replace(
        run, layout=Layout(run.layout.sfreq / 2, run.layout.ch_names), samples=samples, times=run.times[::2]
    )


def with_hum(run, hertz):
    hum = 20 * np.sin(2 * np.pi * hertz * run.times) + 5 * np.sin(4 * np.pi * hertz * run.times)
    return replace(run, samples=run.samples + hum[:, None])


def report(row, pairs):
    caught, false, delays = [], [], []
    for train, test in pairs:
        events = decode(CONFIG, replace(test, markers=()), calibrate(CONFIG, [train]))
        fired = np.array([event.t for event in events if event.type == "decision"])
        cues = [marker for marker in test.markers if marker.label == "clench"]
        hits = [fired[(fired > cue.t) & (fired <= cue.t + cue.duration + 0.5)] - cue.t for cue in cues]
        own = [each[0] for each in hits if len(each)]
        caught.append(100 * len(own) / len(cues))
        false.append(60 * (len(fired) - len(own)) / test.duration)
        delays += own
    figures = {"caught": caught, "false_per_minute": false, "seconds_from_cue": delays}
    print(
        json.dumps({"row": row} | {key: round(np.mean(each), 2) for key, each in figures.items()}), flush=True
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=os.environ.get("BCI_ONLINE_DATA"))
    data = parser.parse_args().data
    if not data:
        parser.error("give the folder of recordings, or set BCI_ONLINE_DATA")
    if not has(data, "day/clench/*.edf"):
        return
    runs = [read_recording(path) for path in sorted(data.glob("day/clench/*.edf"))]
    raw = [(runs[i ^ 1], test) for i, test in enumerate(runs)]  # each person has two
    pairs = [(spliced(train), spliced(test)) for train, test in raw]
    report("as recorded", pairs)
    report("at 125 Hz", [map(at_half_rate, pair) for pair in pairs])
    for hertz in (50, 60):
        report(f"new {hertz} Hz hum", [(train, with_hum(test, hertz)) for train, test in pairs])
    faces = [(spliced(a), spliced(b, ("eyebrow", "head", "jaw"))) for a, b in raw if "forehead" in a.name]
    report("among movements of the brows, head and jaw", faces)


if __name__ == "__main__":
    main()
