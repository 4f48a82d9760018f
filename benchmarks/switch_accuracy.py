"""Reruns the switch figures of docs/accuracy.md on real recordings, and prints one JSON line for each row.

python benchmarks/switch_accuracy.py [DATA] [--only PART ...]
"""

import argparse
import json
import os
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from sources import has
from threadpoolctl import threadpool_limits

from bci_online import Layout, calibrate, evaluate, load_config, read_recording

PUBLISHED = [{"method": "katz-src", "solver": solver} for solver in ("bp", "omp", "sl0")]
METHODS = [{"method": "auto"}, *PUBLISHED, {"method": "bandpower-svm"}]
AVERAGED = [
    "events_caught",
    "caught_by_chance",
    "false_per_minute",
    "false_positive_rate",
    "seconds_from_anchor",
]


def config_of(**table):
    return load_config({"decoders": {"main": {"kind": "switch", "event": "T2", **table}}})


def people(folder, numbers):
    """Each person's runs with those numbers, and their run of rest if there is one."""
    for person in sorted({path.name[:4] for path in folder.glob(f"*R{numbers[0]:02}.edf")}):
        paths = [[folder / f"{person}R{number:02}.edf" for number in some] for some in (numbers, [1])]
        yield [[read_recording(path) for path in some if path.exists()] for some in paths]


def report(row, groups, **table):
    """Leave each run out in turn, and print the mean of each figure over the folds that have it."""
    config, folds = config_of(**table), []
    for runs, rest in groups:
        for test in runs:
            started = time.process_time()
            profile = calibrate(config, [run for run in runs if run is not test])
            fold = {"calibration_seconds": time.process_time() - started}
            fold |= evaluate(config, [test], profile)["main"]
            fold["at_rest"] = evaluate(config, rest, profile)["main"]["false_per_minute"]
            folds.append(fold)
    keys = [*AVERAGED, "at_rest", "calibration_seconds"]
    columns = {key: [fold[key] for fold in folds if fold[key] is not None] for key in keys}
    means = {key: round(float(np.mean(values)), 2) for key, values in columns.items() if values}
    print(json.dumps({"row": row, "settings": table, **means}), flush=True)


def methods(data):
    for folder in ("switch", "extra/harder/switch"):
        if not has(data, f"{folder}/*.edf"):
            continue
        groups = list(people(data / folder, (5, 9, 13)))
        for table in METHODS:
            report(folder, groups, **table)


def variations(data):
    if not has(data, "switch/*.edf", "imagery/*.edf"):
        return
    groups = list(people(data / "switch", (5, 9, 13)))
    report("five channels", groups, channels=["FCz", "C1", "Cz", "C2", "CPz"])
    report("one channel", groups, channels=["Cz"])
    report("no names", [[[unnamed(run) for run in runs] for runs in group] for group in groups])
    report("imagined feet", people(data / "imagery", (6, 10, 14)))
    report("imagined right fist", people(data / "imagery", (4, 8, 12)))


def strangers(data):
    """Another person's rest stands in for signal that is unlike the calibration's."""
    if not has(data, "switch/*R01.edf", "imagery/*.edf"):
        return
    rests, rates = [read_recording(path) for path in sorted(data.glob("switch/*R01.edf"))], []
    for runs, _ in people(data / "imagery", (4, 8, 12)):
        for left_out in runs:
            profile = calibrate(config_of(), [run for run in runs if run is not left_out])
            fixed = config_of(threshold=profile.decoders["main"].model.validation["threshold"])
            rates.append(
                [evaluate(each, rests, profile)["main"]["false_per_minute"] for each in (config_of(), fixed)]
            )
    adapting, fixed = np.mean(rates, axis=0).round(2)
    print(json.dumps({"row": "a stranger's rest", "at_rest": adapting, "with_a_fixed_threshold": fixed}))


def unnamed(run):
    names = tuple(f"ch{i}" for i in range(len(run.layout.ch_names)))
    return replace(run, layout=Layout(run.layout.sfreq, names))


def onset(data):
    if not has(data, "extra/dorsiflexion_raw.fif"):
        return
    whole = read_recording(data / "extra/dorsiflexion_raw.fif")
    blocks = [excerpt(whole, *span) for span in pairwise(np.linspace(0, len(whole.times), 6, dtype=int))]
    table = {"event": "move", "anchor": "onset", "accept": [-0.25, 1.5]}
    for method, budget in [("auto", 0.5), ("auto", 2), ("slow-potential", 0.5), ("rebound", 0.5)]:
        report("dorsiflexion", [(blocks, [])], **table, method=method, false_per_minute=budget)


def excerpt(run, first, last):
    start, end = run.times[first], run.times[last - 1]
    markers = tuple(replace(each, t=each.t - start) for each in run.markers if start <= each.t <= end)
    return replace(run, samples=run.samples[first:last], times=run.times[first:last] - start, markers=markers)


def main():
    parts = {part.__name__: part for part in (methods, variations, strangers, onset)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=os.environ.get("BCI_ONLINE_DATA"))
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    args = parser.parse_args()
    if not args.data:
        parser.error("give the folder of recordings, or set BCI_ONLINE_DATA")
    with threadpool_limits(1):
        for name in args.only:
            parts[name](args.data)


if __name__ == "__main__":
    main()
