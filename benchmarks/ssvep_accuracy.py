"""Reruns the SSVEP figures of docs/accuracy.md on real recordings, and prints one JSON line for each row.

python benchmarks/ssvep_accuracy.py [DATA] [--only PART ...]
"""

import argparse
import json
import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from sources import has
from threadpoolctl import threadpool_limits

from bci_online import calibrate, decode, evaluate, load_config, read_recording
from bci_online.paradigms.shared.attention import Attention
from bci_online.paradigms.shared.selections import find_selections

TARGETS = {"13Hz": 13.0, "17Hz": 17.0, "21Hz": 21.0}
METHODS = ["auto", "fbcca", "riemann", "cca", "pc-lasso", "lasso"]
NEEDS = {
    "calibrated": "ssvep/*.edf",
    "uncalibrated": "ssvep/*.edf",
    "gaze": "gaze/*.edf",
    "after_idle": "ssvep/*.edf",
    "eyes_closed": "idle/*.edf",
    "eyes_open": "day/awake/*.edf",
    "faint": "day/faint/*.edf",
    "phase_locked": "extra/ssvep_phase_locked/*.fif",
    "muse": "extra/ssvep_muse/*.csv",
}


def config_of(**table):
    return load_config({"decoders": {"main": {"kind": "ssvep", **table}}})


steering = partial(config_of, targets=TARGETS, rest="rest")


def report(row, folds):
    """Print the mean of each figure over the folds that have it."""
    columns = {key: [fold[key] for fold in folds if fold[key] is not None] for key in folds[0]}
    means = {key: round(float(np.mean(values)), 2) for key, values in columns.items() if values}
    print(json.dumps({"row": row, **means}), flush=True)


def held_out(config, runs):
    """Each run, with a profile from the same person's other runs."""
    return [(run, calibrate(config, [other for other in runs if other is not run])) for run in runs]


def people(data, folder="ssvep"):
    paths = sorted(data.glob(f"{folder}/*.edf"))
    names = sorted({path.name.split("_")[0] for path in paths})
    return [[read_recording(path) for path in paths if path.name.startswith(name)] for name in names]


def folds_of(config, data, folder="ssvep"):
    return [fold for runs in people(data, folder) for fold in held_out(config, runs)]


def figures(config, folds):
    return [evaluate(config, [run], profile)["main"] for run, profile in folds]


def calibrated(data):
    for method in METHODS:
        config = steering(method=method)
        report(method, figures(config, folds_of(config, data)))


def uncalibrated(data):
    folds = [(run, None) for runs in people(data) for run in runs]
    report("auto, no profile", figures(steering(), folds))


def gaze(data):
    """Long looks, with the frequencies as they are and with a config that has them 1% too high."""
    targets = {f"{f}Hz": f for f in (9.9, 12.4, 15, 16.5)}
    config = config_of(targets=targets, rest="rest")
    detuned = config_of(targets={label: 1.01 * f for label, f in targets.items()}, rest="rest")
    report("gaze", figures(config, folds_of(config, data, "gaze")))
    report(
        "gaze, no profile", figures(config, [(run, None) for runs in people(data, "gaze") for run in runs])
    )
    report("gaze, detuned", figures(detuned, folds_of(detuned, data, "gaze")))


def after_idle(data):
    """Every look as if it were the first in hours: doubt is at its limit, and nothing learned is left."""
    folds = folds_of(steering(), data)
    with patch.object(Attention, "step"), patch("bci_online.paradigms.ssvep.templates.STALE", 0):
        report("auto, after idle hours", figures(steering(), folds))


def no_flicker(folder, data):
    """Every start is false. There is no profile. A busy person has just chosen something."""
    runs = [read_recording(path) for path in sorted(data.glob(f"{folder}/*.edf"))]
    for frequencies in (13, 17, 21), (8.57, 10, 12, 15), (5, 6, 7, 8):
        config = config_of(targets={str(f): f for f in frequencies})
        for state, doubt in ("idle", Attention.doubt), ("busy", 0.0):
            with patch.object(Attention, "doubt", doubt):
                rates = [60 * len(find_selections(decode(config, run), 0.1)) / run.duration for run in runs]
            report(f"{folder}, {frequencies}, {state}", [{"mean": np.mean(rates), "worst": max(rates)}])


def eyes_closed(data):
    no_flicker("idle", data)


def eyes_open(data):
    no_flicker("day/awake", data)


def faint(data):
    """Cheap headsets, with no profile. A Muse's AUX electrode was at POz."""
    folds = []
    for run in map(read_recording, sorted(data.glob("day/faint/*.edf"))):
        names = tuple("POz" if name == "AUX" else name for name in run.layout.ch_names)
        config = config_of(targets={cue.label: float(cue.label.removesuffix("Hz")) for cue in run.markers})
        folds += figures(config, [(replace(run, layout=replace(run.layout, ch_names=names)), None)])
    report("faint", folds)


def phase_locked(data):
    runs = [read_recording(path) for path in sorted(data.glob("extra/ssvep_phase_locked/*.fif"))]
    targets = {f"{f}Hz_{p}deg": {"frequency": f, "phase": p} for f in range(8, 16) for p in range(0, 360, 90)}
    config = config_of(method="trca", targets=targets)
    folds = held_out(config, runs)
    report("trca", figures(config, folds))
    report("trca, any answer", figures(config_of(method="trca", targets=targets, false_per_minute=60), folds))


def muse(data):
    runs = [read_recording(path) for path in sorted(data.glob("extra/ssvep_muse/*.csv"))]
    config = config_of(targets={"1": 30, "2": 20}, trial=3, channels=["TP9", "TP10", "Right AUX"])
    report("auto, Muse", figures(config, held_out(config, runs)))


def main():
    every = calibrated, uncalibrated, after_idle, gaze, eyes_closed, eyes_open, faint, phase_locked, muse
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=os.environ.get("BCI_ONLINE_DATA"))
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    args = parser.parse_args()
    if not args.data or not args.data.is_dir():
        parser.error("give the folder of recordings, or set BCI_ONLINE_DATA")
    with threadpool_limits(1):
        for name in args.only:
            if has(args.data, NEEDS[name]):
                parts[name](args.data)


if __name__ == "__main__":
    main()
