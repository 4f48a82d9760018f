"""Lost samples, however they show."""

import numpy as np
import pytest
from exports import PACKET_NUMBERS
from samples import noise, spoiled, ssvep_run

from bci_online import Layout
from bci_online.signal.holes import HoleFinder
from bci_online.signal.loss import LossMeter

N = 5000
SIGNAL = noise(20).samples
KEPT = np.ones(N, bool)
KEPT[[1000, 1500, 1501, *range(2040, 2060), *range(3000, 3036)]] = False
JITTER = np.random.default_rng(0).exponential(0.01, N)


def mended(samples, stamps, names=("a", "b", "c"), size=N):
    holes = HoleFinder(Layout(250.0, names), range(min(samples.shape[1], 3)))
    return np.vstack(
        [holes(samples[i : i + size], stamps[i : i + size])[0] for i in range(0, len(stamps), size)]
    )


def assert_in_place(found, kept=KEPT):
    np.testing.assert_array_equal(found[:, :3], np.where(kept[:, None], SIGNAL, np.nan))


@pytest.mark.parametrize("size", [1, 37, N])
@pytest.mark.parametrize(
    "stamps", [np.arange(N) / 250, (np.arange(N) / 250.3).round(3)], ids=["exact", "in ms"]
)
def test_clean_stamps_show_each_hole(stamps, size):
    assert_in_place(mended(SIGNAL[KEPT], stamps[KEPT], size=size))


@pytest.mark.parametrize("name", ["Counter", "Sample Index", "package_num"])
@pytest.mark.parametrize(
    "counts",
    [np.arange(N), (np.arange(N) + 200) % 256, np.arange(N) % 100 + 1, 2 * np.arange(N) % 256],
    ids=["endless", "a byte", "from 1", "in twos"],
)
def test_a_counter_shows_them_under_jitter(name, counts):
    samples, stamps = np.column_stack([SIGNAL, counts])[KEPT], (np.arange(N) / 250 + JITTER)[KEPT]
    assert_in_place(mended(samples, stamps, ("a", "b", "c", name), size=37))


@pytest.mark.parametrize("size", [1, 37])
@pytest.mark.parametrize("board", PACKET_NUMBERS)
def test_a_number_that_several_samples_share_shows_lost_packets(board, size):
    counts = PACKET_NUMBERS[board]
    packets = np.cumsum(np.diff(counts, prepend=0) != 0)
    kept = ~np.isin(packets, [30, 150, 151, 310, 399])
    samples, stamps = np.column_stack([SIGNAL, counts])[kept], (np.arange(N) / 250 + JITTER)[kept]
    assert_in_place(mended(samples, stamps, ("a", "b", "c", "Counter"), size), kept)


@pytest.mark.parametrize(
    "counts", [np.zeros(N), np.arange(N) // 2, np.arange(N) // 12, JITTER, np.full(N, np.nan), -np.arange(N)]
)
def test_a_counter_of_something_else_is_not_believed(counts):
    found = mended(np.column_stack([SIGNAL, counts]), np.arange(N) / 250, ("a", "b", "c", "counter"))
    assert_in_place(found, np.ones(N, bool))


@pytest.mark.parametrize("packet", [1, 8, 32])
def test_jitter_is_not_taken_for_holes(packet):
    stamps = np.arange(N) / 250 + JITTER[np.arange(N) // packet]
    assert len(mended(SIGNAL, stamps)) <= N + 5  # the first few packets may fit the grid by chance


def test_a_long_hole_is_left_to_be_a_gap():
    assert len(mended(SIGNAL, np.arange(N) / 250 + 0.2 * (np.arange(N) > 2000))) == N


@pytest.mark.parametrize(
    ("samples", "is_lost"),
    [(SIGNAL, True), (SIGNAL.round() + 4200, True), (SIGNAL[:, :1] - 900, True), (SIGNAL.round(), False)],
)
def test_a_row_of_zeros_is_lost_unless_the_signal_could_be_zero(samples, is_lost):
    zeroed = samples * KEPT[:, None]
    found = mended(zeroed, np.arange(N) / 250, size=37)
    assert np.isnan(found).all(axis=1).tolist() == (~KEPT & is_lost).tolist()
    assert not np.isnan(zeroed).any(), "the caller's samples are left alone"


@pytest.mark.parametrize(
    ("faults", "share", "hidden"),
    [
        ((), 0, 0),
        (("fast-clock", "bunched"), 0, 0),
        (("nan",), 0.02, 0),
        (("lost-samples",), 0.02, 0),
        (("lost-packets",), 0.05, 0),
        (("zero-rows",), 0.005, 0),
        (("hidden-loss",), 0, 0.02),
        (("extra-channels", "hidden-loss"), 0.02, 0),
    ],
)
def test_the_loss_is_measured_and_said_to_be_hidden_where_it_is(faults, share, hidden):
    run = spoiled(ssvep_run(2), *faults)
    meter, found = LossMeter(run.layout), set()
    for samples, times, _ in run.chunks(0.1):
        meter.take(samples, times)
        found.add((meter.share, meter.hidden))
    assert len(found) <= 5, "the figure stands for ten seconds"
    assert (meter.share, meter.hidden) == pytest.approx((share, hidden), rel=0.6)
    assert ("hide" in (meter.warning or ""), bool(meter.warning)) == (bool(hidden), bool(share or hidden))
