"""The ready-made day's decoders, all running, through many hours of simulated signal with faults.

python benchmarks/long_day.py [HOURS]

Every other lap has a fault. It exits 1 if memory or the time of a step grows, or if a later clean lap
loses decisions. `soak.py` covers LSL, the recorder and the broker.
"""

import json
import sys
import time
from dataclasses import replace
from itertools import cycle
from random import Random

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from bci_online import Engine, calibrate, load_config
from bci_online.calibration.cues import schedule
from bci_online.calibration.protocols import protocol_path
from bci_online.simulation.faults import FaultInjector
from bci_online.simulation.person import Person

FAULTS = (
    "lost-packets",
    "hum",
    "dead-channel",
    "gap",
    "swapped-leads",
    "electrodes-off",
    "average-reference",
)
MOST_GROWTH_MB, MOST_SLOWING, LEAST_KEPT = 5.0, 1.5, 0.97


def laps(hours):
    """For each clean lap: its decisions, the milliseconds that 0.1 s of signal took, and the megabytes."""
    config = load_config(protocol_path("day"))
    person = Person.at(config)
    taught, lap = (person.rehearse(schedule(config, Random(seed))) for seed in (0, 1))
    engine, length = (
        Engine(config, lap.layout, calibrate(config, [taught])),
        len(lap.times) / lap.layout.sfreq,
    )
    sent = {
        fault: FaultInjector(lap.layout, [fault])(lap.samples.copy(), lap.times, lap.markers)
        for fault in FAULTS
    }
    spoilt = [
        replace(lap, samples=it.samples, times=it.stamps, markers=tuple(it.markers)) for it in sent.values()
    ]
    runs = cycle(run for each in spoilt for run in (lap, each))
    for start, run in zip(np.arange(0, 3600 * hours, length), runs, strict=False):
        began, decisions = time.process_time(), 0
        for samples, times, markers in run.chunks():
            events = engine.push(samples, times + start, [replace(m, t=m.t + start) for m in markers])
            decisions += sum(event.type == "decision" for event in events)
        if run is lap:
            yield (
                decisions,
                100 * (time.process_time() - began) / length,
                psutil.Process().memory_info().rss / 1e6,
            )


if __name__ == "__main__":
    with threadpool_limits(1):
        rows = np.array(list(laps(float(sys.argv[1]) if sys.argv[1:] else 16)))
    first, last = (np.median(part, axis=0) for part in (rows[1 : len(FAULTS) + 1], rows[-len(FAULTS) :]))
    kept, slowing, growth = last[0] / first[0], last[1] / first[1], last[2] - first[2]
    figures = {"decisions_kept": kept, "worst_lap_kept": rows[:, 0].min() / rows[0, 0], "step_ms": last[1]}
    figures |= {"slowing": slowing, "memory_growth_mb": growth}
    print(json.dumps({name: round(value, 2) for name, value in figures.items()}))
    sys.exit(bool(kept < LEAST_KEPT or slowing > MOST_SLOWING or growth > MOST_GROWTH_MB))
