"""Recordings from files, in the formats that amplifiers and recorders write."""

import warnings
from collections.abc import Callable
from pathlib import Path

from bci_online.config.source import Source
from bci_online.errors import InputError
from bci_online.io.files.bci2000 import read_bci2000
from bci_online.io.files.delimited import read_delimited
from bci_online.io.files.mne_formats import read_with_mne
from bci_online.io.files.xdf import read_xdf
from bci_online.signal.recording import Recording

__all__ = ["read_recording"]

_READERS: dict[str, Callable[[Path, Source], Recording]] = {
    **dict.fromkeys((".edf", ".bdf", ".gdf", ".vhdr", ".fif", ".fif.gz"), read_with_mne),
    **dict.fromkeys((".xdf", ".xdfz", ".xdf.gz"), read_xdf),
    **dict.fromkeys((".csv", ".tsv", ".txt"), read_delimited),
    ".dat": read_bci2000,
}


def read_recording(path: str | Path, source: Source | None = None) -> Recording:
    """Read a file, whose format is told by its extension.

    `source` settles what the file leaves open. Any fault raises an `InputError` that names the file.
    """
    path = Path(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            recording = _reader_for(path)(path, source or Source())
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
    if not recording.samples.size:
        raise InputError(f"{path}: the file holds no samples")
    return recording


def _reader_for(path: Path) -> Callable[[Path, Source], Recording]:
    if path.is_dir():
        raise InputError("this is a folder; name a recording in it")
    if not path.stat().st_size:
        raise InputError("the file is empty")
    for extension, reader in _READERS.items():
        if path.name.lower().endswith(extension):
            return reader
    if path.suffix.lower() in (".eeg", ".vmrk"):
        raise InputError("for a BrainVision recording, name its .vhdr file")
    raise InputError(f"unknown format; the name must end in one of {', '.join(_READERS)}")
