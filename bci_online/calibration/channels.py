"""Which channels a calibration can use."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from bci_online.arrays import Floats
from bci_online.config.file import Config
from bci_online.engine.blocks import screen_for
from bci_online.errors import InputError, listing
from bci_online.paradigms.shared.decoder import Settings
from bci_online.signal.layout import Layout
from bci_online.signal.quality import LOWEST_WAVEFORM_RATE, usual_amplitudes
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
    return kept, [f"channel {names[i]!r} is {fault}, and was left out" for i, fault in faults.items()]


def is_noise(config: Config, recording: Recording) -> bool:
    """Whether the live checks would find white noise in most of a recording's first minute."""
    if (screen := screen_for(config, recording.layout)) is None:
        return False
    found = []
    for samples, times, _ in islice(recording.chunks(), 60):
        screen.take(samples, times, times[-1])
        found.append(screen.is_noise)
    return 2 * sum(found) > len(found)


def _amplitudes(recording: Recording, names: tuple[str, ...], waveforms: bool) -> Floats:
    try:
        picks = recording.layout.indices(names)
    except InputError as error:
        raise InputError(f"{recording.name}: {error}") from None
    if not waveforms:
        return np.isfinite(recording.samples[:, picks]).max(axis=0).astype(float)
    return usual_amplitudes(recording.samples, Layout(recording.layout.sfreq, names), picks)
