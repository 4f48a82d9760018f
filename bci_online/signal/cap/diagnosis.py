"""Finds the simplest account of how some seconds of unlabelled signal differ from the calibration's.

The limits lie beyond what a person's other runs and days gave in `benchmarks/next_cap.py`.
"""

from dataclasses import replace

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.signal.cap import comparison
from bci_online.signal.cap.changes import Changes, Reference
from bci_online.signal.cap.comparison import Differences
from bci_online.signal.cap.covariances import SEGMENT, among, pooled
from bci_online.signal.cap.lead_order import MOST_SWAPS, best_moves, count_swaps, dilution

FEWEST_COMPARED = 3
LOOSE, AT_HOME = 8.0, 3.0
"""The growth of a channel's own noise, in all bands but one, at which it is loose and up to which it may
have moved. A hum is in one band."""
MOVED, QUIET, NOISY = 8.0, 0.3, 100.0
"""The limits of `reference_change`. If today's is so quiet, it was the calibration's that was loose."""
REFERENCE_GAIN = 0.5
"""How much better one silent channel of eight must fit as the reference than as a dead one."""
UNLIKE, MUDDLED = 1.5, 2.5
"""Multiples of the usual misfit, at which the carer is told and at which nothing is decided."""
STICKY = 1.1
"""The misfit counts so much more once it has been told of, so that the warning does not come and go."""
STAYS = 0.5
"""The share of its limit down to which a finding stands."""
BRIEF, AMPLE = 2.0, 4.0
"""Seconds of signal that it takes to find noise, and to refuse a cap."""


def seconds_needed(n_channels: int, least: float = AMPLE) -> float:
    """For a full diagnosis. The more channels, the longer it takes to see how they vary together."""
    return max(least, n_channels / 10)


def diagnose(usual: Floats, segments: Floats, known: Changes) -> Changes:
    """`segments` are the covariances of the channels as they come, and `known` is what was found so far."""
    seconds, order = len(segments) * SEGMENT, np.array(known.order)
    live = np.array([site for site in range(len(order)) if site not in known.silent])
    compared, loose = live, set[int]()
    while True:
        then = Differences(among(usual, compared))
        as_known = Differences(pooled(among(segments, order[compared])))
        moves = best_moves(then, as_known, np.argsort(order[compared]), seconds)
        now = as_known.reordered(moves)
        limits = np.where(np.isin(compared, list(known.loose)), STAYS * LOOSE, LOOSE)
        odd = _odd_channel(then, as_known, now, moves, limits)
        if odd is None or len(compared) <= max(FEWEST_COMPARED, len(live) // 2):
            break
        loose |= {int(compared[odd])} if _growth(then, as_known)[0][odd] > limits[odd] else set()
        compared = np.delete(compared, odd)
    order[compared] = order[compared[moves]]
    if count_swaps(order) > MOST_SWAPS:
        return replace(known, is_unlike=True, is_muddled=True)
    found = replace(known, order=tuple(order.tolist()))
    is_centred = comparison.is_centred(among(segments.sum(axis=0), order[live]))
    if is_centred:
        found = replace(found, reference=None if comparison.is_centred(among(usual, live)) else "average")
    if seconds < seconds_needed(len(order), BRIEF):
        return found
    if not is_centred:
        silent = _silent_reference(usual, now.whole, compared, known)
        found = replace(found, reference=_moved_reference(then, now, known) if silent is None else silent)
    misfit = float(comparison.misfit(then, now).min()) / comparison.usual_misfit(len(order), seconds)
    misfit *= STICKY if known.is_unlike else seconds >= AMPLE
    return replace(found, loose=frozenset(loose), is_unlike=misfit > UNLIKE, is_muddled=misfit > MUDDLED)


def _odd_channel(
    then: Differences, as_known: Differences, now: Differences, moves: Ints, limits: Floats
) -> int | None:
    """The channel of `as_known` that should be left out of the comparison, if any.

    One that was loose in the calibration is odd too. And a noisy one fits better wherever noise is usual, so
    a channel is believed to have moved only if it is quite at home in its new place.
    """
    rise, fall = (each[np.argsort(moves)] for each in _growth(then, now))
    has_moved = moves != np.arange(len(moves))
    oddness = np.maximum(rise, fall) / np.where(has_moved, AT_HOME, limits)
    if oddness.max() < 1:
        return None
    if oddness[has_moved].max(initial=0) >= 1:  # a sound channel may have been moved to make room
        return int(np.maximum(*_growth(then, as_known)).argmax())
    return int(oddness.argmax())


def _growth(then: Differences, now: Differences) -> tuple[Floats, Floats]:
    """How each channel's own noise has risen, and how it has fallen, in all bands but one."""
    ranked = np.sort(comparison.own_noise(then, now), axis=0)
    return ranked[1], 1 / ranked[-2]


def _moved_reference(then: Differences, now: Differences, known: Changes) -> Reference:
    moved, noisy = comparison.reference_change(then, now)
    limit = STAYS if known.reference == "other" else 1
    return "other" if max(moved / MOVED * (noisy > QUIET * limit), noisy / NOISY) > limit else None


def _silent_reference(usual: Floats, today: Floats, sites: Ints, known: Changes) -> int | None:
    """An electrode that is the reference is flat, or left out of the stream, just as a dead one is."""
    misfits = {}
    for site in known.silent:
        less = np.eye(usual.shape[-1])[sites]
        less[:, site] = -1
        misfits[site] = comparison.whole_misfit(less @ usual @ less.T, today)
    if not misfits:
        return None
    best = min(misfits, key=misfits.__getitem__)
    gain = 1 if best == known.reference else 1 + REFERENCE_GAIN * dilution(len(sites))
    return best if gain * misfits[best] < comparison.whole_misfit(among(usual, sites), today) else None
