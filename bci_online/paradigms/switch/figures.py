"""Event-wise figures of a switch."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy.special import bdtrc

from bci_online.arrays import Floats
from bci_online.paradigms.shared.decoder import Figures
from bci_online.paradigms.switch.settings import SwitchSettings


@dataclass
class DetectionCounts:
    """Detections against events, pooled over recordings."""

    settings: SwitchSettings
    events: int = 0
    false: int = 0
    seconds: float = 0.0
    delays: list[float] = field(default_factory=list)
    """From the anchor, for each event that was caught."""

    def add(self, detections: Floats, anchors: Iterable[float], seconds: float, end: float) -> None:
        """An event takes one detection at most. One whose time runs past `end` is not judged."""
        first, last = self.settings.accept
        free = np.ones(len(detections), bool)
        for anchor in anchors:
            hit = np.flatnonzero(free & (detections > anchor + first) & (detections <= anchor + last))[:1]
            free[hit] = False
            if anchor + last <= end:
                self.events += 1
                self.delays += (detections[hit] - anchor).tolist()
        self.false += int(free.sum())
        self.seconds += seconds

    @property
    def chance(self) -> float:
        """The share of events that a detector would catch by firing as often, but blindly."""
        first, last = self.settings.accept
        return min((len(self.delays) + self.false) * (last - first) / self.seconds, 1) if self.seconds else 0

    @property
    def above_chance(self) -> bool:
        """A one-sided binomial test at 5%."""
        return bool(self.delays) and bool(bdtrc(len(self.delays) - 1, self.events, self.chance) < 0.05)

    def figures(self) -> Figures:
        """Shares are in percent. The false positive rate is out of the most detections that would fit."""
        cycle = (self.settings.dwell_steps + self.settings.refractory_steps) * self.settings.step
        return {
            "events": self.events,
            "events_caught": _ratio(100 * len(self.delays), self.events),
            "caught_by_chance": round(100 * self.chance, 2) if self.events else None,
            "false_detections": self.false,
            "false_per_minute": _ratio(60 * self.false, self.seconds),
            "false_positive_rate": _ratio(100 * self.false * cycle, self.seconds),
            "seconds_from_anchor": round(float(np.median(self.delays)), 2) if self.delays else None,
        }

    def validation(self, threshold: float) -> Figures:
        return self.figures() | {"threshold": round(threshold, 4) if np.isfinite(threshold) else None}

    def warnings(self, enough: int, where: str) -> tuple[str, ...]:
        """On a calibration that needs `enough` events, and electrodes `where`."""
        warnings = []
        if self.events < enough:
            warnings.append(
                f"too few events: {self.events} of {self.settings.event!r} could be used; "
                f"record at least {enough}"
            )
        if not self.above_chance:
            warnings.append(
                f"no better than chance: {len(self.delays)} of {self.events} held-out events were caught, "
                f"with {self.false} false detections; "
                f"check anchor, accept and the electrodes {where}"
            )
        return tuple(warnings)


def _ratio(amount: float, total: float) -> float | None:
    return round(amount / total, 2) if total else None
