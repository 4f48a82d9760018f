"""Roughly where electrodes are, seen from above. It needs no library, so the live service can use it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from bci_online.signal.names import electrodes

_ROWS = "fp afp af aff f ffc fc fcc c ccp cp cpp p ppo po poo o oi i".split()  # noqa: SIM905
_TEMPORAL = {"ft": "fc", "t": "c", "tp": "cp", "fft": "ffc", "ftt": "fcc", "ttp": "ccp", "tpp": "cpp"}
_NEAR = 0.4

Place = tuple[float, float]


def places(names: Sequence[str]) -> list[Place | None]:
    """x to the right ear and y to the nose. The circle through Fpz, T8 and Oz has a radius of 1."""
    return [_place(site) for site in electrodes(names)]


def _place(site: str) -> Place | None:
    found = re.fullmatch(r"([a-z]+?)(?:z|([1-9]|10)(h?))", site)
    if not found or (row := _TEMPORAL.get(found[1], found[1])) not in _ROWS:
        return None
    middle, number = 1 - _ROWS.index(row) / 8, int(found[2] or 0)
    side, column = -1 if number % 2 else 1, (number + 1) // 2 - 0.5 * bool(found[3])
    if abs(middle) >= 1:  # these rows lie along the circle
        angle = math.radians(18 * column)
        return side * abs(middle) * math.sin(angle), middle * math.cos(angle)
    angle = math.radians(90 - 72 * middle)
    edge, share = (side * math.sin(angle), math.cos(angle)), column / 4
    if share > 1:
        return edge[0] * share, edge[1] * share
    return edge[0] * share, middle + (edge[1] - middle) * share


@dataclass(frozen=True)
class Region:
    """The part of the head that a paradigm reads."""

    words: str
    sites: tuple[str, ...]

    def covered_by(self, names: Sequence[str]) -> list[str]:
        """The channels that lie in it, the best placed first."""
        centres = [place for place in places(self.sites) if place]
        far = {
            n: min(math.dist(p, c) for c in centres) for n, p in zip(names, places(names), strict=True) if p
        }
        return sorted((name for name in far if far[name] < _NEAR), key=far.__getitem__)

    def is_missed_by(self, names: Sequence[str]) -> bool:
        """Only a cap whose names say where most of its electrodes are can be known to miss it."""
        return 2 * sum(place is not None for place in places(names)) > len(names) and not self.covered_by(
            names
        )


VISUAL_CORTEX = Region("the back of the head", ("Oz", "O1", "O2", "POz"))
