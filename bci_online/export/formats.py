"""Writes one recording, through MNE or MNE-BIDS."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import mne
import numpy as np
from mne_bids import BIDSPath, write_raw_bids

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
    path = name.path(out, "eeg.edf")
    with warnings.catch_warnings(action="ignore"):  # that a fractional rate is rounded, by a millionth
        _in_whole_records(raw).export(path, physical_range="channelwise", verbose="error")
    return path


def _in_whole_records(raw: Any) -> Any:
    """MNE fills up the last record of an EDF file, and marks that, only if the rate is a whole number."""
    sfreq = raw.info["sfreq"]
    if not (lacking := -raw.n_times % max(int(sfreq), 1)):
        return raw
    filled = mne.io.RawArray(
        np.pad(raw.get_data(), ((0, 0), (0, lacking)), "edge"), raw.info, verbose="error"
    )
    filled.set_annotations(raw.annotations).annotations.append(raw.duration, lacking / sfreq, "BAD_ACQ_SKIP")
    return filled


WRITERS: dict[Format, Callable[[Any, Name, Path, Path], Path]] = {"bids": _bids, "fif": _fif, "edf": _edf}
