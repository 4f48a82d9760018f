"""Turns each source's file into the one that the benchmarks read."""

import hashlib
import io
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

import edfio
import mne
import numpy as np
import pandas as pd
from scipy.io import loadmat

LIGHTS = {1: "rest", 2: "13Hz", 3: "21Hz", 4: "17Hz"}
POSTERIOR = ("O1", "O2", "P3", "P4", "Pz", "T5", "T6")
CVEP_CHANNELS = ("Fpz", "T7", "O1", "POz", "Oz", "Iz", "O2", "T8")
SPELLER_CHANNELS = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")
SYMBOLS = ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_")
ANKLE_CHANNELS = ("FC3", "FCz", "FC4", "C3", "Cz", "C4", "P3", "Pz", "P4")
BANDS = ("theta", "alpha", "low beta", "high beta", "low gamma", "high gamma", "HFA")


class Converted(NamedTuple):
    content: bytes
    summary: str = ""
    """What to compare with our copy. EDF and FIF get no checksum, as their bytes depend on the writer."""


def checksummed(content: bytes) -> Converted:
    return Converted(content, f"SHA-256 {hashlib.sha256(content).hexdigest()[:16]}")


def as_edf(
    microvolts: np.ndarray,
    names: Sequence[str],
    rate: float,
    record: int,
    markers: Iterable[edfio.EdfAnnotation],
    span: Callable[[np.ndarray], tuple[float, float] | None] = lambda _: None,
) -> bytes:
    """EDF holds only whole records, so any samples after the last one are dropped."""
    rows = microvolts[:, : microvolts.shape[1] // record * record]
    signals = [
        edfio.EdfSignal(
            np.array(row, float), rate, label=name, physical_dimension="uV", physical_range=span(row)
        )
        for name, row in zip(names, rows, strict=True)
    ]
    return edfio.Edf(signals, data_record_duration=record / rate, annotations=markers).to_bytes()


def symmetric(row: np.ndarray) -> tuple[float, float]:
    """The range that our P300 copies were rounded in. Another moves the weakest writer's speed by 4%."""
    peak = max(float(np.ceil(np.abs(row).max())), 1.0)
    return -peak, peak


def copied(source: Path) -> Converted:
    return checksummed(source.read_bytes())


def unpacked(wheel: Path, member: str) -> Converted:
    with ZipFile(wheel) as archive:
        return checksummed(archive.read(member))


def looks(source: Path) -> Converted:
    raw = mne.io.read_raw_fif(source, preload=True, verbose="error")
    rate, names = raw.info["sfreq"], [name for name in raw.ch_names if name != "STI 014"]
    cues = mne.find_events(raw, "STI 014", shortest_event=1, verbose="error")
    trials = [edfio.EdfAnnotation((at - raw.first_samp) / rate, 5.0, LIGHTS[code]) for at, _, code in cues]
    microvolts = 1e3 * raw.get_data(names)  # its unit is not the declared one
    return Converted(as_edf(microvolts, names, rate, 32, trials), f"{raw.n_times} samples")


def whole(source: Path) -> Converted:
    return Converted(edfio.read_edf(source, lazy_load_data=False).to_bytes())


def sensorimotor(source: Path) -> Converted:
    edf = edfio.read_edf(source, lazy_load_data=False)
    edf.drop_signals(list(edf.labels[21:]))  # the first three rows of the cap: FC5 to CP6
    return Converted(edf.to_bytes())


def closed_eyes(source: Path) -> Converted:
    edf = edfio.read_edf(source, lazy_load_data=False)
    edf.slice_between_seconds(0, edf.duration - 2)  # our figures leave out the very end
    signals = [edf.get_signal(f"EEG {name}") for name in POSTERIOR]
    for signal, name in zip(signals, POSTERIOR, strict=True):
        signal.label = name
    return Converted(edfio.Edf(signals).to_bytes())


def cvep_arrays(wheel: Path, person: int) -> dict[str, np.ndarray]:
    content = unpacked(wheel, f"pyntbci/data/thielen2021_sub-{person:02}.npz").content
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        return dict(arrays)


def cvep_trials(wheel: Path, person: int) -> Converted:
    """The source holds separate trials, in volts. They are joined end to end."""
    arrays = cvep_arrays(wheel, person)
    rate, microvolts = int(arrays["fs"]), 1e6 * np.hstack(arrays["X"])
    seconds = arrays["X"].shape[2] / rate
    trials = [edfio.EdfAnnotation(n * seconds, seconds, f"code/{key}") for n, key in enumerate(arrays["y"])]
    content = as_edf(microvolts, CVEP_CHANNELS, rate, rate // 2, trials)
    return Converted(content, f"{microvolts.shape[1]} samples")


def cvep_codes(wheel: Path) -> Converted:
    """The source has a bit for each sample, and we want one for each of the screen's 60 frames a second."""
    arrays = cvep_arrays(wheel, 1)
    codes = arrays["V"][:, :: int(arrays["fs"]) // 60]
    return checksummed("".join("".join(map(str, code)) + "\n" for code in codes).encode())


def spelling(source: Path, part: str) -> Converted:
    """The source has the time, 8 channels, what flashes (columns 1-6, rows 7-12), and whether it is a hit."""
    rate, rows = 256, loadmat(source, simplify_cells=True)[source.stem][part]
    rows = rows[:, 6 * rate :]  # our figures leave out the very start
    lit = rows[9].astype(int)
    onsets = np.flatnonzero((lit > 0) & (np.diff(lit, prepend=0) != 0))
    markers, word = [], ""
    # The source marks no characters. A pause separates them, and the hits give the symbol away.
    for flashes in np.split(onsets, np.flatnonzero(np.diff(onsets) > rate) + 1):
        column, row = np.unique(lit[flashes[rows[10, flashes] > 0]])
        word += SYMBOLS[row - 7][column - 1]
        markers.append(edfio.EdfAnnotation(flashes[0] / rate - 1, None, f"char/{word[-1]}"))
        for at in flashes:
            label = f"col/{lit[at]}" if lit[at] <= 6 else f"row/{lit[at] - 6}"
            markers.append(edfio.EdfAnnotation(at / rate, None, label))
    summary = f"{len(lit) // rate} s with {len(onsets)} flashes that spell {word}"
    return Converted(as_edf(rows[1:9], SPELLER_CHANNELS, rate, rate, markers, symmetric), summary)


def grips(source: Path, first: float, last: float) -> Converted:
    """The band powers of the cortex and the force, from one time to another in seconds."""
    names = {
        f"ECOG_RIGHT_{n}-avgref_fft_{band}": f"ecog{n}_{band.replace(' ', '_')}"
        for n in range(6)
        for band in BANDS
    }
    names = {"time": "time", **names, "MOV_RIGHT_CLEAN": "force"}
    table = pd.read_csv(source)[list(names)].rename(columns=names)
    table["time"] /= 1000
    part = table[table["time"].between(first, last)]
    return checksummed(part.to_csv(index=False, float_format="%.5f", lineterminator="\n").encode())


def ankle(source: Path) -> Converted:
    rate, variables = 250, loadmat(source, squeeze_me=True)
    microvolts = variables["eegData"]
    if len(microvolts) != len(ANKLE_CHANNELS):  # visualEEG takes either way round
        microvolts = microvolts.T
    onsets = variables["emgOnsets"].astype(int) - 1  # MATLAB counts from 1
    info = mne.create_info(list(ANKLE_CHANNELS), rate, "eeg")
    raw = mne.io.RawArray(1e-6 * microvolts, info, verbose="error")
    raw.set_annotations(mne.Annotations(onsets / rate, 0, "move"))
    with tempfile.TemporaryDirectory() as folder:  # MNE writes only to a file
        raw.save(path := Path(folder, "ankle_raw.fif"), verbose="error")
        summary = f"{raw.n_times} samples with {len(onsets)} movements from sample {onsets[0]}"
        return Converted(path.read_bytes(), summary)
