"""Where electrodes sit on a standard head. For calibration only: the first call imports MNE."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from bci_online.arrays import Floats
from bci_online.signal.names import canonical, electrodes


def positions(ch_names: Sequence[str]) -> Floats:
    """(n_channels, 3) on the unit sphere: x to the right ear, y to the nose, z through Cz.

    The row of a name that is not in the 10-05 system is NaN.
    """
    return np.array([_standard().get(site, np.full(3, np.nan)) for site in electrodes(ch_names)])


def electrode_names() -> list[str]:
    return list(_standard())


@cache
def _standard() -> dict[str, Floats]:
    from mne.channels import get_builtin_montages, make_standard_montage

    # The idealised head is exactly symmetric, but only newer releases of MNE have it.
    kind = "spherical_1005" if "spherical_1005" in get_builtin_montages() else "standard_1005"
    points = make_standard_montage(kind).get_positions()["ch_pos"]
    return {canonical(name): point / np.linalg.norm(point) for name, point in points.items()}
