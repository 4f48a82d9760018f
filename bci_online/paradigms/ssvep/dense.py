"""A dense cap whose names do not say where its electrodes are: calibration finds those that respond."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_online.arrays import Ints
from bci_online.paradigms.shared.decoder import Block, Run
from bci_online.paradigms.ssvep.lines import MOST_CHANNELS, posterior
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.signal.layout import Layout

DENSE = 2 * MOST_CHANNELS


def is_dense(settings: SsvepSettings, layout: Layout) -> bool:
    return settings.method == "auto" and not settings.channels and len(posterior(layout.ch_names)) > DENSE


def responding(settings: SsvepSettings, layout: Layout, runs: Sequence[Run]) -> Ints:
    """The channels in which the first two harmonics stand out most from 2 Hz to either side."""
    n, scores = layout.samples_in(1.0), np.zeros(len(layout.ch_names))
    for run in (run for run in runs if run.blocks):
        times = np.concatenate([block.times for block in run.blocks])
        samples = np.concatenate([block.samples for block in run.blocks])
        for trial in (each for each in settings.trials_in(run.markers) if each.label in settings.targets):
            lines = settings.targets[trial.label].frequency * np.array([[1], [2]]) + [0, -2, 2]
            waves = np.hanning(n) * np.exp(-2j * np.pi * lines[..., None] * np.arange(n) / layout.sfreq)
            first, end = times.searchsorted([trial.settled(settings.window), trial.end])
            for start in range(first, end - n + 1, n):
                second = samples[start : start + n]
                levels = np.log(np.abs(waves @ (second - second.mean(axis=0))) + 1e-30)
                scores += (levels[:, 0] - levels[:, 1:].mean(axis=1)).sum(axis=0)
    return np.sort(np.argsort(scores)[-MOST_CHANNELS:])


def narrowed(layout: Layout, picks: Ints) -> Layout:
    return replace(layout, ch_names=tuple(layout.ch_names[i] for i in picks))


def only(block: Block, picks: Ints) -> Block:
    return replace(block, samples=block.samples.take(picks, axis=1))
