"""Each file that can be fetched: its place in the folder, its source, and what our own copy is like."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from . import convert

CREDITS = """These recordings were made and labelled by others. Cite them if you use them.

ssvep/: Kalunga, Chevallier and Barthelemy (2016), doi:10.5281/zenodo.2392979. CC BY 4.0.
switch/, imagery/, extra/harder/: Schalk et al. (2004), PhysioNet eegmmidb. ODC-By 1.0.
idle/: Zyma et al. (2019), PhysioNet eegmat. ODC-By 1.0.
cvep/: Thielen et al. (2021), from the package pyntbci 1.8.3, (c) 2021 Jordy Thielen. BSD 3-Clause.
force/, extra/force_raw_*/: Merk et al. (2022) and py_neuromodulation, (c) 2021 Interventional Cognitive
  Neuromodulation - Neumann Lab Berlin. MIT.
extra/p300_muse/, extra/ssvep_muse/: Alexandre Barachant and the authors of muse-lsl. BSD 3-Clause.
extra/dorsiflexion_raw.fif: visualEEG, (c) 2016 Usman Rashid. MIT.
p300/s*: Guger et al. (2009), doi:10.1016/j.neulet.2009.06.045, BNCI Horizon 2020 set 003-2015.
  CC BY-NC-ND 4.0 (creativecommons.org/licenses/by-nc-nd/4.0): you must credit the authors, you may not use
  the recordings commercially, and you may not share altered versions. Keep these converted files to yourself.

