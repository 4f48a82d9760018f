"""Time and peak memory of reading large recordings, against their size as float64.

python benchmarks/files.py [MINUTES]
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

SFREQ, N_CHANNELS = 500, 64


def write(folder, minutes):
    import edfio
    import pandas

    from bci_online.io import xdf_writer as xdf

    n, names = round(minutes * 60 * SFREQ), [f"E{i}" for i in range(N_CHANNELS)]
    samples, times = (
        np.random.default_rng(0).standard_normal((n, N_CHANNELS), np.float32) * 20,
        np.arange(n) / SFREQ,
    )
    signals = [
        edfio.EdfSignal(row.astype(float), SFREQ, label=name)
        for name, row in zip(names, samples.T, strict=True)
    ]
    edfio.Edf(signals).write(folder / "run.edf")
    with (folder / "run.xdf").open("wb") as file:
        file.write(
            b"XDF:" + xdf.stream_header(1, "amp", "EEG", SFREQ, "float32", [{"label": n} for n in names])
        )
        for start in range(0, n, SFREQ // 2):
            file.write(xdf.numbers(1, samples[start:][: SFREQ // 2], times[start:][: SFREQ // 2]))
    frame = pandas.DataFrame(samples[: n // 2].round(3), columns=names)
    frame.insert(0, "time", times[: n // 2])
    frame["marker"] = np.where(frame.index % 2000, "", "left")
    frame.to_csv(folder / "run.csv", index=False)
    frame[["time", *names[:8], "marker"]].to_csv(folder / "narrow.csv", index=False)


def measure(way, path):
    import mne.io.edf  # noqa: F401  the libraries' own memory and start-up are not the file's
    import pandas

    from bci_online.config.source import Source
    from bci_online.io.files import inspect_recording, read_recording

    def peak():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024

    before, start, size = peak(), time.perf_counter(), 0
    if way == "read":
        size = read_recording(path).samples.nbytes
    elif way == "inspect":
        inspect_recording(Path(path), Source())
    else:
        pandas.read_csv(path, low_memory=False)
    print(json.dumps([time.perf_counter() - start, peak() - before, size]))


def run(*arguments):
    return subprocess.run(
        [sys.executable, __file__, *map(str, arguments)], capture_output=True, check=True
    ).stdout


def main(minutes):
    with tempfile.TemporaryDirectory() as folder:
        run("write", folder, minutes)
        for path in sorted(Path(folder).iterdir()):
            seconds, peak, size = json.loads(run("read", path))
            line = f"{path.name:11} {size / 1e6:5.0f} MB: {seconds:5.1f} s, peak {peak / size:.2f} times"
            if path.suffix == ".csv":
                print(f"{line}; {seconds / json.loads(run('pandas', path))[0]:.2f} times pandas' time")
            else:
                seconds, peak, _ = json.loads(run("inspect", path))
                print(f"{line}; inspect {seconds:.1f} s, peak {peak / size:.2f} times")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", folder, minutes]:
            write(Path(folder), float(minutes))
        case [way, path]:
            measure(way, path)
        case minutes:
            main(float(minutes[0]) if minutes else 60)
