import numpy as np
import pytest

from bci_online.io.lsl.timing import Jumps, Lateness, SleepDetector

NOW = 500 + np.arange(6000) / 10


def ages(stamps, arrivals=NOW):
    lateness = Lateness()
    return np.array([lateness(np.array([stamp]), now) for stamp, now in zip(stamps, arrivals, strict=False)])


def test_a_backlog_is_late_but_a_clock_offset_is_not():
    found = ages([*NOW[:200] - 3, 517, 577.1], [*NOW[:200], 580, 580.1])
    assert found == pytest.approx([0] * 200 + [60, 0])


@pytest.mark.parametrize("lag", [0.35, 4.0])
def test_lateness_is_not_forgiven_in_ten_minutes_but_ends_on_catching_up(lag):
    arrivals = NOW + lag * (NOW >= 510)
    found = ages([*NOW, arrivals[-1] + 0.1], [*arrivals, arrivals[-1] + 0.1])
    assert found == pytest.approx([0] * 100 + [lag] * 5900 + [0], abs=1e-6)


@pytest.mark.parametrize(("creep", "seconds"), [(0.003, 170), (0.01, 33), (0.05, 6.5)])
def test_creeping_lag_adds_up(creep, seconds):
    found = ages(NOW[:2000], NOW + creep * (NOW - 500))
    assert found[round(10 * seconds) :].min() > 0.3


@pytest.mark.parametrize("error", [-0.0015, -0.00034, 0.0012])
def test_a_crystal_that_is_a_little_off_is_never_late(error):
    jitter = np.random.default_rng(0).exponential(0.01, len(NOW))
    assert ages(NOW * (1 + error), NOW + jitter).max() < 0.15


@pytest.mark.parametrize("jump", [-200_000, -2, -0.35, 2, 7200])
@pytest.mark.parametrize("lasting", [0.05, 60])
def test_a_clock_that_is_set_is_not_lateness(jump, lasting):
    assert ages(NOW[:300] + jump * (abs(NOW[:300] - 510 - lasting / 2) <= lasting / 2 + 0.01)).max() < 0.11


def test_neither_a_step_back_nor_missing_stamps_excuse_a_late_signal():
    stamps = NOW[:300] - 2.0 * (NOW[:300] >= 520)
    stamps[250:260] = np.nan
    assert ages(stamps, NOW + 4 * (NOW >= 510))[100:].min() > 3.99


LEADS = {
    "a leap, and a slow return": lambda t: np.interp(t, [0, 0.1, 4], [0, 0.7, 0]),
    "a swell": lambda t: np.interp(t, [0, 1, 2, 6], [0, 0.4, 0.4, 0]),
    "a burst of several seconds": lambda t: np.interp(t, [0, 0.5, 5], [0, 3, 0]),
    "a step, and a step back": lambda t: 0.4 * ((t > 0) & (t < 2)),
    "a swell, and a step back": lambda t: np.interp(t, [0, 2, 2.01], [0, 0.5, 0]),
}


@pytest.mark.parametrize("lead", LEADS)
@pytest.mark.parametrize(("offset", "start"), [(0, 500), (0, 520), (-3, 510), (0.5, 510), (1.8e9, 510)])
def test_stamps_that_run_ahead_for_a_moment_neither_make_it_late_nor_excuse_it(lead, offset, start):
    lag = 0.35 * (start + 7 <= NOW)
    found = ages(NOW[:600] + offset + LEADS[lead](NOW[:600] - start), NOW + lag)
    assert found == pytest.approx(lag[:600], abs=0.03)


@pytest.mark.parametrize("caught_up", [503, 530])
def test_a_sender_that_starts_behind_is_held_to_its_best_once_that_has_lasted(caught_up):
    behind = np.interp(NOW, [caught_up - 3, caught_up], [2, 0])
    lag = 0.5 * ({503: 504, 530: 541}[caught_up] < NOW)
    assert ages(NOW[:600] - behind[:600], NOW + lag) == pytest.approx(lag[:600], abs=0.01)


@pytest.mark.parametrize("jump", [2, 7200])
def test_a_clock_that_is_set_forward_excuses_nothing(jump):
    lag = 0.5 * (NOW > 521)
    assert ages(NOW[:600] + jump * (NOW[:600] > 520), NOW + lag) == pytest.approx(lag[:600], abs=1e-6)


def test_sleep_shows_as_a_date_that_ran_on_while_the_monotonic_clock_stood():
    slumber = SleepDetector()
    clocks = [(10, 1000), (70, 1060), (70.1, 1060.5), (70.2, 1000), (70.3, 1600.1), (70.4, 1600.2)]
    assert [slumber(*each) for each in clocks] == [None, None, None, None, pytest.approx(600), None]


@pytest.mark.parametrize("jump", [-200_000, -2, 7200])
def test_a_clock_that_is_set_is_named_and_its_stamps_stay_on_ours(jump):
    jumps, sent = Jumps(10.0), NOW[:300] + jump * (NOW[:300] > 510.15)
    mended = [jumps(sent[i : i + 3], NOW[i + 2]) for i in range(0, 300, 3)]
    assert np.concatenate(mended) == pytest.approx(NOW[:300], abs=1e-6)
    assert f"jumped by {jump:+,.1f} s" in jumps.warning(530) and jumps.warning(541) is None


def test_a_true_gap_and_a_recording_played_fast_are_left_alone():
    jumps = Jumps(10.0)
    for stamp, now in [(500, 500), (505, 505), (505.9, 505.1), (506.8, 505.2), (520, 505.3)]:
        assert jumps(np.array([stamp], float), now) == [stamp]
