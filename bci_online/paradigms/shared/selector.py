"""From evidence to a held selection. Starting, keeping and ending it are three decisions."""

import math
from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.jit import cached_njit
from bci_online.paradigms.shared.evidence import STRETCHES, Evidence, stretch_steps

HOLD = 0.9
"""A lower one is steadier through weak signal, and up to twice as slow to let go."""
RELEASE_SECONDS = 0.39
"""The seconds of doubt that end a selection, at the default `hold`."""
LEAD = 2.0
"""The log odds by which a class must beat every other to start."""
FRESH, FRESH_RATIO = STRETCHES.index(0.8), 1.0
"""What starts must show in this stretch too, or a response could be selected after it has ended."""
SECOND_CHANCE = 1.5
"""Seconds after it was let go in which a class needs only to clear its doubt."""


class Selector:
    """Holds one class, or none.

    A class *starts* when its strength, the evidence of its best stretch, exceeds `threshold`. It is *kept*
    through weak signal: doubt grows by a second for each second that looks like rest, and support drains it
    (Page's cumulative sum). It *ends* when doubt reaches its limit, or when another class starts.
    So the time to let go does not depend on how long, or how strongly, the class was held.
    """

    def __init__(
        self,
        n_classes: int,
        step: float,
        threshold: float,
        hold: float = HOLD,
        stretches: Sequence[float] = STRETCHES,
    ) -> None:
        """The `stretches` of the evidence may go on beyond the usual ones."""
        self._step, self.threshold, self._hold = step, threshold, hold
        self._doubt_limit = RELEASE_SECONDS * (
            1 + 0.1 * min(math.log(HOLD / (1 - HOLD) * (1 - hold) / hold), 10)
        )
        self._lengths, self._n_classes = stretch_steps(step, stretches), n_classes
        self._length_odds = np.log(stretches)[:, None]
        """Noise gets more tries at a short stretch than at a long one."""
        self.reset()

    def reset(self) -> None:
        """Return to rest. The evidence must be reset too."""
        self._strengths = self._handicaps = np.zeros(self._n_classes)
        self._held_at, self._now = np.full(self._n_classes, -math.inf), 0
        """The step at which each class was last held, and this one."""
        self._last: int | None = None
        self._is_held, self._doubt = False, 0.0

    def gauge(self, labels: Sequence[str]) -> tuple[dict[str, float], float]:
        """Levels from 0 to 1. A class starts as it rises past a half, and ends as it falls to a half."""
        levels = ((self._strengths - self._handicaps) / (2 * self.threshold)).clip(0, 0.5)
        if self._is_held:
            levels[self._last] = 1 - self._doubt / self._doubt_limit / 2
        return dict(zip(labels, levels.tolist(), strict=True)), 0.5

    def step(self, evidence: Evidence) -> tuple[int, float] | None:
        """The class that is held, with a confidence that falls from 1 to `hold` as doubt grows."""
        assert evidence.ratios.shape == (len(self._lengths), self._n_classes)
        self._now += 1
        if self._last is not None:
            self._keep_or_end(self._last, float(evidence.support[self._last]))
        last = -1 if self._last is None else self._last
        odds = np.add(evidence.ratios, self._length_odds, order="C")
        self._strengths = _weigh(odds, last, self._is_held, self._held_at, self._now, self._lengths)
        if evidence.handicaps is not None:
            self._handicaps = evidence.handicaps
        if (started := self._start(odds)) is not None:
            self._last, self._is_held, self._doubt = started, True, 0.0
        if self._last is None or not self._is_held:
            return None
        self._held_at[self._last] = self._now
        return self._last, 1 - (1 - self._hold) * self._doubt / self._doubt_limit

    def _keep_or_end(self, last: int, support: float) -> None:
        self._doubt = min(max(self._doubt + self._step * (1 - support), 0.0), self._doubt_limit)
        since = self._now - self._held_at.item(last)
        if self._is_held:
            self._is_held = self._doubt < self._doubt_limit
        elif self._doubt == 0 and (since - 1) * self._step <= SECOND_CHANCE:
            self._is_held = True
        elif since > self._lengths[-1]:
            self._last = None

    def _start(self, odds: Floats) -> int | None:
        strengths = self._strengths.tolist()
        *others, top = sorted(strengths)
        best = strengths.index(top)
        if top <= self.threshold + self._handicaps.item(best) or odds[FRESH, best] <= FRESH_RATIO:
            return None
        return best if top - max([0, *others]) >= LEAD else None


@cached_njit()
def _weigh(odds: Floats, last: int, is_held: bool, held_at: Floats, now: int, lengths: Ints) -> Floats:
    """Each class's strength. `last` is the class that was held last, or -1."""
    strengths = np.empty(len(held_at))
    for k in range(len(strengths)):
        strengths[k] = -np.inf
        for n in range(len(lengths)):
            margin = odds[n, k]
            if last >= 0 and k != last:  # it must explain the stretch better than the last does
                margin -= max(odds[n, last], 0.0)
            # Signal from while a class was held cannot start it again, so that two never take turns on it.
            counts = lengths[n] < now - held_at[k] and not (k == last and is_held)
            strengths[k] = max(strengths[k], margin if counts else 0.0)
    return strengths
