"""The measured force at the times of the frames, and how well an estimate follows it."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.signal import butter, correlate, sosfiltfilt

from bci_online.arrays import Floats
from bci_online.events import Decision
from bci_online.methods.deadband import at_rest, resting_level
from bci_online.paradigms.shared.decoder import Figures, Outcome
from bci_online.signal.recording import Series

CUTOFF = 5.0
LONGEST_GAP = 0.5
"""Seconds without a reading, or three usual intervals if that is longer, over which the force is unknown."""
LEAST_TWITCH, TWITCH_MARGIN = 0.01, 1.0
"""As a share of the range, and the seconds from a grip within which a movement belongs to that."""
SURE = 3.0
"""Standard errors by which a correlation must exceed zero."""


def force_at(series: Series, times: Floats) -> Floats:
    """The low-passed force at those times; NaN where the sensor was silent.

    It is a label and never an input, so the filter runs both ways: a causal one would teach its delay.
    """
    known = np.isfinite(series.values) & np.isfinite(series.times)
    order = np.argsort(series.times[known], kind="stable")
    stamps, values = series.times[known][order], series.values[known][order].astype(float)
    if len(stamps) < 2 or stamps[0] == stamps[-1]:
        return np.full(len(times), np.nan)
    intervals = np.diff(stamps)
    unbroken = intervals <= max(LONGEST_GAP, 3 * float(np.median(intervals)))
    period = intervals[unbroken].mean()
    if 0 < period * CUTOFF < 0.45:
        sos = butter(2, 2 * period * CUTOFF, output="sos")
        values = values[0] + sosfiltfilt(sos, values - values[0], padlen=0)
    covered = unbroken[np.clip(np.searchsorted(stamps, times) - 1, 0, len(intervals) - 1)]
    covered &= (stamps[0] - period <= times) & (times <= stamps[-1] + period)
    return np.where(covered, np.interp(times, stamps, values), np.nan)


def decoded_and_measured(outcomes: Sequence[Outcome]) -> tuple[Floats, Floats]:
    """The two forces at every frame that has both."""
    pairs = [np.empty((2, 0))]
    for outcome in outcomes:
        if outcome.target:
            made = [event for event in outcome.events if isinstance(event, Decision)]
            truth = force_at(outcome.target, np.array([decision.t for decision in made]))
            pairs.append(np.array([[decision.value for decision in made], truth], float))
    decoded, truth = np.hstack(pairs)
    return decoded[np.isfinite(truth)], truth[np.isfinite(truth)]


def agreement(estimates: Floats, truth: Floats) -> Figures:
    """Pearson's r, the standard R2, and the error overall and at rest in the target's unit."""
    if len(truth) < 2:
        return {"frames": len(truth), "r": None, "r2": None, "rmse": None, "rest_rmse": None}
    squares, span = (estimates - truth) ** 2, np.ptp(truth)
    return {
        "frames": len(truth),
        "r": float(np.corrcoef(estimates, truth)[0, 1]) if span and np.ptp(estimates) else None,
        "r2": float(1 - squares.mean() / truth.var()) if span else None,
        "rmse": float(np.sqrt(squares.mean())),
        "rest_rmse": float(np.sqrt(squares[at_rest(truth)].mean())),
    }


def twitches(estimates: Floats, truth: Floats, frame_seconds: float) -> tuple[int, float]:
    """How often the output moves off its rest, well away from any grip, and the seconds of such time."""
    reach = round(TWITCH_MARGIN / frame_seconds)
    is_idle = ~binary_dilation(~at_rest(truth), np.ones(2 * reach + 1))
    if not is_idle.any():
        return 0, 0.0
    is_off = np.abs(estimates - np.median(estimates[is_idle])) > LEAST_TWITCH * np.ptp(truth)
    starts = np.diff(is_off.astype(int), prepend=0) > 0
    return int(starts[is_idle].sum()), float(is_idle.sum() * frame_seconds)


def beats_chance(estimates: Floats, truth: Floats) -> bool:
    """Whether the correlation is sure, given how few of the frames are independent."""
    r = agreement(estimates, truth)["r"]
    if r is None:
        return False
    return bool(r > np.tanh(SURE / np.sqrt(max(independent_frames(estimates, truth) - 3, 1.0))))


def independent_frames(estimates: Floats, truth: Floats) -> float:
    """By Bartlett's formula."""
    if not (np.ptp(estimates) and np.ptp(truth)):
        return 1.0
    return len(truth) / (2 * float(_persistence(estimates) @ _persistence(truth)) - 1)


def count_grips(truth: Floats) -> int:
    """How often the force goes from near rest to beyond its mean distance from there."""
    efforts = np.abs(truth - resting_level(truth))
    is_high = efforts > efforts.mean()
    clear = is_high[is_high | (efforts < efforts.mean() * 0.75)]
    return int(np.sum(np.diff(clear.astype(int), prepend=0) > 0))


def _persistence(values: Floats) -> Floats:
    """The autocorrelation from lag zero until it first dies out; what follows is mostly noise."""
    scores = (values - values.mean()) / values.std()
    correlations = correlate(scores, scores)[len(scores) - 1 :] / len(scores)
    return correlations * np.logical_and.accumulate(correlations > 0)
