"""EDF, BDF, GDF, BrainVision and FIF, through MNE."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.arrays import Floats
from bci_online.config.source import Source
from bci_online.io.files.breaks import open_breaks
from bci_online.io.files.edf_gaps import paused_timing
from bci_online.io.files.markers import TRIGGER_NAME, in_order, trigger_markers
from bci_online.io.files.mne_loading import load
from bci_online.signal.layout import Layout
from bci_online.signal.recording import Marker, Recording
from bci_online.signal.units import microvolts_per
from bci_online.text import decode_loosely, read_text

_BRAIN_TYPES = {"eeg", "ecog", "seeg", "dbs", "csd", "mag", "grad", "hbo", "hbr"}
_BIOSEMI_CODES = 2**16  # the higher bits report the amplifier's state
_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_USUAL_MICROVOLTS = 20.0


def read_with_mne(path: Path, source: Source) -> Recording:
    raw, samples = load(path)
    suffix = path.suffix.lower()
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    kinds |= {name: "stim" for name in kinds if TRIGGER_NAME.fullmatch(name)}
    kinds |= {name: kind for name, kind in _bids_types(path).items() if name in kinds}
    auxiliary = frozenset(name for name, kind in kinds.items() if kind not in _BRAIN_TYPES)
    layout = Layout(float(raw.info["sfreq"]), tuple(raw.ch_names), auxiliary)
    triggers = [name for name, kind in kinds.items() if kind in ("stim", "trig")]

    gains = _gains(raw, suffix)
    samples[np.isinf(samples)] = np.nan
    factors = np.where(np.isin(raw.ch_names, triggers), 1 / gains, _microvolt_factors(raw, path))
    if source.unit and (brain := layout.indices(layout.brain_channels)):
        factors[brain] = _likelier(
            samples[:, brain], factors[brain], microvolts_per(source.unit) / gains[brain]
        )
    samples *= factors

    paused = paused_timing(path, len(samples), layout.sfreq) if suffix in (".edf", ".bdf") else None
    times, markers = paused or (np.arange(len(samples)) / layout.sfreq, _annotations(raw))
    if suffix in (".vhdr", ".gdf"):  # these give a moment the length of one sample
        markers = [replace(m, duration=0.0) if m.duration * layout.sfreq < 1.5 else m for m in markers]
    # Neuromag files hold each trigger line on its own as well as their sum.
    for name in [name for name in triggers if name in ("STI101", "STI 014")][:1] or triggers:
        codes = samples[:, raw.ch_names.index(name)]
        markers += trigger_markers(codes % _BIOSEMI_CODES if suffix == ".bdf" else codes, times)
    samples, times, markers = open_breaks(samples, times, markers, layout.sfreq)
    return Recording(path.name, layout, samples, times, in_order(markers))


def _annotations(raw: Any) -> list[Marker]:
    notes = raw.annotations
    return [
        Marker(float(onset - raw.first_time), str(text), float(duration))
        for onset, text, duration in zip(notes.onset, notes.description, notes.duration, strict=True)
    ]


def _bids_types(path: Path) -> dict[str, str]:
    """Channel types from the table that a BIDS data set keeps beside a recording."""
    table = path.with_name(f"{path.name.rpartition('_')[0]}_channels.tsv")
    rows = [line.split("\t") for line in read_text(table).splitlines()] if table.is_file() else []
    if not rows or rows[0][:2] != ["name", "type"]:
        return {}
    return {row[0]: row[1].lower() for row in rows[1:] if len(row) > 1 and row[1] != "n/a"}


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
    if suffix == ".vhdr":
        return np.array([channel["range"] for channel in raw.info["chs"]])
    return np.asarray(raw._raw_extras[0].get("units", np.ones(len(raw.ch_names))), float)


def _microvolt_factors(raw: Any, path: Path) -> Floats:
    from mne.io.constants import FIFF

    in_volts = [
        channel["unit"] == FIFF.FIFF_UNIT_V and channel["kind"] != FIFF.FIFFV_STIM_CH
        for channel in raw.info["chs"]
    ]
    factors = np.where(in_volts, 1e6, 1.0)
    # In the EDF family, MNE converts only "uV" and "mV" and calls all else volts, raw counts included.
    # What it did and what the header said are kept only in these private attributes.
    units = _gdf_units(path, len(factors)) if path.suffix.lower() == ".gdf" else None
    for i, gain in enumerate(raw._raw_extras[0].get("units", ())):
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
        return [decode_loosely(text).partition("\0")[0] for text in np.frombuffer(fields, "S8")]
    return [_GDF_UNITS.get(code, "") for code in np.frombuffer(fields, "<u2")[-n_channels:].tolist()]
