"""EDF, BrainVision, EEGLAB, Neuroscan and the other formats that MNE reads."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.io.files import bids
from bci_online.io.files.breaks import is_join, open_breaks
from bci_online.io.files.counters import by_first_counter, names_counter
from bci_online.io.files.edf_notes import noted_timing
from bci_online.io.files.mne_loading import channel, load, open_raw, quiet_mne
from bci_online.io.files.reading import BLOCK_VALUES, Contents, Reading
from bci_online.io.files.sidecars import with_sidecars
from bci_online.io.markers import TRIGGER_NAME, trigger_markers
from bci_online.signal.layout import Layout
from bci_online.signal.limits import MAX_SFREQ
from bci_online.signal.recording import Marker
from bci_online.signal.units import microvolts_per

_BRAIN_TYPES = {"eeg", "ecog", "seeg", "dbs", "csd", "mag", "grad", "hbo", "hbr"}
_EDF_FAMILY = (".edf", ".bdf", ".gdf")
_BIOSEMI_CODES = 2**16  # the higher bits report the amplifier's state
_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_USUAL_MICROVOLTS = 20.0


def read_with_mne(reading: Reading) -> Contents:
    with quiet_mne(reading):
        return _read(reading, open_raw(reading))


def _read(reading: Reading, raw: Any) -> Contents:
    path, suffix = reading.path, reading.path.suffix.lower()
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    kinds |= {name: "stim" for name in kinds if TRIGGER_NAME.fullmatch(name)}
    kinds |= {name: kind for name, kind in bids.channel_types(path).items() if name in kinds}
    auxiliary = frozenset(name for name, kind in kinds.items() if kind not in _BRAIN_TYPES)
    muscles = frozenset(name for name, declared in kinds.items() if declared == "emg")
    layout = Layout(_rate(reading, raw), tuple(raw.ch_names), auxiliary, muscles=muscles)
    gains = _gains(raw, suffix)

    def stored(name: str) -> Floats:
        return channel(raw, path, name) / gains[raw.ch_names.index(name)]

    triggers = {name: stored(name) for name, kind in kinds.items() if kind in ("stim", "trig")}
    times, markers = np.arange(raw.n_times) / layout.sfreq, _annotations(raw, layout.sfreq)
    if suffix in (".edf", ".bdf"):
        times, markers = noted_timing(raw, layout.sfreq) or (times, markers)
    if suffix in (".vhdr", ".gdf", ".set"):  # these give a moment the length of one sample
        markers = [replace(m, duration=0.0) if m.duration * layout.sfreq < 1.5 else m for m in markers]
    # Neuromag files hold each trigger line on its own as well as their sum.
    for name in [name for name in triggers if name in ("STI101", "STI 014")][:1] or triggers:
        codes = triggers[name] % _BIOSEMI_CODES if suffix == ".bdf" else triggers[name]
        markers += trigger_markers(codes, times)
    markers = with_sidecars(reading, markers, times[-1] if len(times) else 0.0, layout.sfreq)
    if any(is_join(marker) and marker.t > 0 for marker in markers):
        reading.assumed.append("a pause of 1 s wherever segments were joined")
    recorded, times, markers = open_breaks(times, markers, layout.sfreq)
    if not reading.wants_samples:
        counted = by_first_counter(stored(name)[recorded] for name in kinds if names_counter(name))
        return Contents(layout, times, markers, None, counted=counted)

    samples, factors = load(raw, recorded), _microvolt_factors(raw, path)
    if (unit := reading.source.unit) and (brain := layout.indices(layout.brain_channels)):
        some = samples[:: 1 + samples.size // BLOCK_VALUES, brain]
        factors[brain] = _likelier(some, factors[brain], microvolts_per(unit) / gains[brain])
    samples *= factors
    for name, codes in triggers.items():
        samples[:, raw.ch_names.index(name)] = codes[recorded]
    return Contents(layout, times, markers, samples)


def _rate(reading: Reading, raw: Any) -> float:
    """A config's rate may be meant for the live stream, so it only replaces one that cannot be right."""
    if 0 < (declared := float(raw.info["sfreq"])) <= MAX_SFREQ:
        return declared
    if not reading.source.sfreq:
        raise InputError(f"the header gives {declared:,.5g} Hz, which is not plausible; set source.sfreq")
    return reading.source.sfreq


def _annotations(raw: Any, sfreq: float) -> list[Marker]:
    notes, pace = raw.annotations, raw.info["sfreq"] / sfreq
    labels = [
        re.sub(r"^(\d+)\.0$", r"\1", text) if type(raw).__name__ == "RawEEGLAB" else str(text)
        for text in notes.description
    ]
    return [
        Marker(float((onset - raw.first_time) * pace), label, float(np.nan_to_num(duration) * pace))
        for onset, label, duration in zip(notes.onset, labels, notes.duration, strict=True)
    ]


def _likelier(samples: Floats, declared: Floats, configured: Floats) -> Floats:
    """A config's unit may be meant for the live stream, and must not spoil a file whose header is right."""
    spread = np.nanstd(samples, axis=0)
    if not (live := spread > 0).any():
        return declared
    return min(
        declared, configured, key=lambda f: abs(np.log(np.median((spread * f)[live]) / _USUAL_MICROVOLTS))
    )


def _gains(raw: Any, suffix: str) -> Floats:
    """What MNE multiplied each channel by, to get from the header's unit to its own."""
    if suffix in (".vhdr", ".ahdr"):
        return np.array([each["range"] for each in raw.info["chs"]])
    return np.asarray(
        raw._raw_extras[0]["units"] if suffix in _EDF_FAMILY else [1] * len(raw.ch_names), float
    )


def _microvolt_factors(raw: Any, path: Path) -> Floats:
    from mne.io.constants import FIFF

    in_volts = [
        each["unit"] == FIFF.FIFF_UNIT_V and each["kind"] != FIFF.FIFFV_STIM_CH for each in raw.info["chs"]
    ]
    factors = np.where(in_volts, 1e6, 1.0)
    if path.suffix.lower() not in _EDF_FAMILY:
        return factors
    # In the EDF family, MNE converts only "uV" and "mV" and calls all else volts, raw counts included.
    # What it did and what the header said are kept only in these private attributes.
    units = _gdf_units(path, len(factors)) if path.suffix.lower() == ".gdf" else None
    for i, gain in enumerate(raw._raw_extras[0]["units"]):
        if in_volts[i] and gain == 1:
            factors[i] = microvolts_per(units[i] if units else raw._orig_units.get(raw.ch_names[i]))
    return factors


def _gdf_units(path: Path, n_channels: int) -> list[str]:
    """MNE keeps no trace of these. They follow each channel's label and transducer."""
    with path.open("rb") as file:
        version = float(file.read(8)[4:])
        file.seek(256 + 96 * n_channels)
        fields = file.read(8 * n_channels)
    if version < 1.9:
        return [text.decode("latin-1").partition("\0")[0] for text in np.frombuffer(fields, "S8")]
    return [_GDF_UNITS.get(code, "") for code in np.frombuffer(fields, "<u2")[-n_channels:].tolist()]
