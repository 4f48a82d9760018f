"""Reruns the dead-channel figures of docs/accuracy.md: each paradigm whole, and with one channel railed.

python benchmarks/dead_channel.py [DATA [KIND ...]]
"""

import json
import os
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from bci_online import calibrate, evaluate, load_config, read_recording

SYMBOLS = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
PARADIGMS = {
    "ssvep": (
        {"targets": {"13Hz": 13, "17Hz": 17, "21Hz": 21}, "rest": "rest"},
        [([f"sub-{n:02}_run-1"], f"sub-{n:02}_run-2") for n in range(1, 12, 2)],
        ["Oz", "O1", "POz", "PO8"],
        ["window_accuracy", "trials_right", "trials_wrong", "rest_trials_with_command"],
    ),
    "switch": (
        {"event": "T2"},
        [
            ([f"{who}R{n:02}" for n in {5, 9, 13} - {test}], f"{who}R{test:02}")
            for who in ("S001", "S042")
            for test in (5, 9, 13)
        ],
        ["Cz", "FCz", "C3"],
        ["events_caught", "false_per_minute"],
    ),
    "imagery": (
        {"classes": ["T1", "T2"], "rest": "T0", "window": 2.0},
        [([f"S{n:03}R04", f"S{n:03}R08"], f"S{n:03}R12") for n in range(1, 20, 2)],
        ["C3", "C4", "Cz"],
        ["window_accuracy", "trials_right", "trials_wrong", "false_per_minute"],
    ),
    "p300": (
        {"symbols": SYMBOLS},
        [([f"s{n:02}_train"], f"s{n:02}_test") for n in (6, 8, 10)],
        [0, 1, 3, 5, 7],
        ["flash_auc", "characters_right", "characters_wrong", "repetitions"],
    ),
}


def railed(recording, channel):
    samples = recording.samples.copy()
    column = channel if isinstance(channel, int) else recording.layout.indices([channel])[0]
    samples[recording.times > 3, column] = 187_500
    return replace(recording, samples=samples)


def measure(data, kind, table, folds, channels, keys):
    config, rows = load_config({"decoders": {"main": {"kind": kind, **table}}}), defaultdict(list)
    for train, test in folds:
        *runs, whole = (read_recording(data / kind / f"{name}.edf") for name in (*sorted(train), test))
        profile = calibrate(config, runs)
        rows["whole"].append(evaluate(config, [whole], profile)["main"])
        for channel in channels:
            rows[f"without {channel}"].append(evaluate(config, [railed(whole, channel)], profile)["main"])
            rows["without one"].append(rows[f"without {channel}"][-1])
    for row, found in rows.items():
        means = {key: round(float(np.mean([each[key] or 0 for each in found])), 2) for key in keys}
        print(json.dumps({"kind": kind, "row": row, **means}), flush=True)


if __name__ == "__main__":
    folder = Path(sys.argv[1] if sys.argv[1:] else os.environ["BCI_ONLINE_DATA"])
    with threadpool_limits(1):
        for kind in sys.argv[2:] or PARADIGMS:
            measure(folder, kind, *PARADIGMS[kind])
