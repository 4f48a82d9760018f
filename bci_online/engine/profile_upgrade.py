"""Brings a profile of version 1 up to date as it is read, so that no other code meets one.

An upgrade loses nothing. Each paradigm has its part of it in its own `upgrade.py`.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.config.file import parse_settings
from bci_online.errors import InputError
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.decoder import Model
from bci_online.signal.cap.covariances import BANDS
from bci_online.signal.cap.estimates import RIDGE
from bci_online.signal.layout import Layout

ArrayReader = Callable[[int | str], Array]


def upgraded_index(index: dict[str, Any]) -> dict[str, Any]:
    """`profile.json`, with every field that version 1 may lack."""
    decoders = {
        name: {"trials": {}, "confound": None, "fingerprint": None} | entry
        for name, entry in index["decoders"].items()
    }
    return {"on_noise": False} | index | {"decoders": decoders}


def upgraded_arrays(stored: ArrayReader, sfreq: float) -> ArrayReader:
    """A decoder's arrays. Version 1 kept how its channels predict each other, and not their covariances."""

    def array(key: int | str) -> Array:
        return (
            _covariances(stored("weights"), stored("noise"), sfreq) if key == "covariances" else stored(key)
        )

    return array


def _covariances(weights: Floats, noise: Floats, sfreq: float) -> Floats:
    """Those that predict as `weights` do, alike in every band. A row of zeros was not worth keeping."""
    hertz = np.fft.rfftfreq(512, 1 / sfreq)
    in_band = (hertz >= BANDS[0][0]) & (hertz <= BANDS[-1][1])
    own = 1 / (np.abs(np.fft.rfft(noise, 512)) ** -2 * in_band).mean(axis=1)
    if len(known := np.flatnonzero(weights.any(axis=1))) > 1:
        # The precision is symmetric, so the weights give the ratios along its diagonal exactly.
        ratios = np.append(1, weights[known[0], known[1:]] / weights[known[1:], known[0]])
        own[known] = ratios * np.median(own[known] / ratios)
    precision = own[:, None] * (np.eye(len(own)) - weights)
    covariance = np.linalg.inv(np.where(precision, precision, precision.T))
    powers, directions = np.linalg.eigh(covariance)
    covariance = directions * np.abs(powers) @ directions.T  # what was unknown may leave a power negative
    covariance -= np.diag(covariance.diagonal() * RIDGE / (1 + RIDGE))
    return np.array([covariance / len(BANDS)] * len(BANDS))


def upgraded_model(name: str, table: dict[str, Any], layout: Layout, model: Model) -> Model:
    """Only its paradigm knows what a model holds. One that cannot run here stays as it is."""
    with suppress(InputError):
        settings = parse_settings(name, table)
        if upgrade := paradigm_of(settings.kind).upgrade:
            return upgrade(settings, layout, model)
    return model
