"""Fetches the openly licensed recordings behind docs/accuracy.md, in the layout that the benchmarks read.

python benchmarks/fetch.py DATA [--only FOLDER ...] [--mirror URL]

Files that are already there are kept, so a run that was cut short can be repeated.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from http.client import HTTPException
from pathlib import Path
from typing import NamedTuple
from urllib.request import urlopen

import edfio
import mne
import numpy as np

EXOSKELETON = "zenodo.org/records/2392979/files"
MOVEMENTS = "physionet.org/files/eegmmidb/1.0.0"
ARITHMETIC = "physionet.org/files/eegmat/1.0.0"
CREDITS = """These recordings were made and labelled by others. Cite them if you use them.

ssvep/: Kalunga, Chevallier and Barthelemy (2016), doi:10.5281/zenodo.2392979. CC BY 4.0.
switch/, imagery/, extra/harder/: Schalk et al. (2004), PhysioNet eegmmidb. ODC-By 1.0.
idle/: Zyma et al. (2019), PhysioNet eegmat. ODC-By 1.0.

Changes: ssvep/ was converted to EDF and scaled to microvolts; imagery/ and idle/ were cut to fewer channels.
"""

# Each person's runs at the source, with their lengths in samples. Run 1 of person 7 repeats one of person 3.
LOOKS = {
    1: {1: 57024, 2: 78144},
    3: {1: 59040, 2: 63040},
    5: {1: 58848, 2: 68576},
    7: {2: 82752, 3: 55200},
    9: {1: 75712, 2: 75936},
    11: {1: 75456, 2: 76416},
}
LIGHTS = {1: "rest", 2: "13Hz", 3: "21Hz", 4: "17Hz"}
MOTOR_RUNS = [
    ("switch", (1, 42), (1, 5, 9, 13)),
    ("extra/harder/switch", (7,), (5, 9)),
    ("imagery", range(1, 20, 2), (4, 8, 12)),
    ("imagery", (1, 42), (6, 10, 14)),
    ("extra/harder/imagery", (4,), (6, 10, 14)),
]
POSTERIOR = ("O1", "O2", "P3", "P4", "Pz", "T5", "T6")


class Wanted(NamedTuple):
    path: str
    address: str
    convert: Callable[[Path], edfio.Edf]


def looks(source: Path, n_samples: int) -> edfio.Edf:
    raw = mne.io.read_raw_fif(source, preload=True, verbose="error")
    if raw.n_times != n_samples:
        print(f"{source.name} has {raw.n_times} samples; our figures are from {n_samples}.", file=sys.stderr)
    rate, names = raw.info["sfreq"], [name for name in raw.ch_names if name != "STI 014"]
    cues = mne.find_events(raw, "STI 014", shortest_event=1, verbose="error")
    trials = [edfio.EdfAnnotation((at - raw.first_samp) / rate, 5.0, LIGHTS[code]) for at, _, code in cues]
    microvolts = 1e3 * raw.get_data(names)[:, : raw.n_times // 32 * 32]  # its unit is not the declared one
    signals = [
        edfio.EdfSignal(np.array(row), rate, label=name, physical_dimension="uV")
        for name, row in zip(names, microvolts, strict=True)
    ]
    return edfio.Edf(signals, data_record_duration=32 / rate, annotations=trials)


def whole(source: Path) -> edfio.Edf:
    return edfio.read_edf(source, lazy_load_data=False)


def sensorimotor(source: Path) -> edfio.Edf:
    edf = whole(source)
    edf.drop_signals(list(edf.labels[21:]))  # the first three rows of the cap: FC5 to CP6
    return edf


def closed_eyes(source: Path) -> edfio.Edf:
    edf = whole(source)
    edf.slice_between_seconds(0, edf.duration - 2)  # our figures leave out the very end
    signals = [edf.get_signal(f"EEG {name}") for name in POSTERIOR]
    for signal, name in zip(signals, POSTERIOR, strict=True):
        signal.label = name
    return edfio.Edf(signals)


def wanted() -> Iterator[Wanted]:
    for person, runs in LOOKS.items():
        for ours, (theirs, n_samples) in enumerate(runs.items(), 1):
            address = f"{EXOSKELETON}/subject{person:02}_run{theirs}_raw.fif"
            yield Wanted(
                f"ssvep/sub-{person:02}_run-{ours}.edf", address, partial(looks, n_samples=n_samples)
            )
    for folder, people, runs in MOTOR_RUNS:
        for name in (f"S{person:03}R{run:02}.edf" for person in people for run in runs):
            convert = sensorimotor if folder.endswith("imagery") else whole
            yield Wanted(f"{folder}/{name}", f"{MOVEMENTS}/{name[:4]}/{name}", convert)
    for person in range(0, 36, 2):
        yield Wanted(f"idle/sub-{person:02}.edf", f"{ARITHMETIC}/Subject{person:02}_1.edf", closed_eyes)


def fetch(file: Wanted, data: Path, url: str) -> None:
    with tempfile.TemporaryDirectory(dir=data) as folder, urlopen(url, timeout=60) as answer:
        source, converted = Path(folder, file.address.rpartition("/")[2]), Path(folder, "converted.edf")
        source.write_bytes(answer.read())
        file.convert(source).write(converted)
        (data / file.path).parent.mkdir(parents=True, exist_ok=True)
        converted.replace(data / file.path)


def main(arguments: list[str] | None = None) -> int:
    folders = sorted({file.path.partition("/")[0] for file in wanted()})
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=folders, default=folders)
    parser.add_argument("--mirror", help="a server with a folder for each host")
    args = parser.parse_args(arguments)
    args.data.mkdir(parents=True, exist_ok=True)
    (args.data / "CREDITS.txt").write_text(CREDITS)
    missing = [
        file
        for file in wanted()
        if file.path.partition("/")[0] in args.only and not (args.data / file.path).exists()
    ]
    for n, file in enumerate(missing, 1):
        url = f"{args.mirror.rstrip('/')}/{file.address}" if args.mirror else f"https://{file.address}"
        print(f"{n} of {len(missing)}: {file.path}", file=sys.stderr)
        try:
            fetch(file, args.data, url)
        except (OSError, HTTPException, ValueError) as error:
            print(f"Could not get {url}: {error}. Run this again to go on from here.", file=sys.stderr)
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
