import numpy as np

from bci_online.methods.sinusoids import sinusoids
from bci_online.methods.spectrum import SlidingSpectrum


def test_it_is_the_power_of_the_last_window_even_after_an_hour():
    frequencies, rng = np.array([12.0, 7.3, 12.0, 130.0]), np.random.default_rng(0)
    spectrum, signal = SlidingSpectrum(frequencies, 250, 250.0, 3), rng.normal(size=(900_000, 3))
    for part in np.array_split(signal, 997):
        power = spectrum(part)
    expected = np.square(sinusoids(frequencies, 250, 250.0) @ signal[-250:]).mean(axis=(1, 2))
    np.testing.assert_allclose(power, expected, rtol=1e-8)
    spectrum.clear()
    assert not spectrum(np.zeros((5, 3))).any()
