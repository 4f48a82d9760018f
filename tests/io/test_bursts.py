import numpy as np
import pytest

from bci_online.io.bursts import BurstDater
from bci_online.signal.clock import Clock

TAKEN = 100 + np.arange(5000) / 250


def sent(arrivals, kept=slice(None)):
    """The numbers of the samples that a board's sender pushes, their stamps, and when it pushes them."""
    backlog, clock, rows = BurstDater(250.0), Clock(250.0), []
    numbers, arrivals = np.arange(len(TAKEN))[kept], arrivals[kept]
    polls = np.ceil(arrivals / 0.02) * 0.02
    for poll in np.unique(polls):
        samples, stamps = backlog(numbers[polls == poll, None], arrivals[polls == poll])
        rows += [(number, t, poll) for number, t in zip(samples[:, 0], clock(stamps)[0], strict=True)]
    numbers, stamps, pushed = np.array(rows).T
    return numbers.astype(int), stamps, pushed


@pytest.mark.parametrize("stall", [0.15, 2, 8])
@pytest.mark.parametrize("speed", [3, 20, 1000])
@pytest.mark.parametrize("lost", [0, 0.5])
def test_samples_that_were_held_up_keep_their_own_times(stall, speed, lost):
    first = 105 + lost * stall
    kept = (TAKEN < 105) | (first <= TAKEN)
    arrivals = np.where(TAKEN < 105, TAKEN, np.maximum(TAKEN, 105 + stall + (TAKEN - first) / speed))
    numbers, stamps, pushed = sent(arrivals, kept)
    assert numbers.tolist() == np.flatnonzero(kept).tolist()
    assert stamps == pytest.approx(TAKEN[kept], abs=0.005)
    assert (pushed - stamps)[-100:].max() < 0.025


def test_usual_packets_are_not_held_back():
    arrivals = np.ceil(TAKEN / 0.048) * 0.048
    numbers, _, pushed = sent(arrivals)
    assert len(numbers) == len(TAKEN) and (pushed - arrivals).max() < 0.021


@pytest.mark.parametrize("seconds", [0.12, 0.2])
def test_long_packets_go_on_flowing(seconds):
    arrivals = np.ceil(TAKEN / seconds) * seconds
    numbers, _, pushed = sent(arrivals)
    assert (pushed - arrivals[numbers])[500:].max() < 0.021
