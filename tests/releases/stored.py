"""Reads the fixtures of release 2bdfc30."""

import json
from pathlib import Path

import numpy as np

from bci_online import Layout, Marker, Recording

RELEASE = Path(__file__).with_name("2bdfc30")


def read_json(name):
    return json.loads((RELEASE / name).read_text(encoding="utf-8"))


def signal(protocol):
    """A labelled run of the person whom the release's profiles were made for."""
    with np.load(RELEASE / f"signals/{protocol}.npz") as stored:
        layout = Layout(float(stored["sfreq"]), tuple(stored["channels"].tolist()))
        samples, markers = stored["tenths"] / 10, json.loads(stored["markers"].item())
    times = np.arange(len(samples)) / layout.sfreq
    return Recording(protocol, layout, samples, times, tuple(Marker(*marker) for marker in markers))


def assert_holds(today, stated, where=""):
    """Everything that was stated is there. Today may have more keys."""
    if isinstance(stated, dict):
        for key, value in stated.items():
            assert key in today, f"{where}.{key} is gone"
            assert_holds(today[key], value, f"{where}.{key}")
    else:
        np.testing.assert_equal(today, stated, where)
