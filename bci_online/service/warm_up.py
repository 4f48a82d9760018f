"""Gets the decoders and the assistance ready before they are first needed."""

import gc
import time
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from random import Random
from statistics import median

import numpy as np

from bci_online.arrays import Floats
from bci_online.config.file import Config
from bci_online.control.assist import core as assist
from bci_online.engine.core import Engine
from bci_online.engine.profile import Profile
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.cues import Timing
from bci_online.signal.cap.bridge import Bridge
from bci_online.signal.cap.changes import Changes
from bci_online.signal.cap.estimates import Estimates
from bci_online.signal.filters import FilterBank, band_pass
from bci_online.signal.layout import Layout
from bci_online.signal.loss import LossMeter
from bci_online.signal.recording import Marker

SHORTEST, LONGEST = 3, 12
"""Seconds of noise. The second fills the longest window."""


def warm_up(config: Config, layout: Layout, profile: Profile | None) -> dict[str, float]:
    """Run a spare engine on noise, so that nothing is compiled or loaded once the service is ready.

    Returns the seconds that a step of each decoder takes.
    """
    _warm_the_meters()
    _warm_the_bridge()
    engine, costs = (
        Engine(config, layout, profile, compares_cap=False),
        {name: list[float]() for name in config.signal_decoders},
    )
    rng, n, levels = np.random.default_rng(0), layout.samples_in(1.0), _levels(config, layout, profile)
    for second in range(LONGEST):
        if second >= SHORTEST and all(costs.values()):
            break
        noise, times = rng.normal(0, levels, (n, len(levels))), (second * n + np.arange(n)) / layout.sfreq
        markers, began = _stimuli(config) if second == 1 else [], time.perf_counter()
        for name, events in engine.steps(noise, times, markers):
            costs[name] += [time.perf_counter() - began] * bool(events)
            began = time.perf_counter()
    _spare_the_libraries()
    return {name: median(each or [0.0]) for name, each in costs.items()}


@cache
def warming_assistance() -> Future[None]:
    """Once, on a thread. The assistance runs on the event loop, which nothing may hold up."""
    return ThreadPoolExecutor(1).submit(assist.warm_up)


def _warm_the_meters() -> None:
    """The loss meter and the console's scope run even with no engine, as before a calibration."""
    samples = np.ones((1, 2))
    LossMeter(Layout(250.0, ("Oz", "Counter"))).take(samples, np.zeros(1))
    FilterBank([band_pass(1, 30, 250.0)], 2)(samples)


def _warm_the_bridge() -> None:
    """An electrode may die at any moment."""
    bridge = Bridge(Estimates(np.eye(2)[None], np.eye(2)[[0, 0]]))
    bridge.stand_in_for(Changes((0, 1), dead=frozenset({0})))
    bridge(np.ones((1, 2)))


def _levels(config: Config, layout: Layout, profile: Profile | None) -> Floats:
    """Of white noise that passes for good signal, since a decoder skips work on bad signal."""
    levels, named = np.full(len(layout.ch_names), 10.0), config.source.relabel(layout)
    for fitted in (profile.decoders[name] for name in config.signal_decoders) if profile else ():
        usual = np.delete(fitted.amplitudes, named.lacks(fitted.channels))
        levels[named.indices(named.has(fitted.channels))] = usual * (layout.sfreq / 72) ** 0.5
    return levels


def _stimuli(config: Config) -> list[Marker]:
    """A round for each decoder that is locked to stimuli, from one second on."""
    cues = (
        paradigm_of(each.kind).online_cue(each, Timing(), Random(0))
        for each in config.signal_decoders.values()
    )
    return [Marker(1 + t, label) for cue in cues if cue for t, label in cue.marks if t < 1]


@cache
def _spare_the_libraries() -> None:
    """Once: a full garbage collection would walk all their objects, and stall every thread meanwhile."""
    gc.freeze()
