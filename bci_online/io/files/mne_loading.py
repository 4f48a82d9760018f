"""Calls to MNE's readers: quiet, bounded, and round the ordinary files that they trip on."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.errors import InputError
from bci_online.io.files.declared_sizes import check_growth, check_header
from bci_online.io.files.neuroscan import neuroscan_options
from bci_online.io.files.reading import BLOCK_VALUES, Reading
from bci_online.io.markers import TRIGGER_NAME

FOLDERS = (".mff", ".ds", ".mefd")
EXTENSIONS = (
    *(".edf", ".bdf", ".gdf", ".vhdr", ".ahdr", ".fif", ".fif.gz", ".set", ".cnt", ".nedf", ".cdt", ".raw"),
    *(".eeg", ".nxe", ".data", ".ns3", ".sqd", ".con", ".snirf", *FOLDERS),
)
_NEEDS_PACKAGE = re.compile(r"(?i)no module named|module is needed|is required|pip install|v7\.3")
_LOSS = re.compile(
    r"does not match the file size|MarkerFile .* not found|Invalid tag|buffer could not be read"
    r"|Scaling factor will not be defined|incorrect for record length"
)


def open_raw(reading: Reading) -> Any:
    """MNE's object, with the samples still in the file."""
    path = reading.path
    check_header(path)
    try:
        raw = _open(path, **(neuroscan_options(reading) if path.suffix.lower() == ".cnt" else {}))
    except (ImportError, RuntimeError, NotImplementedError) as error:
        if not _NEEDS_PACKAGE.search(str(error)):
            raise
        needed = "pip install pymatreader" if "v7.3" in str(error) else " ".join(str(error).split())[:300]
        raise InputError(f"MNE needs another package to read this file: {needed}") from error
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
        raise InputError("it holds epochs; export the continuous recording from EEGLAB") from error
    if not path.is_dir():
        file_bytes = sum(Path(name).stat().st_size for name in {*raw.filenames, path} if name)
        check_growth(8 * int(raw.n_times) * len(raw.ch_names), file_bytes)
    return raw


def channel(raw: Any, path: Path, name: str) -> Floats:
    """One channel of codes, in MNE's units."""
    if path.suffix.lower() != ".edf" or not TRIGGER_NAME.fullmatch(name):
        return raw.get_data([raw.ch_names.index(name)])[0]
    # Read alone, a slow trigger channel is not resampled, which would make its codes ring.
    codes = _open(path, include=[name]).get_data()[0]
    return codes[np.arange(raw.n_times) * len(codes) // raw.n_times]


def load(raw: Any, rows: Bools) -> Floats:
    """Those rows in MNE's units: (n_samples, n_channels)."""
    n_channels = len(raw.ch_names)
    samples, filled = np.empty((np.count_nonzero(rows), n_channels)), 0
    extras = raw._raw_extras[0]
    if "n_samps" in extras and len(set(extras["n_samps"][extras["sel"]])) > 1:
        # MNE resamples the slower channels of an EDF file, and would leave a seam between blocks.
        for picks in np.array_split(np.arange(n_channels), min(n_channels, 16)):
            samples[:, picks] = raw.get_data(picks)[:, rows].T
        return samples
    size = max(1, BLOCK_VALUES // n_channels)
    for start in range(0, raw.n_times, size):
        block = raw.get_data(start=start, stop=min(start + size, raw.n_times)).T[rows[start : start + size]]
        samples[filled : filled + len(block)] = block
        filled += len(block)
    return samples


@contextmanager
def quiet_mne(reading: Reading) -> Iterator[None]:
    """MNE logs and prints to standard output. Of its many warnings, pass on only those about lost data."""
    with redirect_stdout(io.StringIO()), warnings.catch_warnings(record=True, action="always") as caught:
        yield
    for message in dict.fromkeys(" ".join(str(warning.message).split()) for warning in caught):
        if _LOSS.search(message):
            reading.warn(message)


def _open(path: Path, **options: Any) -> Any:
    import mne

    suffix = path.suffix.lower()
    if suffix == ".edf":
        options["stim_channel"] = None  # MNE would cut a code stored as 2.9999 down to 2
    # Given a .cnt, MNE would try both readers, and keep the cause of a failure to itself.
    cnt = mne.io.read_raw_cnt if options else mne.io.read_raw_ant
    own_readers = {".raw": mne.io.read_raw_egi, ".dat": mne.io.read_raw_curry, ".cnt": cnt}
    try:
        return own_readers.get(suffix, mne.io.read_raw)(path, verbose="warning", **options)
    except Exception as error:
        if not isinstance(error.__cause__ or error, UnicodeDecodeError):
            raise
        # Markers in a Windows code page.
        if suffix in (".edf", ".bdf"):
            return mne.io.read_raw(path, verbose="warning", encoding="latin1", **options)
        if suffix == ".vhdr":
            raw = mne.io.read_raw(path, verbose="warning", overrides={"marker_fname": False})
            notes = mne.read_annotations(path.with_suffix(".vmrk"), raw.info["sfreq"])
            return raw.set_annotations(mne.Annotations(notes.onset, notes.duration, notes.description))
        raise
