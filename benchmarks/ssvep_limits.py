"""SSVEP with nothing to see, after idle hours, and on cheap headsets. It prints a JSON line for each row.

python benchmarks/ssvep_limits.py DATA
"""

import sys
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import accuracy
import numpy as np
from accuracy import config_of, report
from sources import has

from bci_online import decode, evaluate, read_recording
from bci_online.paradigms.shared.attention import Attention
from bci_online.paradigms.shared.selections import find_selections
from bci_online.study import validation


def after_idle(data):
    """Every look as if it were the first in hours: doubt is at its limit, and nothing learned is left."""

    def idle(*args, decode=validation.decode_labelled):
        with patch.object(Attention, "step"), patch("bci_online.paradigms.ssvep.templates.STALE", 0):
            return decode(*args)

    with patch.object(validation, "decode_labelled", idle):
        accuracy.run(data, "ssvep", ["auto"])


def no_flicker(folder):
    """Every start is false. There is no profile. A busy person has just chosen something."""
    runs = [read_recording(path) for path in sorted(folder.glob("*.edf"))]
    for frequencies in (13, 17, 21), (8.57, 10, 12, 15), (5, 6, 7, 8):
        config = config_of({"kind": "ssvep", "targets": {str(f): f for f in frequencies}})
        for state, doubt in ("idle", Attention.doubt), ("busy", 0.0):
            with patch.object(Attention, "doubt", doubt):
                rates = [60 * len(find_selections(decode(config, run), 0.1)) / run.duration for run in runs]
            report(f"{folder.name}, {frequencies}, {state}", [{"mean": np.mean(rates), "worst": max(rates)}])


def faint(data):
    """With no profile. A Muse's AUX electrode was at POz."""
    results = []
    for run in map(read_recording, sorted(data.glob("day/faint/*.edf"))):
        names = tuple("POz" if name == "AUX" else name for name in run.layout.ch_names)
        targets = {cue.label: float(cue.label.removesuffix("Hz")) for cue in run.markers}
        named = replace(run, layout=replace(run.layout, ch_names=names))
        results.append(evaluate(config_of({"kind": "ssvep", "targets": targets}), [named])["main"])
    report("faint", results)


def main(data):
    if has(data, "ssvep/*.edf"):
        after_idle(data)
    for folder in ("idle", "day/awake"):
        if has(data, f"{folder}/*.edf"):
            no_flicker(data / folder)
    if has(data, "day/faint/*.edf"):
        faint(data)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
