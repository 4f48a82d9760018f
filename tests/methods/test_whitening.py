import numpy as np
from scipy.signal import iirpeak, lfilter, welch

from bci_online.methods.whitening import Autoregression

ORDER, MIXING = 12, np.array([[1, 0.8, 0], [0, 1, 0.5], [0, 0, 2]])


def rhythmic(n):
    sources = np.random.default_rng(0).normal(size=(n, 3))
    sources[:, 0] += 6 * lfilter(*iirpeak(10, 3, 100), np.random.default_rng(1).normal(size=n))
    return sources @ MIXING


def learned(signal, prepares=False):
    model = Autoregression(3, ORDER, memory=100, delay=2, radians=np.array(0.7))
    for start in range(0, len(signal) - 50 - ORDER, 50):
        model.learn(signal[start : start + 50 + ORDER])
        if prepares:
            model.prepare()
    return model


def test_new_noise_comes_out_white_despite_an_artefact():
    train, test = np.split(rhythmic(30_000), [10_000])
    train[9000:9050, 1] *= 1e4
    white = learned(train)(test)
    np.testing.assert_allclose(np.corrcoef(white.T), np.eye(3), atol=0.15)
    np.testing.assert_allclose(white.var(axis=0), 1, atol=0.3)  # the loading errs on the low side
    before, after = (welch(each, nperseg=64, axis=0, detrend=False)[1][1:-1] for each in (test, white))
    assert after.max() / after.min() < 3 < 20 < before.max() / before.min()


def test_the_response_says_what_becomes_of_a_sinusoid():
    model, radians, amplitudes = learned(rhythmic(2000)), 0.7, np.array([1, 2j, -0.5])
    wave = np.exp(1j * radians * np.arange(100))[:, None]
    expected = wave[ORDER:] * (model.response @ amplitudes)
    np.testing.assert_allclose(model((wave * amplitudes).real.copy()), expected.real, atol=1e-9)


def test_a_dead_channel_does_not_break_it():
    signal = rhythmic(2000) * [1, 0, 1]
    assert np.isfinite(learned(signal)(signal)).all()


def test_working_ahead_changes_nothing():
    signal = rhythmic(500)
    np.testing.assert_array_equal(learned(signal, prepares=True)(signal), learned(signal)(signal))
