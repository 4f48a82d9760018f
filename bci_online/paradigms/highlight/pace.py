"""How late the person presses, and how quickly the highlight may move for them."""

import math
from collections import deque
from collections.abc import Iterable
from statistics import median

from bci_online.paradigms.highlight.settings import HighlightSettings

REMEMBERED = 30
SPREADS_A_STEP = 6.5
"""Few presses then fall on a neighbour, though reaction times have a long tail."""
USUAL_SPREAD, USUAL_WEIGHT = 0.25, 3
"""The spread as a share of the delay, and how many presses that guess is worth at first."""
QUICKER, SLOWER, MUCH_SLOWER = 0.98, 1.05, 1.2
"""After a clean choice, a key that was let pass, and a mistake. They balance at one mistake in ten."""


class Pace:
    def __init__(self, settings: HighlightSettings) -> None:
        self._settings = settings
        self._comfortable = self._limited(settings.pace)
        self._delays: deque[float] = deque()
        self._prompted = 0.0

    @property
    def delay(self) -> float:
        """Seconds from when something lights up to their press.

        It is held near their delay at a prompt, which lights alone. In a sweep, a delay that is a whole step
        off would fit every press just as well, and always give the neighbour.
        """
        leeway = self.step / 2
        return min(max(median(self._delays), self._prompted - leeway), self._prompted + leeway)

    @property
    def _spread(self) -> float:
        delay, n = median(self._delays), len(self._delays)
        weight = USUAL_WEIGHT * (1 - n / REMEMBERED)
        squares = sum((each - delay) ** 2 for each in self._delays) + weight * (USUAL_SPREAD * delay) ** 2
        return math.sqrt(squares / (n + weight))

    @property
    def step(self) -> float:
        """A long delay need not slow it down. Only an uneven one does, or mistakes."""
        return self._limited(max(self._comfortable, SPREADS_A_STEP * self._spread))

    def woke(self, delay: float) -> None:
        """It comes before any sweep."""
        self._prompted = delay
        if not self._delays or abs(delay - median(self._delays)) > self.step / 2:
            self._delays = deque([delay], REMEMBERED)

    def chose(self, delays: Iterable[float], let_pass: bool) -> None:
        self._delays.extend(delays)
        if not let_pass:
            self._change(QUICKER)
        elif self._comfortable < self._settings.pace:  # no further, since the switch may have missed a press
            self._change(SLOWER)

    def erred(self) -> None:
        self._change(MUCH_SLOWER)

    def _change(self, factor: float) -> None:
        self._comfortable = self._limited(self._comfortable * factor)

    def _limited(self, step: float) -> float:
        return min(max(step, self._settings.fastest), self._settings.slowest)
