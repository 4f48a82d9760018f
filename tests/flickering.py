"""Made-up SSVEP runs."""

from dataclasses import replace

import numpy as np
from samples import TARGETS, noise

from bci_online import Marker, evaluate


def flicker(
    targets=TARGETS, *, repeats=4, seconds=4.0, n_channels=3, sfreq=128.0, size=7.0, seed=0, rest=True
):
    """White noise, with a sine wave locked to the onset of each trial."""
    run = noise(
        2 + repeats * (len(targets) + rest) * (seconds + 1), sfreq, [f"E{i}" for i in range(n_channels)], seed
    )
    markers = [
        Marker(2 + i * (seconds + 1), label, seconds)
        for i, label in enumerate([*targets, *["rest"] * rest] * repeats)
    ]
    for marker in markers:
        if target := targets.get(marker.label):
            frequency, phase = target.values() if isinstance(target, dict) else (target, 0)
            inside = (run.times >= marker.t) & (run.times < marker.t + seconds)
            wave = np.sin(2 * np.pi * frequency * (run.times[inside] - marker.t) + np.radians(phase))
            run.samples[inside] += size * wave[:, None]
    return replace(run, markers=tuple(markers))


def figures(config, run, profile=None):
    return evaluate(config, [run], profile)["steer"]
