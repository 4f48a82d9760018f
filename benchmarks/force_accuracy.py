"""Reruns the force figures of docs/accuracy.md, and prints one JSON line for each row.

python benchmarks/force_accuracy.py [DATA] [--only PART ...] [--methods METHOD ...]
"""

import argparse
import json
import os
import resource
import sys
import time
from pathlib import Path

import numpy as np
from sources import has
from threadpoolctl import threadpool_limits

from bci_online import Recording, calibrate, decode, evaluate, load_config, read_recording
from bci_online.paradigms.force.target import agreement, twitches
from bci_online.simulation.person import Person

METHODS = ["auto", "ridge", "pcr", "pls", "kernel-ridge", "kernel-pcr", "kernel-pls"]
GRIPS = ["force/grip_train.csv", "force/grip_test.csv"]
AT_REST = ("twitches", "rest_seconds")
CLIPS = {"force_raw_grip": "MOV_RIGHT", "force_raw_rotation": "ANALOG_R_ROTA_CH"}


def config_of(**table):
    return load_config({"decoders": {"main": {"kind": "force", **table}}})


def report(row, **figures):
    print(json.dumps({"row": row, **{key: round(value, 3) for key, value in figures.items()}}), flush=True)


def grips(data, methods):
    """Calibrate on the first part of the recording, and decode the rest."""
    if not has(data, *GRIPS):
        return
    train, test = (read_recording(data / path) for path in GRIPS)
    for method in methods:
        quiet, bare = (config_of(method=method, features="precomputed", quiet=q) for q in (True, False))
        profile = calibrate(quiet, [train])
        figures = {"validation_r": profile.decoders["main"].model.validation["r"]}
        for prefix, config in (("", quiet), ("bare_", bare)):
            tested = evaluate(config, [test], profile)["main"]
            figures |= {prefix + key: tested[key] for key in ("r", "r2", "rest_rmse", *AT_REST)}
        report(f"grips, {method}", **figures)


def quarters(data, methods):
    """All the grips: each quarter of the recording in turn is decoded, 3 s away from any calibration."""
    if not has(data, *GRIPS):
        return
    parts = [read_recording(data / path) for path in GRIPS]
    samples = np.vstack([part.samples for part in parts])

    def run(rows):
        return Recording("part", parts[0].layout, rows, np.arange(len(rows)) / 10)

    for method in methods:
        config, estimates = config_of(method=method, features="precomputed"), []
        for block in np.array_split(np.arange(len(samples)), 4):
            others = samples[: max(block[0] - 30, 0)], samples[block[-1] + 31 :]
            profile = calibrate(config, [run(rows) for rows in others if len(rows)])
            estimates += [
                e.value for e in decode(config, run(samples[block]), profile) if e.type == "decision"
            ]
        both = np.array(estimates), samples[:, -1]
        report(
            f"quarters, {method}", **agreement(*both), **dict(zip(AT_REST, twitches(*both, 0.1), strict=True))
        )


def muscles(data, _methods):
    """Each armband recording: the first 60% calibrates, and the rest is decoded."""
    if not has(data, "extra/emg/*.edf"):
        return
    config = config_of()
    for path in sorted(data.glob("extra/emg/*.edf")):
        whole = read_recording(path)
        seen, unseen = (
            Recording(path.name, whole.layout, rows, whole.times[: len(rows)])
            for rows in np.split(whole.samples, [round(0.6 * len(whole.times))])
        )
        tested = evaluate(config, [unseen], calibrate(config, [seen]))["main"]
        report(f"muscles, {path.stem}", **{key: tested[key] for key in ("r", *AT_REST)})


def raw(data, methods):
    """The clips are too short to spare a test part, so these are the figures of calibration."""
    for clip, target in CLIPS.items():
        if not has(data, f"extra/{clip}/*.vhdr"):
            continue
        recording = read_recording(next(data.glob(f"extra/{clip}/*.vhdr")))
        for method in methods:
            model = calibrate(config_of(method=method, target=target), [recording]).decoders["main"].model
            report(f"{clip}, {method}", validation_r=model.validation["r"], above_chance=model.above_chance)


def hour(_data, methods):
    """An hour of 16 channels at 1 kHz. The peak is the whole process's so far, with the recording."""
    script = [(level, 2.5) for level in ["0.0", "0.3", "0.0", "1.0", "0.0", "0.6"] * 240]
    recording = Person(config_of().decoders.values(), 1000.0).record(script)
    for method in methods:
        start = time.process_time()
        calibrate(config_of(method=method), [recording])
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        report(f"an hour, {method}", cpu_seconds=time.process_time() - start, peak_gb=peak / 1e9)


PARTS = {part.__name__: part for part in (grips, quarters, muscles, raw, hour)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=os.environ.get("BCI_ONLINE_DATA"))
    parser.add_argument("--only", nargs="+", choices=PARTS, default=["grips", "quarters", "muscles", "raw"])
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    options = parser.parse_args()
    if options.data is None and options.only != ["hour"]:
        parser.error("name the folder of real recordings, or set BCI_ONLINE_DATA")
    with threadpool_limits(1):
        for name in options.only:
            PARTS[name](options.data, options.methods)
