"""The methods: each has its front end, fits plain arrays, and gives one epoch a raw score."""

from abc import ABC, abstractmethod
from dataclasses import asdict

import numpy as np
from scipy.signal import butter, ellip

from bci_online.arrays import Bools, Floats, Ints
from bci_online.errors import InputError
from bci_online.methods.toeplitz import Discriminant, Moments, powers, source_filters, trust_in
from bci_online.methods.xdawn import fit_xdawn, xdawn_score
from bci_online.paradigms.shared.epochs import Epochs
from bci_online.signal.layout import Layout

Arrays = dict[str, Floats]
LOWEST_RATE = 32.0


class Scorer(ABC):
    latencies = np.arange(22) / 32
    """Seconds after the flash. The response is over by 0.7 s, and a longer epoch would only decide later."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays

    @classmethod
    def epochs(cls, layout: Layout) -> Epochs:
        if layout.sfreq < LOWEST_RATE:
            raise InputError(
                f"the P300 needs {LOWEST_RATE:g} Hz or more, but the signal is at {layout.sfreq:g} Hz"
            )
        return Epochs(layout, [cls.band(layout.sfreq)], cls.latencies)

    @staticmethod
    def band(sfreq: float) -> Floats:
        # A first-order high-pass does not ring into the epochs that follow.
        drift = butter(1, 0.5, "highpass", fs=sfreq, output="sos")
        return np.vstack([drift, butter(4, 14, fs=sfreq, output="sos")])

    @classmethod
    @abstractmethod
    def fit(cls, epochs: Floats, is_target: Bools, codes: Ints) -> Arrays:
        """`codes` is equal for the repetitions of one flash in one character."""

    def score(self, epoch: Floats) -> float:
        return float(np.vdot(self.arrays["weights"], epoch))

    def noise(self, epoch: Floats) -> float:
        """The variance of that epoch's score, as a multiple of the usual."""
        return 1.0

    def learn(self, epochs: Floats, is_target: Bools) -> None:  # noqa: B027
        """Take in the flashes of a character that was spelled online."""


class Toeplitz(Scorer):
    """`auto`. Its moments stay in the profile, so that online characters can be added to them."""

    MEMORY = 3000
    """Online flashes that are remembered. The calibration is never forgotten."""
    KEPT = 0.75
    """The share of its separation that the calibration's own flashes must keep, whatever is learned."""
    LOUD = 1.4
    """Up to this loudness an epoch is as good as any. Most of a quiet recording's are."""
    envelope = np.exp(-0.5 * ((Scorer.latencies - 0.33) / 0.26) ** 4) * (Scorer.latencies > 0)

    def __init__(self, arrays: Arrays) -> None:
        super().__init__(arrays)
        self._filters, self._usual = arrays["filters"], float(arrays["usual_power"][0])
        self._calibration = Moments(arrays["counts"], arrays["sums"], arrays["products"])
        self._online: Moments | None = None
        self._discriminant = Discriminant(self._calibration, self.envelope)
        self._gap, self._spread = self._calibration.separation(self._discriminant.weights)

    @classmethod
    def fit(cls, epochs: Floats, is_target: Bools, codes: Ints) -> Arrays:
        filters = source_filters(epochs, is_target)
        sources = epochs @ filters
        usual = float(np.median(powers(sources)))
        moments = Moments.of(sources, is_target, trust_in(sources, usual))
        return {"filters": filters, "usual_power": np.array([usual]), **asdict(moments)}

    def score(self, epoch: Floats) -> float:
        return float(np.vdot(self._discriminant.weights, epoch @ self._filters)) + self._discriminant.bias

    def noise(self, epoch: Floats) -> float:
        return max(self._discriminant.loudness(epoch @ self._filters) / self.LOUD, 1.0)

    def learn(self, epochs: Floats, is_target: Bools) -> None:
        sources = epochs @ self._filters
        new = Moments.of(sources, is_target, trust_in(sources, self._usual))
        online = new.plus(self._online, np.exp(-len(epochs) / self.MEMORY)) if self._online else new
        # A discriminant that no longer saw the person's response would type nothing that could put it right.
        for share in (1.0, 0.5, 0.25, 0.0):
            self._online = online.times(share)
            self._discriminant = Discriminant(self._calibration.plus(self._online), self.envelope)
            gap, spread = self._calibration.separation(self._discriminant.weights)
            if gap / max(spread / self._spread, 1) >= self.KEPT * self._gap:
                break


class Lda(Scorer):
    @classmethod
    def fit(cls, epochs: Floats, is_target: Bools, codes: Ints) -> Arrays:
        from bci_online.methods.temporal_patterns import shrinkage_lda  # slow to import

        return {"weights": shrinkage_lda(epochs, is_target)}


class Xdawn(Scorer):
    @classmethod
    def fit(cls, epochs: Floats, is_target: Bools, codes: Ints) -> Arrays:
        return fit_xdawn(epochs, is_target)

    def score(self, epoch: Floats) -> float:
        return xdawn_score(epoch, self.arrays)


class Patterns(Scorer):
    """The published methods. They are linear, so summing a code's scores equals scoring its mean epoch."""

    AVERAGED = 5
    latencies = np.arange(24) / 24
    method: str

    @staticmethod
    def band(sfreq: float) -> Floats:
        # The paper's 35 Hz low-pass is subsumed by the one that decimation to 24 Hz needs.
        drift = ellip(2, 0.1, 40, 0.1, "highpass", fs=sfreq, output="sos")
        return np.vstack([drift, ellip(6, 0.1, 60, 10, fs=sfreq, output="sos")])

    @classmethod
    def fit(cls, epochs: Floats, is_target: Bools, codes: Ints) -> Arrays:
        from bci_online.methods import temporal_patterns  # slow to import

        peaks = np.abs(epochs).max(axis=(0, 1)) + 1e-30
        repeats = [np.flatnonzero(codes == code) for code in np.unique(codes)]
        # The groups overlap, since a short calibration has too few separate ones for a full-rank covariance.
        groups = [
            own[i : i + cls.AVERAGED] for own in repeats for i in range(max(1, len(own) - cls.AVERAGED + 1))
        ]
        means = np.array([epochs[group].mean(axis=0) for group in groups]) / peaks
        weights = getattr(temporal_patterns, cls.method)(means, is_target[[group[0] for group in groups]])
        return {"weights": weights / peaks}


class Wctp(Patterns):
    method = "wctp"


class Ctp(Patterns):
    method = "ctp"


class Csp(Patterns):
    method = "csp"


SCORERS: dict[str, type[Scorer]] = {
    "auto": Toeplitz,
    "lda": Lda,
    "xdawn": Xdawn,
    "wctp": Wctp,
    "ctp": Ctp,
    "csp": Csp,
}
