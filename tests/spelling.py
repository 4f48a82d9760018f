"""Speller runs of the simulated person."""

from functools import cache

import numpy as np

from bci_online import Marker, Recording, load_config
from bci_online.paradigms.p300.markers import lit_by
from bci_online.simulation.person import Person

SYMBOLS = ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "5678_<")
INTERVAL = 0.175


def speller(**changes):
    return load_config({"decoders": {"main": {"kind": "p300", "symbols": SYMBOLS} | changes}})


@cache
def spelling(symbols, repetitions=8, seed=1, grid=SYMBOLS, attends=True):
    """A labelled run of the simulated person."""
    [settings] = speller(symbols=grid).decoders.values()
    person, rng = Person([settings], seed=seed), np.random.default_rng(seed)
    pieces, markers = [person.samples(250)], []
    for symbol in symbols:
        person.attending = symbol if attends else None
        markers.append(Marker(person.now, f"char/{symbol}"))
        codes = [str(code) for _ in range(repetitions) for code in rng.permutation(list(lit_by(settings)))]
        for i, code in enumerate(codes):
            markers.append(Marker(person.now + 1 + i * INTERVAL, code))
        for flash in markers[-len(codes) :]:
            pieces.append(person.samples(round((flash.t - person.now) * 250)))
            person.see(flash.label, flash.t)
        pieces.append(person.samples(625))
    samples = np.concatenate(pieces)
    return Recording("spelling", person.layout, samples, np.arange(len(samples)) / 250, tuple(markers))
