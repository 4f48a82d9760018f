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
from bci_online.signal.cap.lead_order import best_moves, count_swaps

FEWEST_COMPARED = 3
MOST_SWAPS = 2
"""With more, an order that mirrors the true one may fit as well, and would turn left into right."""
LOOSE = 8.0
"""The growth of a channel's own noise, in all bands but one. A hum is in one."""
MOVED, NOISY = 8.0, 100.0
"""The limits of `reference_change`."""
REFERENCE_GAIN = 1.5
"""How many times better a silent channel must fit as the reference than as a dead one."""
MUDDLED = 1.3
"""The misfit in the best band."""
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
        now = Differences(pooled(among(segments, order[compared])))
        moves = best_moves(then, now, np.argsort(order[compared]), seconds)
        now = now.reordered(moves)
        ranked = np.sort(comparison.own_noise(then, now), axis=0)
        limits = np.where(np.isin(compared, list(known.loose)), STAYS * LOOSE, LOOSE)
        # A channel that was loose in the calibration is sound today, but no more comparable.
        oddness = np.maximum(ranked[1], 1 / ranked[-2]) / limits
        odd = int(oddness.argmax())
        if oddness[odd] < 1 or len(compared) <= max(FEWEST_COMPARED, len(live) // 2):
            break
        loose |= {int(compared[moves[odd]])} if ranked[1, odd] > 1 else set()
        compared = np.delete(compared, moves[odd])
    order[compared] = order[compared[moves]]
    if count_swaps(order) > MOST_SWAPS:
        return replace(known, is_muddled=True)
    if seconds < seconds_needed(len(order), BRIEF):
        return replace(known, order=tuple(order.tolist()))
    reference: Reference
    if comparison.is_centred(among(segments.sum(axis=0), order[live])):
        reference = None if comparison.is_centred(among(usual, live)) else "average"
    elif (reference := _silent_reference(usual, now.whole, compared, known)) is None:
        moved, noisy = comparison.reference_change(then, now)
        limit = STAYS if known.reference == "other" else 1
        reference = "other" if max(moved / MOVED, noisy / NOISY) > limit else None
    is_unlike = comparison.misfit(then, now).min() > MUDDLED
    return replace(
        known,
        order=tuple(order.tolist()),
        loose=frozenset(loose),
        reference=reference,
        is_muddled=bool(is_unlike) if seconds >= AMPLE else known.is_muddled and bool(is_unlike),
    )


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
    gain = 1 if best == known.reference else REFERENCE_GAIN
    return best if gain * misfits[best] < comparison.whole_misfit(among(usual, sites), today) else None
