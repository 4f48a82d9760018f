"""Reads the fixtures that releases wrote."""

import json
from pathlib import Path

import numpy as np

from bci_online import Layout, Marker, Recording

RELEASES = [Path(__file__).with_name(commit) for commit in ("2bdfc30", "9149f9a")]
RELEASE = RELEASES[0]


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def listed(index):
    """What that index lists in each release, by `COMMIT/name`, with the release's folder."""
    return {
        f"{release.name}/{name}": entry | {"release": release, "name": name}
        for release in RELEASES
        for name, entry in read_json(release / index).items()
    }


def files(pattern):
    """As parameters for a test."""
    return {
        "argvalues": sorted(path for release in RELEASES for path in release.glob(pattern)),
        "ids": _short,
    }


def _short(path):
    return path.relative_to(Path(__file__).parent).as_posix()


def signal(protocol, release=RELEASE):
    """A labelled run of the person whom the release's profiles were made for."""
    with np.load(release / f"signals/{protocol}.npz") as stored:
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
