"""Whether the person wants anything at all, which is decided before what they want."""

import math

from bci_online.paradigms.shared.budget import SCALE

GRACE = 20.0
"""Seconds with nothing chosen that raise no doubt. With a weak response, one look can take as long."""
HALVED_AFTER = 9.0
"""Seconds beyond those after which a choice is half as likely to come next."""
LONGEST = 200.0
"""Seconds after which it gets no less likely, so that the person is still heard after hours."""
WAKING = 1.0
"""Seconds of a held choice that divide the idle time by e. A false start is too brief to undo much of it."""


class Attention:
    """Choices come in spells, so the longer there has been none, the more evidence the next one needs.

    The budget of false starts is for a person who is busy choosing. An idle one gets as little as a
    twentieth of it. They count as idle at first, since nothing has shown otherwise.
    """

    def __init__(self, step: float) -> None:
        self._step, self._idle = step, LONGEST

    @property
    def doubt(self) -> float:
        """What to add to the threshold."""
        return SCALE * math.log1p(max(self._idle - GRACE, 0) / HALVED_AFTER)

    def wake(self) -> None:
        """They have shown in some other way that they want to choose."""
        self._idle = 0.0

    def step(self, is_choosing: bool) -> None:
        if is_choosing:
            self._idle *= math.exp(-self._step / WAKING)
        else:
            self._idle = min(self._idle + self._step, LONGEST)
