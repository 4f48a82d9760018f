"""Recordings from files, in the formats that amplifiers and recorders write."""

import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.config.source import Source
from bci_online.errors import InputError
from bci_online.io.files import mne_loading
from bci_online.io.files.bci2000 import read_bci2000
from bci_online.io.files.gaps import gaps
from bci_online.io.files.mne_formats import read_with_mne
from bci_online.io.files.persyst import read_persyst
from bci_online.io.files.reading import BLOCK_VALUES, Contents, Reading
from bci_online.io.files.tables import read_table
from bci_online.io.files.xdf import read_xdf
from bci_online.signal.recording import Recording

__all__ = ["inspect_recording", "is_recording", "read_recording"]

_READERS: dict[str, Callable[[Reading], Contents]] = {
    **dict.fromkeys((".xdf", ".xdfz", ".xdf.gz"), read_xdf),
    **dict.fromkeys((".csv", ".tsv", ".txt", ".easy"), read_table),
    ".dat": read_bci2000,
    ".lay": read_persyst,
    **dict.fromkeys(mne_loading.EXTENSIONS, read_with_mne),
}
# Files that belong to a recording, and the one of them to name.
_MAIN_FILES = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set", ".info": ".easy", ".dat": ".lay"}


def read_recording(path: str | Path, source: Source | None = None) -> Recording:
    """Read a file, whose format is told by its extension.

    `source` settles what the file leaves open. Any fault raises an `InputError` that names the file.
    """
    found = _read(Reading(Path(path), source or Source()))
    assert found.samples is not None
    for block in np.array_split(found.samples, 1 + found.samples.size // BLOCK_VALUES):
        block[np.isinf(block)] = np.nan
    markers = tuple(sorted(found.markers, key=lambda marker: marker.t))
    return Recording(Path(path).name, found.layout, found.samples, found.times, markers, found.sensors)


def inspect_recording(path: Path, source: Source) -> dict[str, Any]:
    """What a file holds and how it was understood, without loading the samples where the format allows."""
    reading = Reading(path, source, wants_samples=False)
    found = _read(reading)
    layout = source.relabel(found.layout)
    return {
        "sfreq": layout.sfreq,
        "ch_names": list(layout.ch_names),
        "brain_channels": layout.brain_channels,
        "n_samples": len(found.times),
        "duration": len(found.times) / layout.sfreq,
        "n_markers": len(found.markers),
        "labels": dict(sorted(Counter(marker.label for marker in found.markers).items())),
        "gaps": gaps(found.times if found.counted is None else found.counted / layout.sfreq, layout.sfreq),
        "assumed": reading.assumed,
        "left_out": reading.left_out,
        "warnings": reading.warnings,
    }


def is_recording(path: Path) -> bool:
    """By its name alone. Of a recording in several files, it is the one to name."""
    main = _MAIN_FILES.get(suffix := path.suffix.lower())
    is_whole = not (main and path.with_suffix(main).exists())
    is_known = path.name.lower().endswith(tuple(_READERS))
    return is_known and is_whole and path.is_dir() == (suffix in mne_loading.FOLDERS)


def _read(reading: Reading) -> Contents:
    path = reading.path
    try:
        with warnings.catch_warnings(action="ignore"):
            found = _reader_for(path)(reading)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        other = f" ({error.filename})" if error.filename and Path(error.filename) != path else ""
        raise InputError(f"{path}: {error.strerror or error}{other}") from error
    except MemoryError as error:
        raise InputError(f"{path}: too large for the memory, or its header is damaged") from error
    except Exception as error:  # MNE and pyxdf meet damage with errors of every type
        cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        raise InputError(f"{path}: damaged, or not a {path.suffix} file ({cause})") from error
    if not len(found.times) or not found.layout.ch_names:
        raise InputError(f"{path}: the file holds no samples")
    return found


def _reader_for(path: Path) -> Callable[[Reading], Contents]:
    suffix = path.suffix.lower()
    if path.is_dir() and suffix not in mne_loading.FOLDERS:
        raise InputError("this is a folder; name a recording in it")
    if not path.is_dir() and not path.stat().st_size:
        raise InputError("the file is empty")
    if (main := _MAIN_FILES.get(suffix)) and (suffix not in _READERS or path.with_suffix(main).exists()):
        raise InputError(f"this is only a part of a recording; name its {main} file")
    if suffix == ".dat" and path.with_suffix(".dap").exists():  # Curry's, and not BCI2000's
        return read_with_mne
    for extension, reader in _READERS.items():
        if path.name.lower().endswith(extension):
            return reader
    raise InputError(
        f"unknown format. These are read: {' '.join(_READERS)}. Export the recording as EDF or BDF from "
        "the program that made it, or as CSV with a column named time and one for each channel"
    )
