"""From evidence to a held selection. Starting, keeping and ending it are three decisions."""

import math
from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.shared.evidence import STRETCHES, Evidence, stretch_steps

HOLD = 0.9
PATIENCE = 0.39
"""The seconds of doubt that end a selection, at the default `hold`."""
LEAD = 2.0
"""The log odds by which a class must beat every other to start."""
FRESH, FRESH_RATIO = STRETCHES.index(0.8), 1.0
"""What starts must show in this stretch too, or a response could be selected after it has ended."""
SECOND_CHANCE = 1.5
"""Seconds after it was let go in which a class needs only to clear its doubt."""
_LENGTH_ODDS = np.log(STRETCHES)[:, None]
"""Noise gets more tries at a short stretch than at a long one."""


class Selector:
    """Holds one class, or none.

    A class *starts* when its strength, the evidence of its best stretch, exceeds `threshold`. It is *kept*
    through weak signal: doubt grows by a second for each second that looks like rest, and support drains it
    (Page's cumulative sum). It *ends* when doubt has outlasted the patience, or when another class starts.
    So the time to let go does not depend on how long, or how strongly, the class was held.
    """

    def __init__(self, n_classes: int, step: float, threshold: float, hold: float = HOLD) -> None:
        self._step, self._threshold, self._hold = step, threshold, hold
        self._patience = PATIENCE * (1 + 0.1 * min(math.log(HOLD / (1 - HOLD) * (1 - hold) / hold), 10))
        self._lengths, self._n_classes = stretch_steps(step), n_classes
        self.reset()

    def reset(self) -> None:
        """Return to rest. The evidence must be reset too."""
        self._strengths = np.zeros(self._n_classes)
        self._since = np.full(self._n_classes, math.inf)
        """Steps since each class was last held."""
        self._last: int | None = None
        self._is_held, self._doubt = False, 0.0

    def gauge(self, labels: Sequence[str]) -> tuple[dict[str, float], float]:
        """Levels from 0 to 1. A class starts as it rises past a half, and ends as it falls to a half."""
        levels = (self._strengths / (2 * self._threshold)).clip(0, 0.5)
        if self._is_held:
            levels[self._last] = 1 - self._doubt / self._patience / 2
        return dict(zip(labels, levels.tolist(), strict=True)), 0.5

    def step(self, evidence: Evidence) -> tuple[int, float] | None:
        """The class that is held, with a confidence that falls from 1 to `hold` as doubt grows."""
        self._since += 1
        if self._last is not None:
            self._keep_or_end(self._last, float(evidence.support[self._last]))
        if (started := self._start(evidence.ratios + _LENGTH_ODDS)) is not None:
            self._last, self._is_held, self._doubt = started, True, 0.0
        if self._last is None or not self._is_held:
            return None
        self._since[self._last] = 0
        return self._last, 1 - (1 - self._hold) * self._doubt / self._patience

    def _keep_or_end(self, last: int, support: float) -> None:
        self._doubt = min(max(self._doubt + self._step * (1 - support), 0.0), self._patience)
        if self._is_held:
            self._is_held = self._doubt < self._patience
        elif self._doubt == 0 and (self._since[last] - 1) * self._step <= SECOND_CHANCE:
            self._is_held = True
        elif self._since[last] > self._lengths[-1]:
            self._last = None

    def _start(self, ratios: Floats) -> int | None:
        # Another class must explain a stretch better than the last does.
        margins = ratios
        if self._last is not None:
            margins = ratios - np.maximum(ratios[:, self._last, None], 0)
            margins[:, self._last] = 0 if self._is_held else ratios[:, self._last]
        # Signal from while a class was held cannot start it again, so that two never take turns on it.
        self._strengths = strengths = (margins * (self._lengths[:, None] < self._since)).max(axis=0)
        best = int(strengths.argmax())
        if strengths[best] <= self._threshold or ratios[FRESH, best] <= FRESH_RATIO:
            return None
        return best if strengths[best] - np.delete(strengths, best).max(initial=0) >= LEAD else None
