"""Whether the scans can be believed."""

import math
from collections import deque

from bci_online.control.assist.sight import WIDEST_HOLE, Sight
from bci_online.events import Scan

MOST_LOST = 0.5
"""The share of beams beyond which a scan shows too little to drive by."""
CLOCK_DRIFT = 2e-4
"""The most by which the scanner's clock is taken to run slow. Any more of a lag is a backlog."""
SETTLING = 1.0
"""Seconds for which stamps must rise again after they went back, as they do when their sender restarts."""
REMEMBERED_SCANS = 100
"""Real ranges always differ a little, so a scan that equals one of these comes from a stuck buffer."""
FEWEST_ECHOES = 10
"""With fewer, as in an open place, two sound scans may be the same."""


class ScanTrust:
    def __init__(self, timeout: float, is_live: bool) -> None:
        self._timeout, self._is_live = timeout, is_live
        self._recent: deque[int] = deque(maxlen=REMEMBERED_SCANS)
        self._arrived_at = self._went_back_at = self._stamp = -math.inf
        self._least_lag, self._backlog = math.inf, 0.0
        self._flaw: str | None = "no scan has come from the scanner"
        self._is_rejected = False

    def note(self, scan: Scan, sight: Sight, now: float) -> None:
        if (self._is_live or scan.t is not None) and self._is_frozen(sight):
            self.reject("the scanner is frozen")
            return
        is_repeated = scan.t == self._stamp
        self._backlog = 0.0 if scan.t is None else self._backlog_of(scan.t, now)
        self._arrived_at, self._is_rejected = now, False
        if is_repeated:
            self._flaw = "the scanner repeats an old scan"
        elif now - self._went_back_at < SETTLING:
            self._flaw = "the scanner's clock went back"
        elif self._backlog > self._timeout:
            self._flaw = "the scans arrive late, from a backlog"
        elif not 0 < abs(scan.angle_increment) <= WIDEST_HOLE:
            self._flaw = "the scanner's beams are too far apart, or all point one way"
        elif sight.lost_share > MOST_LOST:
            self._flaw = "most of the scanner's beams are lost"
        else:
            self._flaw = None

    def reject(self, why: str) -> None:
        self._flaw, self._is_rejected = why, True

    def age(self, now: float) -> float:
        """Seconds since the last scan would have arrived, had nothing held it up."""
        return max(now - self._arrived_at, 0.0) + self._backlog

    def fault(self, now: float) -> str | None:
        if not self._is_rejected and self._timeout < now - self._arrived_at < math.inf:
            return "the scanner has gone quiet"
        return self._flaw or ("the scans arrive late" if self.age(now) > self._timeout else None)

    def _is_frozen(self, sight: Sight) -> bool:
        """Real ranges have noise. A driver that is stuck may send its last ones under new stamps."""
        if (key := hash(sight.ranges.tobytes())) in self._recent:
            return len(sight.points) >= FEWEST_ECHOES
        self._recent.append(key)
        return False

    def _backlog_of(self, stamp: float, now: float) -> float:
        """The two clocks differ by an unknown amount, so the quickest scan so far counts as on time."""
        if stamp < self._stamp:
            self._went_back_at, self._least_lag = now, math.inf
        self._stamp, lag = stamp, now - stamp
        self._least_lag = min(self._least_lag + CLOCK_DRIFT * abs(now - self._arrived_at), lag)
        return lag - self._least_lag