Changes: ssvep/ and cvep/ were converted to EDF and scaled to microvolts, and the trials of cvep/ were joined;
imagery/ and idle/ were cut to fewer channels; p300/ was converted to EDF and given a marker for each
character; force/ was cut to its ECoG features, rounded and split in two; dorsiflexion_raw.fif was converted
to FIF without its EMG.
"""

EXOSKELETON = "zenodo.org/records/2392979/files"
MOVEMENTS = "physionet.org/files/eegmmidb/1.0.0"
ARITHMETIC = "physionet.org/files/eegmat/1.0.0"
SPELLER = "lampx.tugraz.at/~bci/database/003-2015"
MUSE = "raw.githubusercontent.com/alexandrebarachant/muse-lsl"
NEUROMODULATION = "raw.githubusercontent.com/neuromodulation/py_neuromodulation"
VISUAL_EEG = "raw.githubusercontent.com/GallVp/visualEEG"

# Each person's runs at the source, with their lengths in samples. Run 1 of person 7 repeats one of person 3.
LOOKS = {
    1: {1: 57024, 2: 78144},
    3: {1: 59040, 2: 63040},
    5: {1: 58848, 2: 68576},
    7: {2: 82752, 3: 55200},
    9: {1: 75712, 2: 75936},
    11: {1: 75456, 2: 76416},
}
MOTOR_RUNS = [
    ("switch", (1, 42), (1, 5, 9, 13)),
    ("extra/harder/switch", (7,), (5, 9)),
    ("imagery", range(1, 20, 2), (4, 8, 12)),
    ("imagery", (1, 42), (6, 10, 14)),
    ("extra/harder/imagery", (4,), (6, 10, 14)),
]
# The whole seconds and the word of each part.
SPELLED = {
    4: {"train": (185, "LUKAS"), "test": (192, "LUKAS")},
    6: {"train": (92, "LUKAS"), "test": (98, "WATER")},
    8: {"train": (106, "LUKAS"), "test": (97, "WATER")},
    10: {"train": (93, "LUKAS"), "test": (95, "WATER")},
}
# The times of each part, and its checksum. The features take a second to settle, and 2 s separate the parts.
GRIPS = {"train": (2.0, 195.8, "eac006c06879e9ed"), "test": (197.9, 281.9, "c8cc93b3919e85dd")}
GRIP_CLIP = {"vhdr": "f90107c108c96fd1", "vmrk": "043f9599c29eedd4", "eeg": "36741e303acaa5e2"}
ROTATION_CLIP = {"vhdr": "37370086f090a9fa", "vmrk": "f032c8f2cad38a88", "eeg": "1968916c07e8af90"}
# The commit, the path and the checksum. These files were moved and renamed, so the commits differ.
MUSE_RUNS = [
    ("04e43ee793be6c64550edb289f22a51b91c578a1", "P300/data_2017-02-04-15:45:13.csv", "a383d9a381019a9a"),
    (
        "2ba1e4c0ede11e311d51845cbd9e137dbef637cb",
        "P300/subject1/session1/data_2017-02-04-15_47_49.csv",
        "a1fdffdf1fe31be6",
    ),
    ("04e43ee793be6c64550edb289f22a51b91c578a1", "P300/data_2017-02-04-15:51:07.csv", "ae425485d202b7a3"),
    (
        "8d73e029037d4a62bbfea6f488bd8dff3b9a8b33",
        "SSVEP/subject1/session1/data_2017-09-14-21.20.04.csv",
        "16acb49f4125e34e",
    ),
    (
        "53c07a324ee43902beb373db8062fad532d520bb",
        "SSVEP/subject1/session1/data_2017-09-14-21.22.51.csv",
        "ece376d21cc4e7bf",
    ),
]


class Wheel(NamedTuple):
    name: str
    version: str

    def __str__(self) -> str:
        return f"{self.name}=={self.version}"


class Wanted(NamedTuple):
    path: str
    source: str | Wheel
    """An address without its scheme, or a package that holds the recording."""
    convert: Callable[[Path], convert.Converted]
    measured: str = ""
    """The summary of the copy that our figures come from."""


def ssvep() -> Iterator[Wanted]:
    for person, runs in LOOKS.items():
        for ours, (theirs, n_samples) in enumerate(runs.items(), 1):
            path = f"ssvep/sub-{person:02}_run-{ours}.edf"
            address = f"{EXOSKELETON}/subject{person:02}_run{theirs}_raw.fif"
            yield Wanted(path, address, convert.looks, f"{n_samples} samples")


def physionet() -> Iterator[Wanted]:
    for folder, people, runs in MOTOR_RUNS:
        for name in (f"S{person:03}R{run:02}.edf" for person in people for run in runs):
            how = convert.sensorimotor if folder.endswith("imagery") else convert.whole
            yield Wanted(f"{folder}/{name}", f"{MOVEMENTS}/{name[:4]}/{name}", how)
    for person in range(0, 36, 2):
        yield Wanted(
            f"idle/sub-{person:02}.edf", f"{ARITHMETIC}/Subject{person:02}_1.edf", convert.closed_eyes
        )


def cvep() -> Iterator[Wanted]:
    wheel = Wheel("pyntbci", "1.8.3")
    yield Wanted("cvep/codes.txt", wheel, convert.cvep_codes, "SHA-256 97233c30e7cecbfb")
    for person in (1, 2, 4):
        how = partial(convert.cvep_trials, person=person)
        yield Wanted(f"cvep/sub-{person:02}.edf", wheel, how, "252000 samples")


def p300() -> Iterator[Wanted]:
    for person, parts in SPELLED.items():
        for part, (seconds, word) in parts.items():
            path, address = f"p300/s{person:02}_{part}.edf", f"{SPELLER}/s{person}.mat"
            measured = f"{seconds} s with 900 flashes that spell {word}"
            yield Wanted(path, address, partial(convert.spelling, part=part), measured)


def force() -> Iterator[Wanted]:
    run, commit = "sub-000_ses-right_task-force_run-3", "157049c5973959e232ca767410748e9a5843f141"
    address = f"{NEUROMODULATION}/{commit}/examples/data/derivatives/{run}/{run}_FEATURES.csv"
    for part, (first, last, checksum) in GRIPS.items():
        how = partial(convert.grips, first=first, last=last)
        yield Wanted(f"force/grip_{part}.csv", address, how, f"SHA-256 {checksum}")


def force_clips() -> Iterator[Wanted]:
    folder, wheel = "data/sub-testsub/ses-EphysMedOff/ieeg", Wheel("py_neuromodulation", "0.1.3")
    for suffix, checksum in GRIP_CLIP.items():
        name = f"sub-testsub_ses-EphysMedOff_task-gripforce_run-0_ieeg.{suffix}"
        how = partial(convert.unpacked, member=f"py_neuromodulation/{folder}/{name}")
        yield Wanted(f"extra/force_raw_grip/{name}", wheel, how, f"SHA-256 {checksum}")
    for suffix, checksum in ROTATION_CLIP.items():
        name = f"sub-testsub_ses-EphysMedOff_task-buttonpress_run-0_ieeg.{suffix}"
        address = f"{NEUROMODULATION}/1e08e0449baf366137c3d9e48d2a2d1ce0dc9de4/examples/{folder}/{name}"
        yield Wanted(f"extra/force_raw_rotation/{name}", address, convert.copied, f"SHA-256 {checksum}")


def muse() -> Iterator[Wanted]:
    for commit, theirs, checksum in MUSE_RUNS:
        task, *_, name = theirs.split("/")
        path = f"extra/{task.lower()}_muse/{name.replace(':', '_')}"  # Windows allows no colon
        yield Wanted(path, f"{MUSE}/{commit}/data/visual/{theirs}", convert.copied, f"SHA-256 {checksum}")


def ankle() -> Iterator[Wanted]:
    address = f"{VISUAL_EEG}/94d3bf1b1f7bbc88752c894440f84fc780ecf66e/Sample Data/dorsiflexions.mat"
    measured = "137420 samples with 50 movements from sample 2037"
    yield Wanted("extra/dorsiflexion_raw.fif", address, convert.ankle, measured)


WANTED = [
    file for files in (ssvep, physionet, cvep, p300, force, force_clips, muse, ankle) for file in files()
]
