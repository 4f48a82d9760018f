"""What wrong marker times cost c-VEP on real recordings. It prints one JSON line for each kind of error.

python benchmarks/marker_errors.py DATA
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from accuracy import CODES, config_of
from evidence import split
from sources import has

import bci_online as bci

ERRORS = [*((0, shift, 0) for shift in (0, -5, 5, -17, 17)), (0, 0, 5), (17, 17, 0)]
"""In milliseconds: the shift in calibration, the shift in use, and the standard deviation in use."""
FIGURES = ("trials_right", "trials_wrong", "seconds_per_selection")


def moved(run, shift, jitter=0):
    errors = np.random.default_rng(0).normal(shift, jitter, len(run.markers)) / 1000
    return replace(run, markers=[replace(m, t=m.t + e) for m, e in zip(run.markers, errors, strict=True)])


def main(data):
    config = config_of(CODES | {"codes": data / "cvep/codes.txt"})
    people = [split(bci.read_recording(path)) for path in sorted(data.glob("cvep/*.edf"))]
    profiles = {
        before: [bci.calibrate(config, [moved(calibration, before)]) for calibration, _ in people]
        for before in {error[0] for error in ERRORS}
    }
    for before, shift, jitter in ERRORS:
        each = [
            bci.evaluate(config, [moved(test, shift, jitter)], profile)["main"]
            for (_, test), profile in zip(people, profiles[before], strict=True)
        ]
        means = {key: round(float(np.mean([figures[key] for figures in each])), 1) for key in FIGURES}
        print(
            json.dumps({"calibrated_ms": before, "shift_ms": shift, "jitter_ms": jitter, **means}), flush=True
        )


if __name__ == "__main__" and has(data := Path(sys.argv[1]), "cvep/*.edf", "cvep/codes.txt"):
    main(data)
