"""Where a recording lacks samples, going by its time stamps."""

import numpy as np

from bci_online.arrays import Bools, Floats

_BLOCK = 512  # samples: more than devices send in one packet


def packet_ends(stamps: Floats) -> Bools | None:
    """Where stamps come in bunches, as on arrival: which of them the next packet follows."""
    steps = np.diff(stamps)
    for tiny in (_rough_step(stamps) / 4, np.percentile(np.abs(steps), 90) * 20):
        ends = steps > tiny
        # The second guess is for packets too long for the first, and these bunch at no possible rate.
        if 3 <= ends.sum() < len(steps) / 2 and (tiny <= _rough_step(stamps) or _is_crammed(steps, ends)):
            return ends
    return None


def breaks(stamps: Floats) -> Bools:
    """For each step from a stamp to the next, whether it is out of line with the others."""
    steps = np.diff(stamps)
    if (ends := packet_ends(stamps)) is not None:
        return _late_packets(stamps, ends) | (steps < -2.5 * np.median(steps[ends]))
    rough = _rough_step(stamps)
    if rough > 0 and np.mean(steps < 0.5 * rough) < 0.001:  # even stamps show the loss of a single sample
        return np.abs(steps - np.median(steps)) > 0.75 * np.median(steps)
    return np.abs(steps) > 2.5 * _longest_usual(np.abs(steps))


def gaps(times: Floats, sfreq: float) -> list[tuple[float, int]]:
    """When each gap starts, in seconds, and how many samples it lacks."""
    if len(times) < 3:
        return []
    edges = [0, *(np.flatnonzero(breaks(times)) + 1).tolist(), len(times)]
    # A late packet is followed by early ones, but after a loss even the earliest stamps stay late.
    lateness, near, found = times * sfreq - np.arange(len(times)), max(2, round(sfreq)), []
    for before, at, after in zip(edges, edges[1:], edges[2:], strict=False):
        lost = lateness[at : min(after, at + near)].min() - lateness[max(before, at - near) : at].min()
        if lost > max(0.5, (times[at] - times[at - 1]) * sfreq / 4):
            found.append((round(float(times[at - 1]) + 1 / sfreq, 6), round(lost)))
    return found


def _rough_step(stamps: Floats) -> float:
    lag = max(1, min(_BLOCK, (len(stamps) - 1) // 8))
    return float(np.median(stamps[lag:] - stamps[:-lag])) / lag


def _is_crammed(steps: Floats, ends: Bools) -> bool:
    """Whether the samples take almost none of the time from one bunch to the next."""
    return bool(np.abs(steps[~ends]).sum() / ends.sum() < 0.1 * np.median(steps[ends]))


def _longest_usual(steps: Floats) -> float:
    blocks = np.array_split(steps, max(8, len(steps) // _BLOCK))
    longest = np.median([block.max() for block in blocks if len(block)])
    return float(longest or np.median(steps[steps != 0]))


def _late_packets(stamps: Floats, ends: Bools) -> Bools:
    """On a steady link one lost packet shows. On any other, a gap must be longer than the usual pause."""
    steps, lasts = np.diff(stamps), np.flatnonzero(ends)
    intervals, sizes = np.diff(stamps[lasts]), np.diff(lasts)
    usual = np.median(intervals)
    excess = intervals - sizes * np.median(intervals / sizes)
    late = steps > 2.5 * max(_longest_usual(steps), usual)
    if np.percentile(np.abs(excess), 70) < usual / 8:
        caught_up = np.minimum(np.append(excess[1:], 0), 0)
        late[lasts[:-1][excess + caught_up > 0.6 * usual]] = True
    return late
