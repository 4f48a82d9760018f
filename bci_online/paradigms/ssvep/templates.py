"""What each target's response looks like: from a profile, and from the clear responses seen since."""

from collections.abc import Mapping

import numpy as np

from bci_online.arrays import Array, Complexes, Floats
from bci_online.methods.matched import signal_share, weigh
from bci_online.paradigms.shared.budget import share_out
from bci_online.paradigms.ssvep.lines import Lines

USUAL_SNR = (3.5, 2.8, 0.7, 0.25)
"""Of each harmonic in one second, summed over channels. It stands in for a template."""
LOW_LINE, LOW_SNR = 25.0, 2.1
"""A slow flicker has its strongest harmonics below this many Hz, whichever their order."""
STEADY = 0.8
"""The share of a response that keeps its amplitude and shape."""
PROFILE_SECONDS, MEMORY = 10.0, 60.0
"""What a profile counts for beside today's responses, and the most that is remembered of those."""
LEAST_VAGUE = 0.1
STRONG = 20.0
"""A known response with more power than this raises what is expected of those that are not known yet."""
REACH = 12.0
"""A template's change has at most the power of its calibration, and this much more in a second."""
STALE = 180.0
"""Seconds without a lesson after which a template returns to its calibration."""

_Whitened = tuple[Complexes, Complexes, Floats, Floats, Floats]


class Templates:
    """`white`, `vague` and `steady` are the arguments of `methods.matched.weigh` for each target.

    `strengths` are the powers over noise that the known responses have in a second. The stronger one is
    expected to be, the more evidence it needs to start, by its `handicaps`.
    """

    def __init__(self, lines: Lines, arrays: Mapping[str, Array]) -> None:
        shape = (*lines.frequencies.shape, len(lines.picks))
        self._usual = np.maximum(USUAL_SNR, LOW_SNR * (lines.frequencies <= LOW_LINE)) * lines.usable
        self._amplitudes = np.zeros(shape, complex)
        self._seconds, self._variance = np.zeros((2, *shape[:2]))
        self.steady = np.full(shape[0], STEADY)
        if "templates" in arrays:  # there are none without a calibration
            n_harmonics = arrays["templates"].shape[1]
            self._amplitudes[:, :n_harmonics] = arrays["templates"].view(complex)[..., 0]
            self._amplitudes[~lines.usable] = 0  # a stream may be slower than the calibration's
            self._seconds[:, :n_harmonics] = PROFILE_SECONDS
            self.steady *= arrays["harmonics_in_phase"]
        self.calibrated, self._calibrated_seconds = self._amplitudes.copy(), self._seconds.copy()
        self._ages: dict[int, float] = {}
        """Seconds since the last lesson, of each target that has had one."""
        self._ahead: _Whitened | None = None
        self.whiten(np.zeros((*shape, shape[2]), complex))

    def whiten(self, whitener: Complexes) -> None:
        self.whitener, self.white, self.vague, self.strengths, self.handicaps = self.prepare(whitener)

    def prepare(self, whitener: Complexes) -> _Whitened:
        """The work of `whiten`, which can be done before the step that needs it."""
        if self._ahead is None or self._ahead[0] is not whitener:
            white = (whitener @ self._amplitudes[..., None])[..., 0]
            white *= signal_share(white, self._variance)[..., None]
            usual = self._usual / white.shape[2]
            vague = usual * np.minimum(LEAST_VAGUE + 1 / (1 + usual * self._seconds), 1)
            strengths = (np.abs(white) ** 2).sum(axis=(1, 2))
            # Otherwise a known 7.5 Hz would explain a strong response to 15 Hz better than 15 Hz does.
            vague[~self._seconds.any(axis=1)] *= max(strengths.max() / STRONG, 1)
            handicaps = share_out(strengths + white.shape[2] * vague.sum(axis=1))
            self._ahead = whitener, white, vague, strengths, handicaps
        return self._ahead

    def weigh(self, target: int, sums: Complexes, seconds: Floats) -> tuple[float, Complexes, Complexes]:
        return weigh(sums, seconds, self.white[target], self.vague[target], self.steady[target])

    def learn(self, target: int, sums: Complexes, seconds: Floats) -> None:
        """Take in a stretch that surely holds the target's response."""
        response = sums / (seconds[:, None] + 1e-12)
        template = self.white[target]
        if self.steady[target]:
            turn = self.weigh(target, sums, seconds)[2] if template.any() else 1
        else:  # harmonics that are not in phase take their phases from the first response
            offsets = np.exp(1j * np.angle((template.conj() * sums).sum(axis=1)))
            self._amplitudes[target] *= offsets[:, None]
            self.calibrated[target] *= offsets[:, None]
            self.steady[target], turn = STEADY, 1
        response *= np.exp(-1j * np.angle(turn)).reshape(-1, 1)
        seen = (np.linalg.pinv(self.whitener[target]) @ response[..., None])[..., 0]
        share = seconds / (self._seconds[target] + seconds + 1e-12)
        self._amplitudes[target] += share[:, None] * (seen - self._amplitudes[target])
        self._variance[target] = (1 - share) ** 2 * self._variance[target] + share**2 / (seconds + 1e-12)
        self._seconds[target] = np.minimum(self._seconds[target] + seconds, MEMORY)
        self._keep_within_reach(target)
        self._ages[target], self._ahead = 0.0, None
        self.whiten(self.whitener)

    def age(self, seconds: float) -> None:
        """A template that has gone wrong recognises no response, and so would get no better lesson."""
        for target in list(self._ages):
            self._ages[target] += seconds
            if self._ages[target] > STALE:
                self.forget(target)

    def forget(self, target: int) -> None:
        """Return to the calibration."""
        self._amplitudes[target] = self.calibrated[target]
        self._seconds[target] = self._calibrated_seconds[target]
        self._variance[target], self._ahead = 0, None
        self._ages.pop(target, None)
        self.whiten(self.whitener)

    def _keep_within_reach(self, target: int) -> None:
        if not self._calibrated_seconds.any():
            return
        anchor = self.calibrated[target]
        change = self._amplitudes[target] - anchor
        own, changed = (
            np.linalg.norm(self.whitener[target] @ each[..., None]) ** 2 for each in (anchor, change)
        )
        if changed > own + REACH:
            self._amplitudes[target] = anchor + change * np.sqrt((own + REACH) / changed)
