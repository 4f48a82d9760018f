import numpy as np
import pytest
from samples import noise
from scipy.signal import resample_poly

from bci_online.signal.resampling import Resampler

NONE = np.array([], int)
RATES = [(500, 250), (125, 250), (250, 256), (1000, 256)]


@pytest.mark.parametrize(("sfreq", "wanted"), RATES)
def test_it_agrees_with_scipy_and_keeps_each_sample_s_time(sfreq, wanted):
    run = noise(4, sfreq)
    samples, times, _ = Resampler(sfreq, wanted)(run.samples + 50_000, run.times + 7, NONE)
    theirs = resample_poly(run.samples, wanted, sfreq)[: len(samples)]
    np.testing.assert_allclose(samples[30:] - 50_000, theirs[30:], atol=0.1)
    np.testing.assert_allclose(times, 7 + np.arange(len(times)) / wanted)
    assert run.duration - len(times) / wanted == pytest.approx(10 / min(sfreq, wanted), abs=0.01)


@pytest.mark.parametrize(("sfreq", "wanted"), RATES)
def test_it_asks_for_just_enough_and_chunking_changes_nothing(sfreq, wanted):
    run, resampler, parts, start = noise(4, sfreq), Resampler(sfreq, wanted), [], 0
    run.samples[100:103, 1] = np.nan
    for n in [1, 26, 2, 25] * 10:
        rows = slice(start, start := start + resampler.needed_for(n))
        short, last = (
            slice(rows.start, max(rows.stop - 1, rows.start)),
            slice(max(rows.stop - 1, rows.start), start),
        )
        parts += [resampler(run.samples[each], run.times[each], NONE)[0] for each in (short, last)]
        assert len(parts[-2]) < n <= len(parts[-2]) + len(parts[-1])
    whole = Resampler(sfreq, wanted)(run.samples[:start], run.times[:start], NONE)[0]
    np.testing.assert_array_equal(np.vstack(parts), whole)


def test_a_hole_keeps_its_length_and_nothing_crosses_a_break():
    samples, times = np.repeat([[1.0], [900.0]], 500, axis=0), np.arange(1000) / 500
    samples[100:120] = np.nan
    made, _, (at,) = Resampler(500, 250)(samples, times + 60 * (times >= 1), np.array([500]))
    assert np.flatnonzero(np.isnan(made)).tolist() == list(range(50, 60))
    assert made[60:at] == pytest.approx(1) and made[at:] == pytest.approx(900)
