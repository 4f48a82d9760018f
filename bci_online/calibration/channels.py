"""Which channels a calibration can use."""

from collections.abc import Sequence
from itertools import compress, islice

import numpy as np

from bci_online.arrays import Floats
from bci_online.config.file import Config
from bci_online.engine.blocks import stream_check_for
from bci_online.errors import InputError, listing
from bci_online.paradigms.shared.decoder import Settings
from bci_online.signal.layout import Layout
from bci_online.signal.quality import LOWEST_WAVEFORM_RATE, OTHER_UNIT, usual_amplitudes
from bci_online.signal.recording import Recording

OUTLIER = 12.0
"""A channel this many times louder or fainter than the median one is not recording the brain."""


def usable_channels(
    recordings: Sequence[Recording], candidates: Sequence[str], settings: Settings
) -> tuple[dict[str, float], list[str]]:
    """The usable channels with their usual amplitudes, and a warning for each one left out.

    Channels that the user asked for are dropped only when flat, and features only when empty.
    """
    names, waveforms = tuple(dict.fromkeys(candidates)), settings.reads_waveforms()
    by_run = np.array([_amplitudes(recording, names, waveforms) for recording in recordings])
    if waveforms:
        _check_units(recordings, by_run)
    elif varying := [each for each in recordings if spreads(each, names).any()]:  # features may stand still
        _check_units(varying, np.array([spreads(each, names) for each in varying]))
    usual, alive = np.median(by_run, axis=0), (by_run > 0).all(axis=0)
    if not alive.any():
        raise InputError(f"every channel is flat or missing: {listing(names)}")
    faults = dict.fromkeys(np.flatnonzero(~alive), "flat" if waveforms else "empty")
    comparable = waveforms and recordings[0].layout.sfreq >= LOWEST_WAVEFORM_RATE
    if not settings.channels and comparable and alive.sum() >= 3:
        ratios = usual / np.quantile(usual[alive], 0.5, method="lower")
        faults |= dict.fromkeys(np.flatnonzero(ratios > OUTLIER), "far louder than the others")
        faults |= dict.fromkeys(np.flatnonzero(alive & (ratios < 1 / OUTLIER)), "nearly flat")
    kept = {name: float(usual[i]) for i, name in enumerate(names) if i not in faults}
    for i in np.flatnonzero(~alive & by_run.any(axis=0)):
        faults[i] += f" in {listing(each.name for each in compress(recordings, by_run[:, i] == 0))}"
    return kept, [f"channel {names[i]!r} is {fault}, and was left out" for i, fault in faults.items()]


def is_noise(config: Config, recording: Recording) -> bool:
    """Whether the live checks would find white noise in most of a recording's first minute."""
    if (check := stream_check_for(config, recording.layout)) is None:
        return False
    found = []
    for samples, times, _ in islice(recording.chunks(), 60):
        check.take(samples, times, times[-1])
        found.append(check.is_noise)
    return 2 * sum(found) > len(found)


def columns_of(recording: Recording, names: Sequence[str]) -> list[int]:
    try:
        return list(recording.layout.indices(names))
    except InputError as error:
        raise InputError(f"{recording.name}: {error}") from None


def spreads(recording: Recording, names: Sequence[str]) -> Floats:
    """A quick measure of each channel's size: its mean step from one sample to the next, at some places."""
    n, picks = len(recording.samples), columns_of(recording, names)
    rows = np.arange(0, n - 1, max(n // 2000, 1))[:, None]
    before, after = (np.nan_to_num(recording.samples[i, picks], posinf=0, neginf=0) for i in (rows, rows + 1))
    return np.abs(after.astype(float) - before).sum(axis=0) / max(len(rows), 1)


def is_plausible(microvolts: float) -> bool:
    return 0.1 < microvolts < 300


def _check_units(recordings: Sequence[Recording], by_run: Floats) -> None:
    """Refuse a run that is all flat, or of quite another size than the others. `by_run` holds amplitudes."""
    sizes = np.array([np.median(row[row > 0]) if row.any() else 0.0 for row in by_run])
    if not sizes.any():
        return
    if flat := [each.name for each, size in zip(recordings, sizes, strict=True) if not size]:
        raise InputError(f"every channel of {listing(flat)} is flat or missing; leave it out")
    alike = np.abs(np.log(sizes / sizes[:, None])) < np.log(OTHER_UNIT)
    usual = max(range(len(sizes)), key=lambda i: (is_plausible(sizes[i]), alike[i].sum()))
    if odd := [i for i, is_alike in enumerate(alike[usual]) if not is_alike]:
        ratio = sizes[odd[0]] / sizes[usual]
        factor = float(f"{max(ratio, 1 / ratio):.1g}")
        unit = {-2: ", such as volts", -1: ", such as millivolts"}.get(round(np.log10(ratio) / 3), "")
        raise InputError(
            f"the signal of {listing(recordings[i].name for i in odd)} is about {factor:,.0f} times "
            f"{'larger' if ratio > 1 else 'smaller'} than that of {recordings[usual].name!r}: it seems to be "
            f"in another unit{unit}; save it in the same unit as the others, or leave it out"
        )


def _amplitudes(recording: Recording, names: tuple[str, ...], waveforms: bool) -> Floats:
    picks = columns_of(recording, names)
    if not waveforms:
        return np.isfinite(recording.samples[:, picks]).max(axis=0).astype(float)
    return usual_amplitudes(recording.samples, Layout(recording.layout.sfreq, names), picks)
