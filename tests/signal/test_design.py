import numpy as np
import pytest
from scipy.signal import sosfreqz

from bci_online import InputError
from bci_online.signal.design import butterworth, notch

HALF_POWER = 0.5**0.5


def gains(sos, frequencies, sfreq):
    return np.abs(sosfreqz(np.atleast_2d(sos), np.array(frequencies, float), fs=sfreq)[1])


@pytest.mark.parametrize("sfreq", [128, 10_000])
@pytest.mark.parametrize(("low", "high", "passed"), [(4, 40, 13), (5, None, 60), (None, 45, 1)])
def test_a_butterworth_filter_halves_the_power_at_its_edges(sfreq, low, high, passed):
    edges = [edge for edge in (low, high) if edge]
    found = gains(butterworth(3, low, high, sfreq), [passed, *edges], sfreq)
    assert found == pytest.approx([1, *[HALF_POWER] * len(edges)], abs=1e-4)


@pytest.mark.parametrize(("low", "high"), [(4, 50), (60, None), (None, 70), (0, 10), (30, 8), (8, 8)])
def test_a_band_that_does_not_fit_the_rate_is_refused(low, high):
    with pytest.raises(InputError, match=rf"at {low if high is None else f'.*{high}'} Hz .* rate of 100 Hz"):
        butterworth(2, low, high, 100)


@pytest.mark.parametrize("frequency", [50, 200], ids=["plain", "folded back"])
def test_a_notch_has_its_width(frequency):
    found = gains(notch(frequency, 4, 250), [0, 48, 50, 52], 250)
    assert found == pytest.approx([1, HALF_POWER, 0, HALF_POWER], abs=0.01)
