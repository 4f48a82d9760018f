"""Each kernel against the library that it stands in for, after checking that their answers agree.

python benchmarks/kernels.py [NAME ...]
"""

import itertools
import json
import random
import sys
import timeit

import numpy as np
from numpy.testing import assert_allclose
from pyriemann.estimation import Covariances, XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from scipy.optimize import linprog
from scipy.signal import sosfilt
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import Lasso, LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from threadpoolctl import threadpool_limits

import bci_online as bci
from bci_online.calibration.cues import schedule
from bci_online.methods.dictionary import Dictionary
from bci_online.methods.lasso import solve_lasso
from bci_online.methods.recentring import Recentring
from bci_online.methods.regression import Regressor
from bci_online.methods.sinusoids import harmonics_of, sinusoids
from bci_online.methods.xdawn import erp_covariances, fit_xdawn, xdawn_score
from bci_online.paradigms.cvep.decoder import CvepDecoder
from bci_online.paradigms.p300.scorers import SCORERS
from bci_online.paradigms.shared.simulated_head import ELECTRODES
from bci_online.paradigms.switch.features import CONSTANT_Q_BANDS
from bci_online.signal.filters import FilterBank, band_pass
from bci_online.simulation.person import Person

rng = np.random.default_rng(0)


def lasso():
    atoms = sinusoids(harmonics_of(np.array([13.0, 17, 21]), 2), 256, 256).reshape(12, 256)
    window, gram = rng.normal(size=(256, 8)) + 5 * atoms[4, :, None], atoms @ atoms.T
    peer = Lasso(0.5 / 2 / 256, fit_intercept=False)  # all channels in one call, which is its quickest
    calls = lambda: solve_lasso(gram, window.T @ atoms.T, 0.5), lambda: peer.fit(atoms.T, window).coef_
    assert_allclose(calls[0](), calls[1](), atol=1e-4)
    return calls


def filter_bank():
    filters = [band_pass(*band, 250, order=2) for band in CONSTANT_Q_BANDS]
    chunk, bank, states = rng.normal(size=(25, 1)), FilterBank(filters, 1), np.zeros((28, 2, 2, 1))
    chunk -= chunk[0]

    def peer():
        filtered = np.empty((25, 28, 1))
        for i, sos in enumerate(filters):
            filtered[:, i], states[i] = sosfilt(sos, chunk, axis=0, zi=states[i])
        return filtered

    assert_allclose(bank(chunk), peer(), atol=1e-12)
    return lambda: bank(chunk), peer


def _sparse(solver):
    atoms, query = rng.normal(size=(1000, 28)), rng.normal(size=28)
    atoms, query = atoms / np.linalg.norm(atoms, axis=1, keepdims=True), query / np.linalg.norm(query)
    ours, signed = Dictionary(atoms, np.arange(1000) % 2, solver), np.hstack([atoms.T, -atoms.T])
    assert_allclose(ours.code(query) @ atoms, query, atol=1e-8)
    # Presolve finds nothing to remove, and only slows it down.
    return lambda: ours.code(query), lambda: linprog(
        np.ones(2000), A_eq=signed, b_eq=query, options={"presolve": False}
    )


def cvep_step():
    """Two seconds into a trial of 20 codes on 8 channels. pyntbci scores all of it at each step."""
    from pyntbci.classifiers import rCCA

    table = {"kind": "cvep", "targets": [*map(str, range(20))], "channels": tuple(ELECTRODES)[-8:]}
    config = bci.load_config({"decoders": {"k": table}, "protocol": {"k": {"trials": 10}}})
    settings, cues = config.decoders["k"], schedule(config, random.Random(0))
    run = Person([settings], 240.0).rehearse(cues)
    samples, labels = run.samples[:, -8:], [int(cue.target) for cue in cues]
    trials = np.array([samples[round(marker.t * 240) :][:1008].T for marker in run.markers])
    peer = rCCA(settings.bits().repeat(4, axis=1), 240, "duration", True, encoding_length=0.3).fit(
        trials, np.array(labels)
    )
    model = bci.calibrate(config, [run]).decoders["k"].model
    decoder = CvepDecoder(
        "k", settings.model_copy(update={"confidence": 2}), bci.Layout(240.0, tuple(ELECTRODES)[-8:]), model
    )
    steps = itertools.count()

    def ours():
        n = next(steps)
        times, start = (24 * n + np.arange(24)) / 240, n % 40 * 24
        markers = () if start else (bci.Marker(times[0], "code"),)
        return decoder.step(bci.Block(trials[0, :, start : start + 24].T, times, markers))

    scores = [ours() for _ in range(20)][-1][0].scores
    assert int(max(scores, key=scores.get)) == peer.predict(trials[:1, :, :480])[0] == labels[0]
    return ours, lambda: peer.predict(trials[:1, :, :480])


