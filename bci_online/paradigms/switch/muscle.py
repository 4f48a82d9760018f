"""The muscle switch: one detection for each contraction, however long it is held."""

import math
from dataclasses import replace

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.shared.decoder import Block
from bci_online.paradigms.shared.window import WindowState
from bci_online.paradigms.switch.classifiers import Arrays
from bci_online.paradigms.switch.detector import Detection, Detector
from bci_online.paradigms.switch.settings import SwitchSettings
from bci_online.paradigms.switch.tension import Reading, TensionMeter
from bci_online.paradigms.switch.trigger import HeldOut, Latch
from bci_online.signal.layout import Layout
from bci_online.signal.ring import RingBuffer

SMOOTHING = 0.4
"""Seconds of levels in a score. The newest count most."""
SHORTEST, WITHIN = 0.12, 0.3
"""The level itself must pass the threshold for so many of the last seconds. No pop does, however large."""
MARGIN = 0.3
"""How far the threshold moves on from the idle scores towards the typical contraction."""
IDLE_SECONDS = 3.0
"""For each false detection in the budget, so many idle seconds may score above where that margin starts."""
FLOOR_SECONDS, FLOOR_QUANTILE, LOWEST_FLOOR = 6.0, 0.25, -3.0
"""The relaxed level is followed by this quantile of so many seconds, down to so many decibels."""
LONGEST = 4.0
"""Seconds after which tension, or any loud signal, is no longer taken to be deliberate."""
HUMMING, STARVED = 0.35, 0.7
"""Seconds of new hum, and with no frame, that are no chance."""
TOO_STRONG, DROWNED = 25.0, 6.0
"""Decibels above the typical contraction that no muscle reaches, and that are out of its reach."""
SPREAD = 3.0
"""The decibels by which idle scores vary."""

HUM = "hum has begun: an electrode may be loose"
CHOPPED = "too many samples are lost for so much hum"
NOISY = "the muscle does not relax, or its electrode is loose"


class Tension:
    """The recent levels, in decibels above those that the channels have when `relaxed`."""

    def __init__(self, relaxed: Floats, frame_seconds: float) -> None:
        self._relaxed, weights = relaxed, np.arange(round(SMOOTHING / frame_seconds))
        self._weights = weights / weights.sum()
        self._shortest = math.ceil(round(SHORTEST / frame_seconds, 1))
        self._within = round(WITHIN / frame_seconds)
        self._levels = RingBuffer(len(weights))
        self._levels.fill_with_zeros()

    def take(self, reading: Reading) -> None:
        """Most of the channels must agree, so that one loose electrode among several changes nothing."""
        self._levels.write(np.sort(reading.levels - self._relaxed, axis=1)[:, (len(self._relaxed) - 1) // 2])

    def mean(self, lowest: float = -math.inf) -> float:
        return float(self._weights @ np.maximum(self._levels.last(len(self._weights)), lowest))

    def sustained(self) -> float:
        return float(np.sort(self._levels.last(self._within))[-self._shortest])


class MuscleDetector(Detector):
    """Its scores are in decibels above today's relaxed level."""

    def __init__(self, settings: SwitchSettings, layout: Layout, arrays: Arrays, threshold: float) -> None:
        self.threshold, self._step = threshold, settings.step
        self._meter = TensionMeter(layout, settings.step, arrays["picks"])
        self._tension = Tension(arrays["relaxed"], self._meter.frame_seconds)
        self._typical, self._usual_floor = float(arrays["typical"]), float(arrays["floor"])
        self._latch, self._window = Latch(settings), WindowState(layout.samples_in(SMOOTHING))
        self._recent = RingBuffer(round(FLOOR_SECONDS / settings.step))
        self._recent.write(np.full(self._recent.capacity, self._usual_floor))
        self._loud = self._tense = self._humming = self._starved = 0.0
        """For how many seconds each has been so."""

    def __call__(self, block: Block) -> Detection | None:
        return self.judge(block, self._meter(block))

    def judge(self, block: Block, reading: Reading) -> Detection | None:
        self._tension.take(reading)
        floor = self._follow_floor()
        score = self._tension.mean(floor) - floor
        excess = min(score, self._tension.sustained() - floor) - self.threshold
        is_hum = 2 * reading.humming.sum() > len(reading.humming) and score > self.threshold / 2
        self._loud = min(max(self._loud + (self._step if block.is_loud else -self._step), 0), LONGEST + 1)
        self._tense = (self._tense + self._step) * (excess > 0)
        self._humming = (self._humming + self._step) * is_hum
        self._starved = (self._starved + self._step) * (not len(reading.levels))
        self.bad = self._trouble(block, score, floor)
        is_full, bad = self._window.push(replace(block, bad=self.bad)), self._window.bad
        self.is_straining, fired = excess > 0 and not bad, False
        if bad or not is_full:
            self._latch.hold()
        elif not is_hum:
            fired = self._latch.step(excess > 0)
        return Detection(score, excess / SPREAD, fired, bad) if is_full else None

    def _follow_floor(self) -> float:
        self._recent.write(np.array([self._tension.mean()]))
        recent = np.sort(self._recent.last(self._recent.capacity))
        return max(float(recent[int(FLOOR_QUANTILE * len(recent))]) - self._usual_floor, LOWEST_FLOOR)

    def _trouble(self, block: Block, score: float, floor: float) -> str | None:
        """A contraction is loud, and so is a blink on the forehead. This switch works through both."""
        if block.bad and (not block.is_loud or self._loud > LONGEST):
            return block.bad
        if self._humming > max(HUMMING, self._step):
            return HUM
        if self._starved > STARVED:
            return CHOPPED
        is_drowned = floor > max(self._typical - self.threshold, 0) + DROWNED
        return NOISY if is_drowned or self._tense > LONGEST or score > self._typical + TOO_STRONG else None


def threshold_for(settings: SwitchSettings, held_out: HeldOut) -> float:
    """Infinite if there is nothing to tell it from."""
    times, scores, known = held_out.times, held_out.scores, np.isfinite(held_out.scores)
    events = [known & (times > a) & (times <= b) for a, b in held_out.anchors[:, None] + settings.accept]
    peaks = [scores[rows].max() for rows in events if rows.any()]
    idle = scores[known & ~np.any(events, axis=0)]
    if not len(idle) or not peaks:
        return math.inf
    level = float(np.quantile(idle, max(1 - settings.false_per_minute * IDLE_SECONDS / 60, 0.5)))
    return level + MARGIN * max(float(np.median(peaks)) - level, 0.0)
