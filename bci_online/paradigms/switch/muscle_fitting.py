"""Calibration of a muscle switch: its channels, their relaxed levels, and a threshold."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from bci_online.arrays import Bools, Floats, Ints
from bci_online.paradigms.shared.decoder import Model
from bci_online.paradigms.switch.classifiers import Arrays
from bci_online.paradigms.switch.figures import DetectionCounts
from bci_online.paradigms.switch.joined_runs import JoinedRuns, folds
from bci_online.paradigms.switch.muscle import FLOOR_QUANTILE, MuscleDetector, Tension, threshold_for
from bci_online.paradigms.switch.tension import Reading, TensionMeter
from bci_online.paradigms.switch.trigger import HeldOut

ENOUGH_EVENTS = 8
BEFORE, AFTER = 0.2, 0.6
"""Seconds around a labelled contraction that are not idle."""
MOST_CHANNELS, NEARLY_AS_GOOD = 7, 0.7
"""The channels that are used rise by at least this share of the best one's decibels."""
LEAST_RISE = 6.0
"""Decibels. The brain does not swell by as much at these frequencies."""


def fit_muscle(joined: JoinedRuns) -> Model:
    settings, layout, times = joined.settings.as_muscle(), joined.layout, joined.times
    meter = TensionMeter(layout, settings.step, np.arange(len(layout.ch_names)))
    readings = [meter(block) for block in joined.blocks]
    sound = np.array([not block.bad or block.is_loud for block in joined.blocks], bool)
    events = [
        sound & (times > first) & (times <= last) for first, last in joined.anchors[:, None] + settings.accept
    ]
    events = [rows for rows in events if rows.any()]
    accepted = np.any([np.zeros_like(sound), *events], axis=0)
    idle = sound & ~accepted
    for first, last in joined.spans:
        idle &= (times < first - BEFORE) | (times > last + AFTER)

    picks, relaxed = _channels(readings, events, idle, meter.frame_seconds)
    readings = [reading.of(picks) for reading in readings]
    scores = _scores(readings, Tension(relaxed, meter.frame_seconds))
    arrays: Arrays = {
        "picks": picks,
        "relaxed": relaxed,
        "floor": np.array(np.quantile(scores[sound, 0], FLOOR_QUANTILE) if sound.any() else 0.0),
        "typical": np.array(np.median([scores[rows, 1].max() for rows in events] or 0.0)),
    }
    held_out = HeldOut(times, np.where(idle | accepted, scores[:, 1], np.nan), joined.anchors)
    detector, fired = MuscleDetector(settings, layout, arrays, math.inf), []
    for block, reading, threshold in zip(
        joined.blocks, readings, _thresholds(joined, held_out, accepted), strict=True
    ):
        detector.threshold = threshold
        fired.append(bool((found := detector.judge(block, reading)) and found.fired))
    counts = DetectionCounts(settings)
    counts.add(times[np.array(fired, bool)], joined.anchors, sound.sum() * settings.step, end=np.inf)

    rise = float(arrays["typical"])
    return Model(
        {f"muscle/{key}": array for key, array in arrays.items()} | held_out.arrays(),
        {"blend": {"muscle": 1.0}},
        counts.validation(threshold_for(settings, held_out))
        | {"muscle_decibels": round(rise, 1), "muscle_channels": [layout.ch_names[i] for i in picks]},
        counts.above_chance and rise >= LEAST_RISE,
        counts.warnings(ENOUGH_EVENTS, "near the muscle"),
    )


def _channels(
    readings: Sequence[Reading], events: Sequence[Bools], idle: Bools, frame_seconds: float
) -> tuple[Ints, Floats]:
    """Those on which the events stand out most, and their levels when the muscle is relaxed."""
    blocks = np.repeat(np.arange(len(readings)), [len(reading.levels) for reading in readings])
    if not events or not idle[blocks].any():
        return np.zeros(1, np.intp), np.zeros(1)
    levels = np.concatenate([reading.levels for reading in readings])
    smooth = uniform_filter1d(levels, round(0.2 / frame_seconds), axis=0)
    peaks = np.median([smooth[rows[blocks]].max(axis=0, initial=-1e9) for rows in events], axis=0)
    rises = peaks - np.quantile(smooth[idle[blocks]], 0.9, axis=0)
    best = np.argsort(-rises, kind="stable")[:MOST_CHANNELS]
    picks = np.sort(best[rises[best] >= min(rises.max(), NEARLY_AS_GOOD * rises.max())])
    return picks, np.median(levels[idle[blocks]][:, picks], axis=0)


def _scores(readings: Sequence[Reading], tension: Tension) -> Floats:
    """For each block: the mean that the relaxed level is followed by, and the score."""
    rows = []
    for reading in readings:
        tension.take(reading)
        rows.append((tension.mean(), tension.mean(0.0)))
    return np.reshape(rows, (-1, 2))


def _thresholds(joined: JoinedRuns, held_out: HeldOut, accepted: Bools) -> list[float]:
    """For each block, the threshold that the other folds give."""
    thresholds = np.full(len(accepted), np.inf)
    for rows in folds(np.ones_like(accepted), accepted):
        others = held_out.scores.copy()
        others[rows] = np.nan
        thresholds[rows] = threshold_for(joined.settings, replace(held_out, scores=others))
    return list(thresholds.tolist())
