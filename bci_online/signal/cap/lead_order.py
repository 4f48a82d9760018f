"""Finds the order of the leads that makes today's covariances most like the calibration's."""

from collections.abc import Iterator, Sequence

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.signal.cap.comparison import Differences, misfit, misfits_if_swapped, usual_misfit

SWAP_GAIN, EARLY_GAIN = 0.3, 1.2
"""The share of the remaining misfit that each swap must take away among eight channels, and how much more
after one second. That falls with the square of the time."""
LEAST_DILUTION = 0.25
"""Among more channels a swap is a smaller share of the misfit, but there are more that may pay by chance."""
LEAST_MISFIT = 0.1
"""It is added to a misfit before such shares are taken, since any two recordings differ."""
MOST_SWAPS = 2
"""With more, an order that mirrors the true one may fit as well, and would turn left into right."""
STARTS, LONGEST_SEARCH = 6, 8
"""The best single swap is not always a true one, so the search starts from several, and makes so many."""


def best_moves(then: Differences, now: Differences, home: Ints, seconds: float) -> Ints:
    """Which of `now`'s channels belongs in each place. `home` are the moves that undo all earlier ones.

    To stay or to go home costs nothing, so that a mistaken repair does not last.
    """
    stay = np.arange(len(home))
    cost = np.log1p((SWAP_GAIN + EARLY_GAIN / seconds**2) * dilution(len(home)))
    misfits = _log_misfits(then, now)
    tried = [(misfits[0, 0], stay)]
    if misfits.min() < misfits[0, 0] - cost / 4:
        firsts = np.argsort(misfits, axis=None)[: 2 * STARTS : 2]  # each pair stands twice
        starts = [home, *(_swapped(stay, int(first)) for first in firsts)]
        tried += [step for start in starts for step in _descent(then, now, start)]

    def n_paid(moves: Ints) -> int:
        return min(count_swaps(moves), count_swaps(np.argsort(home)[moves]), MOST_SWAPS + 1)

    _, best = min(tried, key=lambda each: each[0] + cost * n_paid(each[1]))
    # If much is left unexplained, the cause is another, and a swap only happens to lessen it.
    is_lame = n_paid(best) and misfit(then, now.reordered(best)).min() > usual_misfit(len(home), seconds)
    return stay if is_lame else best


def dilution(n_channels: int) -> float:
    """What one change adds to the misfit, beside what it adds among eight channels."""
    return min(max(7 / (n_channels - 1), LEAST_DILUTION), 1)


def cycles(order: Sequence[int] | Ints) -> Iterator[list[int]]:
    """The groups of channels that have changed places among themselves."""
    for first in range(len(order)):
        cycle = [first]
        while order[cycle[-1]] > first:
            cycle.append(int(order[cycle[-1]]))
        if len(cycle) > 1 and order[cycle[-1]] == first:
            yield sorted(cycle)


def count_swaps(order: Sequence[int] | Ints) -> int:
    return sum(len(cycle) - 1 for cycle in cycles(order))


def _descent(then: Differences, now: Differences, moves: Ints) -> Iterator[tuple[float, Ints]]:
    for _ in range(LONGEST_SEARCH):
        misfits = _log_misfits(then, now.reordered(moves))
        yield misfits[0, 0], moves
        if misfits.min() > misfits[0, 0] - 1e-9:
            return
        moves = _swapped(moves, int(misfits.argmin()))


def _log_misfits(then: Differences, now: Differences) -> Floats:
    """A swap shows in every band, so it gets no credit for the one in which it gains most."""
    logs = np.log(misfits_if_swapped(then, now) + LEAST_MISFIT)
    gains = np.sort(logs - logs[:, :1, :1], axis=0)
    return logs[:, 0, 0].mean() + gains[1:].mean(axis=0)


def _swapped(moves: Ints, pair: int) -> Ints:
    one, other = divmod(pair, len(moves))
    moves = moves.copy()
    moves[[one, other]] = moves[[other, one]]
    return moves
