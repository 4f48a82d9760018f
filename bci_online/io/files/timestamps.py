"""The times of the samples and the rate, from whatever the file has: stamps, a counter, a declared rate."""

import math
from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.io.files.gaps import gaps
from bci_online.io.files.rate import USUAL_RATES, nominal_rate, sample_step
from bci_online.io.files.reading import Reading

SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_UNIX_TIMES = (1e9, 4e9)  # the years 2001 to 2096
_SLOWEST, _FAST, _FASTEST = 0.99, 5050.0, 50_000.0
_SAME_RATE = 0.1
_LONG_GAP = 0.25  # seconds of stamps that a counter, which wraps, may not account for


def timing(
    reading: Reading,
    stamps: Floats,
    unit: str | None = None,
    declared: float | None = None,
    possible: Sequence[float] = (),
    numbers: Floats | None = None,
) -> tuple[Floats, float]:
    """Seconds from the first sample, and the nominal rate. `possible` are the rates that the device has."""
    sfreq, elapsed = reading.source.sfreq or declared, stamps - stamps[0]
    if sfreq and not elapsed.any():
        return (np.arange(len(stamps)) if numbers is None else numbers) / sfreq, sfreq
    step = sample_step(stamps, numbers)
    if sfreq:
        scales = [SECONDS_PER[unit]] if unit else SECONDS_PER.values()
        scale = min(scales, key=lambda scale: abs(math.log(step * scale * sfreq)))
    else:
        scale = SECONDS_PER[unit or _evident_unit(stamps[0], step)]
        sfreq = _measured_rate(reading, 1 / (step * scale), possible)
    if not math.isclose(step * scale * sfreq, 1, rel_tol=_SAME_RATE):
        if not math.isclose(step, 1):  # a step of one is a count of samples, which suits any rate
            reading.warn(
                f"the time stamps suggest {1 / (step * scale):.5g} Hz; reading them as {sfreq:g} Hz. "
                "If that is wrong, set source.sfreq"
            )
        scale = 1 / (step * sfreq)
    elapsed *= scale
    return elapsed if numbers is None else _counted(elapsed, numbers, sfreq), sfreq


def _measured_rate(reading: Reading, measured: float, possible: Sequence[float]) -> float:
    near = [rate for rate in possible if math.isclose(rate, measured, rel_tol=_SAME_RATE)]
    sfreq = float(min(near, key=lambda rate: abs(rate - measured))) if near else nominal_rate(measured)
    if sfreq not in USUAL_RATES and len(possible) == 1:  # the stamps hide what was lost
        return float(possible[0])
    if not _SLOWEST <= sfreq <= _FASTEST or (sfreq > _FAST and sfreq not in USUAL_RATES):
        raise InputError(
            f"the time stamps give {measured:,.5g} Hz, which is not plausible; set the rate in source.sfreq"
        )
    if near or sfreq in USUAL_RATES:
        reading.guess(f"a rate of {sfreq:g} Hz, since the time stamps give {measured:.5g}")
    else:
        reading.warn(f"the time stamps give an unusual rate, {sfreq:g} Hz. If it is wrong, set source.sfreq")
    return sfreq


def _counted(times: Floats, numbers: Floats, sfreq: float) -> Floats:
    """The counter's times, unless the stamps are as good. Only stamps show the length of a long gap."""
    if np.abs(np.diff(times) * sfreq - np.diff(numbers)).max() < 0.5:
        return times
    counted = numbers / sfreq
    uncounted = np.arange(len(times)) / sfreq + times - counted
    longer = np.zeros(len(times))
    for start, lost in gaps(uncounted, sfreq):
        if lost > _LONG_GAP * sfreq:
            longer[np.argmax(uncounted > start + lost / sfreq / 4)] = lost
    return counted + np.cumsum(longer) / sfreq


def _evident_unit(start: float, step: float) -> str:
    if step < 1 / _FAST:
        return "s"
    units = [unit for unit, scale in SECONDS_PER.items() if _SLOWEST <= 1 / (step * scale) <= _FAST]
    dated = [unit for unit in units if _UNIX_TIMES[0] <= start * SECONDS_PER[unit] <= _UNIX_TIMES[1]]
    if len(dated or units) != 1:
        raise InputError(
            f"the time advances by {step:.5g} a row, in a unit that is not evident; "
            "set source.sfreq, or name the column time_s or time_ms"
        )
    return (dated or units)[0]
