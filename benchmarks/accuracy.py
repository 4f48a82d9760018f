"""The studies behind docs/accuracy.md, one for each data set.

python benchmarks/accuracy.py DATA [STUDY ...] [--method NAME]... [--jobs N]

It prints a JSON line for each person and method, and one with the means over people.
"""

import argparse
import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bci_online import InputError, load_config, run_study
from bci_online.study.table import numbers


@dataclass(frozen=True)
class Study:
    folder: str
    table: dict
    methods: Sequence[str] = ()
    by: str = "run"
    match: str = ""


PHYSIONET = r"(?P<person>S\d+)R"
STEER = {"kind": "ssvep", "targets": {f"{f}Hz": f for f in (13, 17, 21)}, "rest": "rest"}
GAZE = STEER | {"targets": {f"{f}Hz": f for f in (9.9, 12.4, 15, 16.5)}}
PHASES = {f"{f}Hz_{p}deg": {"frequency": f, "phase": p} for f in range(8, 16) for p in range(0, 360, 90)}
MUSE = {"kind": "ssvep", "targets": {"1": 30, "2": 20}, "trial": 3, "channels": ["TP9", "TP10", "Right AUX"]}
CODES = {"kind": "cvep", "codes": "codes.txt", "frame_rate": 60}
MEDUSA = {"kind": "cvep", "codes": "medusa/codes.txt", "frame_rate": 120}
SPELLER = {"kind": "p300", "symbols": ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]}
MENU = {"kind": "p300", "symbols": ["ABCDEFG"], "repetitions": 10}
FEET = {"kind": "switch", "event": "T2"}
ANKLE = {"kind": "switch", "event": "move", "anchor": "onset", "accept": [-0.25, 1.5]}
IMAGERY = {"kind": "imagery", "classes": ["T1", "T2"], "rest": "T0"}
GESTURES = ("flexion", "extension", "radial", "ulnar", "pronation", "supination", "fist")
ARMBAND = {"kind": "gesture", "classes": GESTURES}
BAND_POWERS = {"kind": "force", "features": "precomputed"}
SCORERS = ("auto", "lda", "xdawn", "csp", "ctp", "wctp")
REGRESSIONS = ("auto", "kernel-ridge", "kernel-pcr", "kernel-pls", "ridge", "pcr", "pls")

STUDIES = {
    "ssvep": Study("ssvep", STEER, ("auto", "fbcca", "riemann", "cca", "pc-lasso", "lasso")),
    "ssvep-no-profile": Study("ssvep", STEER, by="none"),
    "gaze": Study("gaze", GAZE),
    "gaze-no-profile": Study("gaze", GAZE, by="none"),
    "phase-locked": Study("extra/ssvep_phase_locked", {"kind": "ssvep", "targets": PHASES}, ["trca"]),
    "ssvep-muse": Study("extra", MUSE, match="^ssvep_muse/"),
    "cvep": Study("cvep", CODES, match="edf$"),
    "dareplane": Study("extra/cvep_raw", CODES | {"codes": "dareplane/codes.txt"}, (), "given", "^dareplane"),
    "medusa": Study("extra/cvep_raw", MEDUSA, by="given", match="^medusa"),
    "p300": Study("p300", SPELLER, SCORERS, by="given", match="(?P<person>.+)_"),
    "p300-menu": Study("day/p300", MENU, match="ses-1"),
    "p300-days": Study("day/p300", MENU, by="first-day", match="sub-01"),
    "p300-muse": Study("extra", {"kind": "p300", "target": "2", "nontarget": "1"}, match="^p300_muse/"),
    "feet": Study(".", FEET, ("auto", "katz-src", "bandpower-svm"), match=f"switch/{PHYSIONET}"),
    "imagined-feet": Study("imagery", FEET, match=f"{PHYSIONET}(06|10|14)"),
    "ankle": Study("extra", ANKLE, match="(?P<person>dorsiflexion)"),
    "left-right": Study("imagery", IMAGERY, ("auto", "csp-src"), match=f"{PHYSIONET}(04|08|12)"),
    "fists-feet": Study(".", IMAGERY, ("auto", "csp-src"), match=f"imagery/{PHYSIONET}(06|10|14)"),
    "gestures": Study("day/gestures", ARMBAND, by="first-day"),
    "gesture-days": Study("day/gesture_days", ARMBAND, by="first-day"),
    "emg": Study("extra/emg", {"kind": "force"}, match=r"(?P<person>rec-\d+)"),
    "ecog": Study("force", BAND_POWERS, REGRESSIONS, by="given", match="(?P<person>grip)"),
}


def config_of(table):
    return load_config({"decoders": {"main": table}})


def report(row, results):
    """Prints the mean of each figure, over the results that have it."""
    print(json.dumps({"row": row, **pd.DataFrame(results).mean().dropna().round(2)}), flush=True)


def run(data, name, methods=(), jobs=1):
    study = STUDIES[name]
    folder = data / study.folder
    table = study.table | ({"codes": folder / study.table["codes"]} if "codes" in study.table else {})
    options = {"methods": methods or study.methods, "by": study.by, "match": study.match, "jobs": jobs}
    rows = run_study(folder, {name: config_of(table)}, **options)
    for method in dict.fromkeys(row.candidate.method for row in rows):
        own = [row for row in rows if row.candidate.method == method]
        for row in own:
            report("; ".join([f"{name}, {method}, {row.person}", *row.result.notes]), [numbers(row)])
        report(f"{name}, {method}, mean of {len(own)}", [*map(numbers, own)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("studies", nargs="*", help=f"by default all of: {', '.join(STUDIES)}")
    parser.add_argument("--method", action="append", help="in place of the study's own")
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    if unknown := [name for name in args.studies if name not in STUDIES]:
        parser.error(f"there is no study {unknown[0]!r}, only {', '.join(STUDIES)}")
    for name in args.studies or STUDIES:
        try:
            run(args.data, name, args.method, args.jobs)
        except InputError as error:
            print(f"The figures leave out {name}: {error}. See docs/data.md.", file=sys.stderr)
