"""Reruns the c-VEP figures of docs/accuracy.md, and prints one JSON line for each person.

python benchmarks/cvep_accuracy.py DATA
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

from sources import has

import bci_online as bci

CALIBRATION_TRIALS = 10
LATE = 0.7
"""A trial that is announced so late holds real EEG which follows no key's code."""


def split(whole):
    first, rest = whole.markers[:CALIBRATION_TRIALS], whole.markers[CALIBRATION_TRIALS:]
    at = round(rest[0].t * whole.layout.sfreq)
    rest = [replace(marker, t=marker.t - whole.times[at]) for marker in rest]
    return (
        bci.Recording("calibration", whole.layout, whole.samples[:at], whole.times[:at], first),
        bci.Recording("test", whole.layout, whole.samples[at:], whole.times[at:] - whole.times[at], rest),
    )


def config_of(folder, frame_rate=60.0):
    table = {"kind": "cvep", "codes": folder / "codes.txt", "frame_rate": frame_rate}
    return bci.load_config({"decoders": {"main": table}})


def filtered(data):
    config = config_of(data / "cvep")
    for path in sorted(data.glob("cvep/*.edf")):
        calibration, test = split(bci.read_recording(path))
        profile = bci.calibrate(config, [calibration])
        late = [replace(m, t=m.t + LATE, duration=m.duration - LATE) for m in test.markers]
        figures, away = (
            bci.evaluate(config, [run], profile)["main"] for run in (test, replace(test, markers=late))
        )
        typed = away["trials_right"] + away["trials_wrong"]
        print(json.dumps({"row": path.stem, **figures, "typed_out_of_step": typed}), flush=True)


def unfiltered(data):
    for folder in sorted(data.glob("extra/cvep_raw/*/")):
        config = config_of(folder, float((folder / "frame_rate.txt").read_text()))
        calibration, test = (
            list(map(bci.read_recording, sorted(folder.glob(f"{part}*")))) for part in ("train", "test")
        )
        figures = bci.evaluate(config, test, bci.calibrate(config, calibration))["main"]
        print(json.dumps({"row": folder.name, **figures}), flush=True)


def main(data):
    if has(data, "cvep/*.edf", "cvep/codes.txt"):
        filtered(data)
    if has(data, "extra/cvep_raw/*/codes.txt"):
        unfiltered(data)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
