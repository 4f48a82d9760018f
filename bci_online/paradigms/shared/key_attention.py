"""Whether the person wants any key at all, as far as the rounds so far can tell."""

import numpy as np

from bci_online.arrays import Floats

FIRST, MOST = 0.5, 0.9
LEAST = 0.002
"""Low enough for a day of rounds to give no false key. Each tenfold fall would cost someone who comes back
about a second of c-VEP, or a repetition of P300."""
RISE = 0.5
"""A key closes this share of the gap to certainty. One alone may have been false."""
LINGERING, CARRIED = 0.3, 0.5
"""What a round with no key passes on: of the chance before it, and of the chance that its signal gave. The
second lets a response that is too faint for one round add up over several."""


class KeyAttention:
    """It outlasts a page, since a person who was idle on one is still idle on the next."""

    def __init__(self, chance: float = FIRST) -> None:
        self.chance = chance
        """That a key is wanted in the next round."""

    def log_prior(self, keys: Floats) -> Floats:
        """Of each key and lastly of none. The logarithms `keys` hold for a person who is there."""
        total = float(np.exp(keys).sum())
        if total > self.chance:
            keys, total = keys + np.log(self.chance / total), self.chance
        return np.append(keys, np.log1p(-total))

    def chose(self) -> None:
        self.chance = min(self.chance + RISE * (1 - self.chance), MOST)

    def passed(self, attended: float) -> None:
        """A round ended with no key, and with that probability that one was wanted."""
        self.chance = max(LINGERING * self.chance + CARRIED * attended, LEAST)
