"""Runs the live checks of a stream over every recording, and prints each that they would stop.

python benchmarks/false_alarms.py [DATA]

No decoder runs. The checks are at their strictest, as with a profile from a head. Exits 1 on a fault.
"""

import json
import os
import sys
import time
from collections import Counter
from pathlib import Path

from bci_online import InputError, load_config, read_recording
from bci_online.engine.blocks import stream_check_for
from bci_online.signal.stream_check import CHECKING, NOISE

EEG = load_config({"decoders": {"main": {"kind": "switch", "event": "any"}}})
FORCE = load_config({"decoders": {"main": {"kind": "force"}}})
SUFFIXES = {".edf", ".bdf", ".gdf", ".vhdr", ".fif", ".xdf", ".csv", ".txt"}
GENERATED = ("vendors/", "formats/brainflow/synthetic", "formats/xdf/clock_resets", "formats/edf/test_uneven")
"""These hold random numbers or a function generator's waves, not a recording of anyone."""


def screened(recording, config):
    """The seconds of each finding, and the processor's seconds for each second of signal."""
    screen, found, used = stream_check_for(config, recording.layout), Counter(), 0.0
    for samples, times, _ in recording.chunks(0.1) if screen else ():
        began = time.process_time()
        screen.take(samples, times, times[-1])
        finding = screen.fault(expects_head=True) or (NOISE if screen.is_noise else None)
        used += time.process_time() - began
        found[finding] += len(samples) / recording.layout.sfreq
    return found, used


def recordings(data):
    for path in sorted(data.rglob("*")):
        name = path.relative_to(data).as_posix()
        if path.suffix in SUFFIXES and not name.startswith(("licences/", *GENERATED)):
            try:
                yield name, read_recording(path)
            except InputError:
                print(f"not a recording: {name}", file=sys.stderr)


def main(named):
    total, waits = Counter(), []
    for name, recording in named:
        found, used = screened(recording, FORCE if "emg" in name or "force" in name else EEG)
        total.update(recordings=1, screened=bool(found), seconds=found.total(), used=used)
        waits.append(found.pop(CHECKING, 0))
        if faults := {fault: round(seconds, 1) for fault, seconds in found.items() if fault}:
            total["with a fault"] += 1
            print(json.dumps({"recording": name, **faults}), flush=True)
    figures = {
        **{key: total[key] for key in ("recordings", "screened", "with a fault")},
        "hours": round(total["seconds"] / 3600, 2),
        "longest check in seconds": round(max(waits), 1),
        "microseconds a step": round(1e5 * total["used"] / total["seconds"]),
    }
    print(json.dumps(figures))
    return total["with a fault"] > 0


if __name__ == "__main__":
    sys.exit(main(recordings(Path(sys.argv[1] if sys.argv[1:] else os.environ["BCI_ONLINE_DATA"]))))
