import numpy as np
import pytest
from scipy import signal

from bci_online.signal.design import butterworth, notch

NOISE = np.random.default_rng(0).normal(size=4000)


@pytest.mark.parametrize("sfreq", [128, 250, 10_000])
@pytest.mark.parametrize("order", [1, 2, 3, 6])
@pytest.mark.parametrize(("low", "high"), [(0.1, 3), (4, 40), (47, 63), (1, 60), (5, None), (None, 45)])
def test_a_butterworth_filter_is_scipys(sfreq, order, low, high):
    kind, edges = ("band", (low, high)) if low and high else ("high", low) if low else ("low", high)
    theirs = signal.sosfilt(signal.butter(order, edges, kind, fs=sfreq, output="sos"), NOISE)
    ours = signal.sosfilt(butterworth(order, low, high, sfreq), NOISE)
    np.testing.assert_allclose(ours, theirs, atol=1e-6 * theirs.std())


def test_a_notch_is_scipys():
    np.testing.assert_allclose(notch(50, 4, 250), np.hstack(signal.iirnotch(50, 50 / 4, 250)))
