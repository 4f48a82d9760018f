import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from samples import STEER, noise, steering

from bci_online import Engine, InputError, Layout, Marker, decode, load_config


def layout(n_channels, sfreq):
    return Layout(sfreq, tuple(f"E{i}" for i in range(n_channels)))


@pytest.mark.parametrize(
    ("n_channels", "sfreq", "cause"),
    [
        (3000, 250, "the limits are 2,048 channels"),
        (256, 90_000, "values a second"),
        (8, 1e9, "at most 100,000"),
        (8, float("nan"), "source.sfreq"),
        (600, 250, "choose up to 512"),
    ],
)
def test_too_large_a_signal_is_refused(n_channels, sfreq, cause):
    with pytest.raises(InputError, match=cause):
        Engine(steering(), layout(n_channels, sfreq))


@pytest.mark.parametrize("method", ["cca", "fbcca", "lasso"])
@pytest.mark.parametrize(("n_channels", "n_targets"), [(128, 3), (2, 100)])
def test_a_window_that_would_fill_the_memory_is_refused_before_it_is_asked_for(method, n_channels, n_targets):
    config = steering(method=method, window=10, targets={str(i): 8 + i / 4 for i in range(n_targets)})
    Engine(steering(method=method), layout(2, 250))  # so that imports are not counted
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="its window would take"):
            Engine(config, layout(n_channels, 100_000))
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


def test_a_window_within_the_limit_but_beyond_the_machine_is_refused(monkeypatch):
    monkeypatch.setattr("bci_online.paradigms.shared.window.RingBuffer", lambda *_: np.zeros(2**55))
    with pytest.raises(InputError, match="does not fit in the memory"):
        Engine(steering(method="cca"), layout(8, 250))


def test_too_many_decoders_or_targets_are_refused():
    with pytest.raises(InputError, match="at most 32"):
        load_config({"decoders": {str(i): STEER for i in range(33)}})
    with pytest.raises(InputError, match="at most 256"):
        steering(targets={str(i): 8 + i / 10 for i in range(257)})


def test_a_flood_of_markers_is_bad_signal_and_a_long_one_is_cut(probe):
    markers = (Marker(0.05, "x" * 5000), *[Marker(0.55, "x")] * 1001)
    scores = [e for e in decode(probe(p={}), replace(noise(1), markers=markers)) if e.type == "scores"]
    assert f"marker {'x' * 1000}" in scores[0].scores
    assert [i for i, event in enumerate(scores) if event.bad] == [5]
    assert "markers came in one step" in scores[5].bad
