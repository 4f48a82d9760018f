"""Reruns the P300 figures of docs/accuracy.md on real recordings, and prints one JSON line for each row.

python benchmarks/p300_accuracy.py [DATA] [--only PART ...] [--methods NAME ...]
"""

import argparse
import json
import os
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
from sources import has
from threadpoolctl import threadpool_limits

from bci_online import Engine, calibrate, evaluate, load_config, read_recording
from bci_online.paradigms.p300.scorers import SCORERS
from bci_online.paradigms.p300.speller import Speller

SYMBOLS = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]


def config_of(**table):
    return load_config({"decoders": {"main": {"kind": "p300", **table}}})


def speller(**table):
    return config_of(symbols=SYMBOLS, **table)


def report(row, folds):
    """Print the mean of each figure over the folds."""
    means = {key: np.mean([fold[key] for fold in folds], axis=0).round(2).tolist() for key in folds[0]}
    print(json.dumps({"row": row, **means}), flush=True)


@cache
def people(data):
    """Each person's calibration and test recordings."""
    names = sorted({path.name.split("_")[0] for path in data.glob("p300/*.edf")})
    return {
        name: [
            [read_recording(p) for p in sorted(data.glob(f"p300/{name}_{part}*"))]
            for part in ("train", "test")
        ]
        for name in names
    }


@cache
def fitted(data, method):
    """Each person's profile, with the recordings that it has not seen."""
    return [(calibrate(speller(method=method), seen), unseen) for seen, unseen in people(data).values()]


def figures(data, method="auto"):
    return [evaluate(speller(method=method), runs, profile)["main"] for profile, runs in fitted(data, method)]


def accuracy(data, methods):
    for method in methods:
        report(method, figures(data, method))


def each_person(data, _methods):
    for name, own in zip(people(data), figures(data), strict=True):
        report(name, [own])


def scored_flashes(config, run, profile):
    """The size of a full response, and the good flashes that the speller was given, by their times."""
    with patch.object(Speller, "add", autospec=True, side_effect=Speller.add) as add:
        Engine(config, run.layout, profile, compares_cap=False).push(run.samples, run.times, run.markers)
    flashes = [call.args[1] for call in add.call_args_list]
    full = profile.decoders["main"].model.params["scale"]["full"]
    return full, {flash.t: replace(flash, epoch=None) for flash in flashes if flash.standard is not None}


def oddball(data, methods):
    if not has(data, "extra/p300_muse/*.csv"):
        return
    runs = [read_recording(path) for path in sorted(data.glob("extra/p300_muse/*.csv"))]
    for method in methods:
        config = config_of(method=method, target="2", nontarget="1")
        profiles = [calibrate(config, [other for other in runs if other is not run]) for run in runs]
        report(
            f"Muse: {method}", [evaluate(config, [r], p)["main"] for r, p in zip(runs, profiles, strict=True)]
        )


def main():
    parts = {part.__name__: part for part in (accuracy, each_person, oddball)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=os.environ.get("BCI_ONLINE_DATA"))
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--methods", nargs="+", choices=SCORERS, default=list(SCORERS))
    arguments = parser.parse_args()
    if arguments.data is None or not people(arguments.data):
        parser.error("give the folder of real recordings, or set BCI_ONLINE_DATA")
    has(arguments.data, "p300/s*.edf", "p300/aas*.edf")  # the means are over whoever is there
    with threadpool_limits(1):
        for name in arguments.only:
            parts[name](arguments.data, arguments.methods)


if __name__ == "__main__":
    main()