def basis_pursuit():
    ours, peer = _sparse("bp")
    assert_allclose(np.abs(ours()).sum(), peer().fun, rtol=1e-6)
    return ours, peer


def sl0():
    """It minimises another norm, so only its constraint is checked."""
    return _sparse("sl0")


def p300_flash():
    """`xdawn`, which is pyRiemann's method."""
    epochs, is_target = rng.normal(size=(600, 22, 8)), np.arange(600) % 6 == 0
    fitted = fit_xdawn(epochs, is_target)
    covariances = FunctionTransformer(lambda X: erp_covariances(X, fitted["filters"], fitted["prototypes"]))
    peer = make_pipeline(covariances, TangentSpace(), LogisticRegression(max_iter=1000)).fit(
        epochs, is_target
    )
    expected = peer.decision_function(epochs[:1]) - peer[-1].intercept_
    assert_allclose(xdawn_score(epochs[0], fitted), expected, atol=1e-3)
    return lambda: xdawn_score(epochs[0], fitted), lambda: peer.predict(epochs[:1])


def p300_default():
    """`auto` against pyRiemann's usual pipeline. They are different models, so no answers are compared."""
    epochs, is_target = rng.normal(size=(600, 22, 8)), np.arange(600) % 6 == 0
    ours = SCORERS["auto"](SCORERS["auto"].fit(epochs, is_target, np.arange(600)))
    peer = make_pipeline(XdawnCovariances(2), TangentSpace(), LogisticRegression()).fit(epochs.mT, is_target)
    return lambda: ours.score(epochs[0]), lambda: peer.predict(epochs[:1].mT)


def imagery_window():
    """One band of `riemann`: 21 channels' covariance, its logarithm at a reference, and a linear score."""
    windows = rng.normal(size=(40, 21, 320))
    peer = make_pipeline(Covariances(), TangentSpace(), LogisticRegression()).fit(windows, [0, 1] * 20)
    weights, recentring = np.zeros((21, 21)), Recentring(21, memory=100)
    weights[np.triu_indices(21)] = peer[-1].coef_[0]
    weights = np.where(np.eye(21), weights, weights * 2**0.5).ravel()
    recentring.learn(peer[1].reference_)

    def ours():
        return recentring(windows[0] @ windows[0].T / 320).ravel() @ weights + peer[-1].intercept_

    assert_allclose(ours(), peer.decision_function(windows[:1]), atol=0.05)  # ours shrinks by 1%
    return ours, lambda: peer.predict(windows[:1])


def kernel_ridge():
    """1,000 training frames of 420 features."""
    X, y = rng.normal(size=(1000, 420)), rng.normal(size=1000)
    peer, scale = KernelRidge(kernel="rbf").fit(X, y), np.float32(420**-0.5)
    ours, frame = Regressor(scale, peer.dual_coef_, 0.0, (X * scale).astype("f4")), X[0].astype("f4")
    assert_allclose(ours(frame), peer.predict(X[:1]), atol=1e-4)
    return lambda: ours(frame), lambda: peer.predict(X[:1])


def microseconds(call):
    number = max(1, round(0.02 / min(timeit.repeat(call, number=1, repeat=3))))
    return 1e6 * min(timeit.repeat(call, number=number, repeat=15)) / number


if __name__ == "__main__":
    with threadpool_limits(1):
        for case in (
            lasso,
            filter_bank,
            basis_pursuit,
            sl0,
            p300_flash,
            p300_default,
            imagery_window,
            kernel_ridge,
            cvep_step,
        ):
            if case.__name__ in (sys.argv[1:] or [case.__name__]):
                ours, theirs = map(microseconds, case())
                row = {
                    "ours_us": round(ours, 1),
                    "theirs_us": round(theirs),
                    "times": round(theirs / ours, 1),
                }
                print(json.dumps({"row": case.__name__, **row}), flush=True)
