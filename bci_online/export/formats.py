"""Writes one recording, through MNE or MNE-BIDS."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import mne
from mne_bids import BIDSPath, write_raw_bids

from bci_online.errors import InputError

Format = Literal["bids", "fif", "edf"]


@dataclass(frozen=True)
class Name:
    """Its entities, as BIDS has them."""

    subject: str
    session: str
    task: str
    run: str

    def path(self, out: Path, ending: str) -> Path:
        (folder := out / f"sub-{self.subject}").mkdir(0o700, exist_ok=True)
        return folder / f"{folder.name}_ses-{self.session}_task-{self.task}_run-{self.run}_{ending}"


def _bids(raw: Any, name: Name, out: Path, scratch: Path) -> Path:
    """The events go into their table alone: in the file, MNE-BIDS would put numbers for their labels."""
    datatype = "emg" if "emg" in raw else "eeg"
    (out / f"sub-{name.subject}").mkdir(0o700, exist_ok=True)
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
        raw.copy().set_annotations(None).export(scratch / "signal.vhdr")
        stored = mne.io.read_raw_brainvision(scratch / "signal.vhdr")
        stored.set_channel_types(dict(zip(raw.ch_names, raw.get_channel_types(), strict=True)))
        stored.set_meas_date(raw.info["meas_date"]).set_annotations(raw.annotations)
        stored.info["line_freq"] = raw.info["line_freq"]
        place = BIDSPath(**vars(name), datatype=datatype, root=out)
        placement = "Other" if datatype == "emg" else None
        return Path(write_raw_bids(stored, place, emg_placement=placement).fpath)


def _fif(raw: Any, name: Name, out: Path, _scratch: Path) -> Path:
    raw.save(path := name.path(out, "eeg.fif"), fmt="double", verbose="error")
    return path


def _edf(raw: Any, name: Name, out: Path, _scratch: Path) -> Path:
    if raw.info["sfreq"] % 1:
        raise InputError(f"EDF cannot hold a rate of {raw.info['sfreq']:g} Hz; choose another format")
    with warnings.catch_warnings(action="ignore"):  # that the last second is filled up, and marked so
        raw.export(path := name.path(out, "eeg.edf"), physical_range="channelwise", verbose="error")
    return path


WRITERS: dict[Format, Callable[[Any, Name, Path, Path], Path]] = {"bids": _bids, "fif": _fif, "edf": _edf}
