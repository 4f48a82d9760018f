"""Fills in what a profile of version 1 may lack."""

from dataclasses import replace

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.force.frames import Envelopes
from bci_online.paradigms.force.muscle import LEAST_LIMIT, SURE, PowerRises, log_gains, shares
from bci_online.paradigms.force.settings import ForceSettings
from bci_online.paradigms.shared.decoder import Block, Model
from bci_online.signal.layout import Layout

STEADY, FEWEST_STEADY = 1.25, 0.25
"""A feature is taken to be unmoved by a grip if it varies at most this many times as much as noise does.
Below this share of the fast features, those are steady by chance."""
_INDEPENDENT_CHANNELS, _NOISE_FRAMES = 3, 1000


def upgrade(settings: ForceSettings, layout: Layout, model: Model) -> Model:
    arrays, params, found = dict(model.arrays), dict(model.params), model.validation
    if "witnesses" in arrays:
        arrays["muscle_weights"] = arrays["witnesses"]
    elif settings.reads_waveforms():
        arrays["muscle_weights"], params["muscle_limit"] = _guess_muscle_guard(settings, layout, model)
    # Nothing says how restless its rest was, or what its grips looked like.
    params["start"] = params["curve"]["width"]
    arrays["grips"] = np.zeros((3, len(arrays["centre"])))
    # Where only frames were counted: a grip takes some seconds, and a second says one new thing.
    seconds = found["frames"] * settings.step
    added = {
        "grips": int(seconds / 4),
        "independent_frames": seconds,
        "count_is_estimated": "grips" not in found,
    }
    return replace(model, arrays=arrays, params=params, validation=added | found)


def _guess_muscle_guard(settings: ForceSettings, layout: Layout, model: Model) -> tuple[Floats, float]:
    rises = PowerRises(settings, layout, model.arrays["centre"], model.arrays["spread"])
    spreads = rises.spreads.reshape(-1, len(layout.ch_names))
    is_steady = spreads < STEADY * _spreads_of_noise(settings, layout)[:, None]
    precisions = rises.precisions.reshape(spreads.shape) * is_steady
    precisions *= np.count_nonzero(precisions) >= FEWEST_STEADY * np.count_nonzero(rises.precisions)
    weights, counts = shares(precisions), is_steady.sum(axis=1).clip(1, _INDEPENDENT_CHANNELS)
    variance = ((weights * spreads).sum(axis=1) ** 2 / counts).sum()
    smoothed = float(np.sqrt(variance * rises.pace / (2 - rises.pace)))
    return weights.ravel(), max(SURE * smoothed, LEAST_LIMIT)


def _spreads_of_noise(settings: ForceSettings, layout: Layout) -> Floats:
    front, n = Envelopes(settings, Layout(layout.sfreq, ("noise",))), layout.samples_in(0.1)
    pieces = np.random.default_rng(0).normal(size=(_NOISE_FRAMES, n, 1))
    frames = np.array([front(Block(piece, np.zeros(n), (), None, restart=False)) for piece in pieces])
    return np.nanstd(frames, axis=0) * log_gains(settings, np.nanmean(frames, axis=0))
