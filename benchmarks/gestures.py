"""Reruns the gesture figures of docs/accuracy.md, and prints one JSON line for each row.

    python3 -m venv libemg-env && libemg-env/bin/pip install libemg
    python benchmarks/gestures.py [DATA] [--only PART ...] [--libemg libemg-env/bin/python]

Each person's first session calibrates. Every later one is decoded afresh, without its labels.
LibEMG needs an environment of its own, for its old NumPy.
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np
from accuracy import GESTURES, report
from scipy.ndimage import uniform_filter1d
from sources import has
from threadpoolctl import threadpool_limits

from bci_online import Engine, calibrate, decode, load_config, read_recording

SETS = ("day/gestures", "day/gesture_days")
PROTOCOL = ("fist", "flexion", "extension")
STEP, WINDOW = 20, 40
"""Samples."""


def people(folder):
    for _, paths in groupby(sorted(folder.glob("*.edf")), key=lambda path: path.name[:6]):
        first, *later = map(read_recording, paths)
        yield first, later


def config_of(classes=GESTURES):
    return load_config({"decoders": {"main": {"kind": "gesture", "classes": classes}}})


def ends(run):
    return np.arange(WINDOW, len(run.times) + 1, STEP)


def cued(run):
    """The cue at each step, once the hand has had time to follow it."""
    times, cues = run.times[ends(run) - 1], np.full(len(ends(run)), "", object)
    for cue in run.markers:
        settled = cue.t + (1.2 if cue.duration > 2 else 0.55)
        cues[(settled < times) & (times <= cue.t + cue.duration)] = cue.label
    return cues


def decided(config, run, profile):
    """The gesture at each step, or rest."""
    times, labels = run.times[ends(run) - 1], np.full(len(ends(run)), "rest", object)
    for event in decode(config, replace(run, markers=()), profile):
        if event.type == "decision":
            labels[times.searchsorted(event.t - 0.05)] = event.label
    return labels


def figures(run, labels, classes=GESTURES):
    cues, times, moves = cued(run), run.times[ends(run) - 1], labels != "rest"
    taught, untaught = np.isin(cues, classes), np.isin(cues, [*{*GESTURES} - {*classes}])
    rights = [
        times[(labels == m.label) & (m.t < times) & (times <= m.t + m.duration)] - m.t
        for m in run.markers
        if m.label in classes
    ]
    return {
        "held": 100 * np.mean((labels == cues)[taught]),
        "held_wrong": 100 * np.mean((moves & (labels != cues))[taught]),
        "moving_at_rest": 100 * np.mean(moves[cues == "rest"]),
        "seconds": np.median([each[0] for each in rights if len(each)]),
    } | ({"moving_on_untaught": 100 * np.mean(moves[untaught])} if untaught.any() else {})


def sessions(folder, classes=GESTURES, change=lambda run: run):
    config = config_of(classes)
    for first, later in people(folder):
        profile = calibrate(config, [first])
        yield from (figures(run, decided(config, change(run), profile), classes) for run in later)


def turned(run, electrodes):
    """Whole electrodes are exact. For a part of one, each channel's envelope is blended with the next's."""
    samples = np.roll(run.samples - run.samples.mean(axis=0), int(electrodes), axis=1)
    power = uniform_filter1d(samples**2, 60, axis=0) + 0.3
    return replace(run, samples=samples * (np.roll(power, 1, axis=1) / power) ** (electrodes % 1 / 2))


def later_days(folder, _options):
    report(f"{folder.name}, ours", [*sessions(folder)])


def turns(folder, _options):
    for n in (0.5, 1, 4):
        report(f"{folder.name}, turned by {n}", [*sessions(folder, change=lambda run, n=n: turned(run, n))])


def untaught(folder, _options):
    report(f"{folder.name}, three taught", [*sessions(folder, PROTOCOL)])
    sixes = [[label for label in GESTURES if label != left_out] for left_out in GESTURES]
    report(f"{folder.name}, six taught", [each for six in sixes for each in sessions(folder, six)])


def step_time(folder, _options):
    """The whole engine's processor time for a step, and the part of it that comes before the decision."""
    config, results = config_of(), []
    for first, (run, *_) in people(folder):
        profile = calibrate(config, [first])
        list(decode(config, run, profile))
        engine, before, start = Engine(config, run.layout, profile), 0.0, time.process_time()
        for end in ends(run):
            began = time.process_time()
            engine.push(run.samples[end - STEP : end], run.times[end - STEP : end])
            before += time.process_time() - began
            engine.prepare()
        seconds = {"ms": time.process_time() - start, "ms_to_decision": before}
        results.append({key: 1000 * value / len(ends(run)) for key, value in seconds.items()})
    report(f"{folder.name}, a step of ours", results)


def libemg(folder, options):
    for classes in (GESTURES, PROTOCOL) if options.libemg else ():
        labels, results = np.array([*classes, "rest"], object), {"plain": [], "with rejection": []}
        for first, later in people(folder):
            found = _run_libemg(options.libemg, first, later, labels.tolist())
            for way, own in results.items():  # a rejected window is -1, and so rest
                pairs = zip(later, found[way], strict=True)
                own += [figures(run, labels[made], classes) | {"ms": found["ms"]} for run, made in pairs]
        for way, own in results.items():
            report(f"{folder.name}, LibEMG {way}, {len(classes)} taught", own)


def _run_libemg(python, first, later, labels):
    def windows(run):
        return np.array([run.samples[end - WINDOW : end].T for end in ends(run)], float)

    known, script = np.isin(cues := cued(first), labels), Path(__file__).parent / "peers/with_libemg.py"
    with tempfile.TemporaryDirectory() as folder:
        path, numbers = Path(folder, "windows.npz"), [*map(labels.index, cues[known])]
        np.savez(path, *map(windows, later), train=windows(first)[known], labels=numbers)
        return json.loads(subprocess.check_output([python, script, path]).splitlines()[-1])


PARTS = {part.__name__: part for part in (later_days, turns, untaught, step_time, libemg)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", nargs="?", type=Path, default=os.environ.get("BCI_ONLINE_DATA"))
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--libemg", help="the Python of an environment that has LibEMG")
    options = parser.parse_args()
    if options.data is None:
        parser.error("name the folder of real recordings, or set BCI_ONLINE_DATA")
    with threadpool_limits(1):
        for name in options.only:
            for folder in (each for each in SETS if has(options.data, f"{each}/*.edf")):
                PARTS[name](options.data / folder, options)
