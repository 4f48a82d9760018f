"""The nominal rate behind a run of time stamps."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.io.files.gaps import breaks, packet_ends

USUAL_RATES = (
    *(10, 20, 25, 30, 50, 60, 64, 100, 120, 125, 128, 160, 200, 220, 240, 250, 256, 300, 400, 500, 512, 600),
    *(1000, 1024, 1200, 2000, 2048, 2400, 2500, 4000, 4096, 4800, 5000, 8000, 8192, 10000, 16000, 16384),
    *(20000, 25000, 30000),
)
_CRYSTAL_TOLERANCE = 0.005


def sample_step(stamps: Floats, numbers: Floats | None = None) -> float:
    """The time from one sample to the next, in the stamps' own unit: a line fitted between the gaps.

    `numbers` are the samples' places by a counter, which skip those that were lost.
    """
    if len(stamps) < 2:
        raise InputError("one time stamp does not give a rate; set source.sfreq")
    broken = breaks(stamps)
    stretch = np.concatenate([[0], np.cumsum(broken)])
    numbers = np.arange(len(stamps), dtype=float) if numbers is None else numbers
    stamps = stamps - stamps[0]
    if (ends := packet_ends(stamps)) is not None:  # only a packet's last sample was stamped on time
        ends &= ~broken
        stretch, numbers, stamps = stretch[:-1][ends], numbers[:-1][ends], stamps[:-1][ends]

    def centred(values: Floats) -> Floats:
        return values - (np.bincount(stretch, values) / np.maximum(np.bincount(stretch), 1))[stretch]

    index = centred(numbers)
    step = float(index @ centred(stamps) / (index @ index)) if index.any() else 0.0
    if not 0 < step < np.inf:
        raise InputError("the time stamps do not increase; if the file has no others, set source.sfreq")
    return step


def nominal_rate(measured: float) -> float:
    """The rate that a device would declare: 256 for a measured 256.03."""
    usual = min(USUAL_RATES, key=lambda rate: abs(rate - measured))
    if abs(usual / measured - 1) <= _CRYSTAL_TOLERANCE:
        return float(usual)
    if abs(round(measured) / measured - 1) <= _CRYSTAL_TOLERANCE / 10:
        return float(round(measured))
    return float(f"{measured:.5g}")
