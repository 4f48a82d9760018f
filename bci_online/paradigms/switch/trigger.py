"""From scores to detections, and from a budget of false detections to a threshold."""

import math
from dataclasses import asdict, dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from bci_online.arrays import Floats
from bci_online.paradigms.switch.settings import SwitchSettings
from bci_online.signal.ring import RingBuffer

TAIL_PER_MINUTE = 8.0
"""The rate of the highest idle peaks, to which the tail is fitted."""
PEAK_SPACING = 2.0
MARGIN = 1 / 3
"""How far the threshold moves on from the budget's level towards the weaker events, if those are higher."""
DRIFT_SECONDS = 30.0
DRIFT_QUANTILE = 0.75
"""Of the recent scores. The published methods have no baseline, so their threshold rises with it."""
UNREST_SECONDS, UNREST_AT_FIRST, MOST_UNREST = 20.0, 5.0, 2.0
"""Unrest is a mean over so many seconds, in which the calibration counts for a few at first. It can put the
threshold this many times as far from the idle scores, and never nearer."""


class Trigger:
    """Fires when the score has stayed above the threshold for the dwell time, then rests."""

    def __init__(self, settings: SwitchSettings, threshold: float) -> None:
        self.threshold = threshold
        self._dwell, self._refractory = settings.dwell_steps, settings.refractory_steps
        self._above = self._resting = 0

    def step(self, score: float) -> bool:
        """A score of NaN, for a window that is missing or bad, starts the dwell time again."""
        self._above = self._above + 1 if score > self.threshold and not self._resting else 0
        self._resting = max(self._resting - 1, 0)
        if self._above < self._dwell:
            return False
        self._above, self._resting = 0, self._refractory
        return True


class Latch:
    """Fires like a `Trigger`, but rests only from the time that the score has fallen again."""

    def __init__(self, settings: SwitchSettings) -> None:
        self._dwell, self._refractory = settings.dwell_steps, max(settings.refractory_steps, 1)
        self._above = self._resting = 0

    def hold(self) -> None:
        """Whatever is going on now must end before it can fire."""
        self._above, self._resting = 0, self._refractory

    def step(self, is_above: bool) -> bool:
        if self._resting:
            self._resting = self._refractory if is_above else self._resting - 1
            return False
        self._above = self._above + 1 if is_above else 0
        if fired := self._above >= self._dwell:
            self.hold()
        return fired


class Unrest:
    """Discounts the scores while the rhythms wax and wane more than in calibration, as they often do at rest.

    Hundreds of features show that within seconds. The scores alone would take minutes, and several false
    detections.
    """

    def __init__(self, usual: float, calibrated: Floats, step: float) -> None:
        self._usual, self._centre = usual, float(np.median(calibrated))
        self._ratio, self._count, self._memory = 1.0, UNREST_AT_FIRST / step, UNREST_SECONDS / step

    def __call__(self, score: float, unrest: float) -> float:
        discounted = self._centre + (score - self._centre) / min(max(self._ratio, 1.0), MOST_UNREST)
        self._count = min(self._count + 1, self._memory)
        self._ratio += (unrest / self._usual - self._ratio) / self._count
        return discounted


class Drift:
    """How far the recent scores have risen above the `calibrated` ones.

    The upper quartile follows a wider spread as well as a higher level, yet stays below the events.
    """

    def __init__(self, calibrated: Floats, step: float) -> None:
        self._usual = float(np.quantile(calibrated, DRIFT_QUANTILE))
        self._recent = RingBuffer(round(DRIFT_SECONDS / step))

    def __call__(self, score: float) -> float:
        self._recent.write(np.array([score]))
        recent = np.sort(self._recent.last(min(self._recent.count, self._recent.capacity)))
        return max(float(recent[int(DRIFT_QUANTILE * len(recent))]) - self._usual, 0.0)


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Calibration windows, each scored by a model that never saw it, with the runs laid end to end.

    The profile keeps them, so that the threshold follows a change of budget or dwell time.
    """

    times: Floats
    scores: Floats
    """NaN where there is none."""
    anchors: Floats

    @property
    def known(self) -> Floats:
        return self.scores[np.isfinite(self.scores)]

    def arrays(self) -> dict[str, Floats]:
        return {f"held_out/{key}": array for key, array in asdict(self).items()}

    def detections(self, settings: SwitchSettings, threshold: float) -> Floats:
        trigger = Trigger(settings, threshold)
        return self.times[np.array([trigger.step(score) for score in self.scores.tolist()], bool)]

    def threshold(self, settings: SwitchSettings) -> float:
        """A threshold that keeps to the budget: infinite if there is nothing to tell it from."""
        padded = np.concatenate([np.full(settings.dwell_steps, np.nan), self.scores])
        sustained = np.lib.stride_tricks.sliding_window_view(padded, settings.dwell_steps).min(axis=1)[1:]
        idle, peaks = np.isfinite(sustained), []
        for start, end in self.anchors[:, None] + settings.accept:
            accepted = sustained[(self.times > start) & (self.times <= end) & np.isfinite(sustained)]
            peaks += [accepted.max()] if len(accepted) else []
            # What is left of a response falls in the refractory time of its detection.
            idle &= (self.times <= start) | (self.times > end + min(settings.refractory_seconds, 3.0) / 2)
        if not idle.any():
            return math.inf
        level = _level_for_budget(sustained[idle], settings)
        return level + MARGIN * max(float(np.quantile(peaks, 0.25)) - level, 0.0) if peaks else level


def _level_for_budget(idle: Floats, settings: SwitchSettings) -> float:
    """The level that idle scores pass `false_per_minute` times a minute.

    A calibration is too short to count such rare events. By Rice's formula, the squared heights of the peaks
    of smooth noise have an exponential tail, so that is fitted to the highest ones.
    """
    centre, minutes = float(np.median(idle)), len(idle) * settings.step / 60
    is_peak = idle == maximum_filter1d(idle, 2 * round(PEAK_SPACING / settings.step) + 1)
    heights = np.append(np.sort((idle[is_peak] - centre).clip(0) ** 2)[::-1], 0.0)
    n = min(math.ceil(TAIL_PER_MINUTE * minutes), len(heights) - 1)
    scale = np.mean(heights[:n] - heights[n])
    return centre + math.sqrt(max(heights[n] + scale * math.log(n / minutes / settings.false_per_minute), 0))
