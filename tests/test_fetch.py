"""The command that fetches the recordings, against a local server with files laid out as the sources' are."""

import hashlib
import io
import os
import runpy
import sys
import threading
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from zipfile import ZipFile

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from bci_online import read_recording

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
ROWS = [f"{row}{n}".ljust(4, ".") for row in ("Fc", "C", "Cp") for n in "531z246"]
HEAD = ["Fp1", "F3", "T5", "T6", "P3", "P4", "O1", "O2", "Pz"]
BANDS = ["theta", "alpha", "low beta", "high beta", "low gamma", "high gamma", "HFA"]
PYNTBCI, NEUROMODULATION = "pyntbci-1.8.3-py3-none-any.whl", "py_neuromodulation-0.1.3-py3-none-any.whl"
CLIP = "sub-testsub_ses-EphysMedOff_task-gripforce_run-0_ieeg"
MUSE = b"timestamps,TP9,Marker\n1.000,2.5,0\n"


def noise(n_channels, n_samples):
    return np.random.default_rng(0).normal(0, 10, (n_channels, n_samples))


def saved(save, *arguments, **named):
    save(file := io.BytesIO(), *arguments, **named)
    return file.getvalue()


def edf(names, rate, seconds, annotations=None):
    rows = zip(names, noise(len(names), rate * seconds), strict=True)
    signals = [edfio.EdfSignal(row, rate, label=name, physical_dimension="uV") for name, row in rows]
    return edfio.Edf(signals, annotations=annotations).to_bytes()


def looks(path):
    cues = np.zeros(256 * 30)
    cues[[256, 2048, 3840, 5632]] = 1, 2, 3, 4
    info = mne.create_info(["Oz", "O1", "STI 014"], 256, ["eeg", "eeg", "stim"])
    mne.io.RawArray([*noise(2, len(cues)) / 1e3, cues], info, verbose="error").save(path, verbose="error")
    return path.read_bytes()


def wheel(filename, members):
    name, version, *_ = filename.split("-")
    about = {
        "METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n",
        "WHEEL": "Wheel-Version: 1.0\nTag: py3-none-any\n",
    }
    with ZipFile(file := io.BytesIO(), "w") as archive:
        for path, content in members.items():
            archive.writestr(f"{name}/data/{path}", content)
        for path, content in about.items():
            archive.writestr(f"{name}-{version}.dist-info/{path}", content)
    return file.getvalue()


def cvep(**changes):
    trials = np.stack(np.split(1e-6 * noise(8, 3 * 360), 3, axis=1)).astype(np.float32)
    codes = np.repeat([[1, 0, 0, 1], [0, 1, 1, 0]], 4, axis=1).astype(np.uint8)
    arrays = {"X": trials, "y": np.uint8([1, 0, 1]), "V": codes, "fs": np.array(240)} | changes
    return wheel(PYNTBCI, {f"thielen2021_sub-{n:02}.npz": saved(np.savez, **arrays) for n in (1, 2, 4)})


def speller(*targets):
    """Each character is one round of flashes. They start at 8 s and 12 s, and each lasts 12 samples."""
    rows = np.zeros((11, 15 * 256 + 100))
    rows[1:9] = noise(8, rows.shape[1])
    for start, hits in zip((8 * 256, 12 * 256), targets, strict=True):
        for n, code in enumerate(range(12, 0, -1)):
            rows[9:, start + 20 * n :][:, :12] = [[code], [code in hits]]
    return rows


def features():
    """Each feature holds its own number."""
    names = [f"ECOG_RIGHT_{n}-avgref_fft_{band}" for n in range(6) for band in BANDS]
    table = pd.DataFrame({name: n for n, name in enumerate(["LFP_RIGHT_0_fft_theta", *names])}, range(2810))
    return table.assign(time=1000.0 + 100 * table.index, MOV_RIGHT_CLEAN=0.25).to_csv().encode()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """What the server answers, by a part of the address."""
    parts = {"train": speller((6, 8), (1, 7)), "test": speller((1, 12), (2, 9))}
    clip = {f"sub-testsub/ses-EphysMedOff/ieeg/{CLIP}.{end}": end for end in ("vhdr", "vmrk", "eeg")}
    return {
        "zenodo": looks(tmp_path_factory.mktemp("source") / "a_raw.fif"),
        "eegmmidb": edf([*ROWS, "Fp1.", "Oz.."], 160, 10, [edfio.EdfAnnotation(4.2, 4.1, "T2")]),
        "eegmat": edf([f"EEG {name}" for name in HEAD] + ["ECG ECG"], 100, 182),
        **{f"003-2015/s{n}.mat": saved(savemat, {f"s{n}": parts}) for n in (4, 6, 8, 10)},
        "FEATURES.csv": features(),
        "buttonpress": b"a clip",
        "muse-lsl": MUSE,
        "Sample%20Data": saved(savemat, {"eegData": noise(9, 2500).T, "emgOnsets": [[251], [1001]]}),
        PYNTBCI: cvep(),
        NEUROMODULATION: wheel(NEUROMODULATION, clip),
        "wheels/": "".join(f'<a href="{name}">{name}</a>' for name in (PYNTBCI, NEUROMODULATION)).encode(),
    }


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    return cache(lambda name: runpy.run_path(str(BENCHMARKS / f"{name}.py")))


@pytest.fixture
def mirror(files, script, tmp_path, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            body = next(body for source, body in server.files.items() if source in self.path)
            is_broken = server.broken in self.path
            self.send_response(server.status if is_broken else 200)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Content-Type", "text/html" if self.path.endswith("/") else "application/x")
            self.end_headers()
            self.wfile.write(server.spoil(body) if is_broken else body)

        def log_message(self, *_):
            pass

    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)  # so that pip knows of no other place to look
    monkeypatch.setenv("PIP_NO_CACHE_DIR", "1")
    monkeypatch.setenv("no_proxy", "*")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.asked, server.broken, server.data = dict(files), [], "nothing", tmp_path / "data"
        url = f"http://127.0.0.1:{server.server_port}/"
        server.fetch = lambda *more: script("fetch")["main"]([str(server.data), "--mirror", url, *more])
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_the_cued_recordings_are_fetched_and_converted(mirror, capsys):
    assert mirror.fetch("--only", "ssvep", "switch", "imagery", "idle") == 0
    assert len(list(mirror.data.rglob("*.edf"))) == 74
    looks = read_recording(mirror.data / "ssvep/sub-07_run-1.edf")
    assert [(m.t, m.label, m.duration) for m in looks.markers] == [
        (1, "rest", 5),
        (8, "13Hz", 5),
        (15, "21Hz", 5),
        (22, "17Hz", 5),
    ]
    assert pytest.approx(noise(2, 256 * 30), abs=0.01) == looks.samples.T
    assert "7680 samples; our figures are from 57024" in capsys.readouterr().err

    imagined, moved = (read_recording(mirror.data / n) for n in ("imagery/S001R04.edf", "switch/S001R05.edf"))
    assert (imagined.samples.shape[1], moved.samples.shape[1]) == (21, 23)
    assert [m.label for m in imagined.markers] == [m.label for m in moved.markers] == ["T2"]
    idle = read_recording(mirror.data / "idle/sub-34.edf")
    assert (list(idle.layout.ch_names), len(idle.times)) == (
        ["O1", "O2", "P3", "P4", "Pz", "T5", "T6"],
        18000,
    )
    assert "Zyma" in (mirror.data / "CREDITS.txt").read_text()


def test_the_cvep_trials_are_taken_from_one_download_of_their_package(mirror):
    assert mirror.fetch("--only", "cvep") == 0
    assert mirror.asked == ["/wheels/", f"/wheels/{PYNTBCI}"]
    assert (mirror.data / "cvep/codes.txt").read_text() == "1001\n0110\n"
    run = read_recording(mirror.data / "cvep/sub-04.edf")
    assert [(m.t, m.label) for m in run.markers] == [(0, "code/1"), (1.5, "code/0"), (3, "code/1")]
    np.testing.assert_allclose(run.samples.T, noise(8, 3 * 360), atol=0.01)


def test_a_pickle_is_refused(mirror, capsys):
    mirror.files[PYNTBCI] = cvep(y=np.array([1, 0, 1], object))
    assert mirror.fetch("--only", "cvep") == 1
    assert "allow_pickle" in capsys.readouterr().err
    assert [path.name for path in mirror.data.iterdir()] == ["CREDITS.txt"]


def test_a_package_that_is_not_there_is_named_and_the_other_folders_are_fetched(mirror, capsys):
    mirror.files["wheels/"] = b""
    assert mirror.fetch("--only", "cvep", "force") == 1
    assert "Could not get pyntbci==1.8.3" in capsys.readouterr().err
    assert (mirror.data / "force/grip_test.csv").exists()


def test_the_speller_gets_a_marker_for_each_character_and_flash(mirror, capsys):
    assert mirror.fetch("--only", "p300") == 0
    train, test = (read_recording(mirror.data / f"p300/s10_{part}.edf") for part in ("train", "test"))
    flashes = [f"{line}/{n}" for line in ("row", "col") for n in range(6, 0, -1)]
    assert [m.label for m in train.markers] == ["char/L", *flashes, "char/A", *flashes]
    assert [(m.t, m.label) for m in test.markers[::13]] == [(1, "char/5"), (5, "char/N")]
    assert [m.t for m in test.markers[1:3]] == pytest.approx([2, 2 + 20 / 256])
    np.testing.assert_allclose(test.samples.T, noise(8, 15 * 256 + 100)[:, 6 * 256 : 15 * 256], atol=0.01)
    assert "s10_test.edf has 9 s with 24 flashes that spell 5N; our" in capsys.readouterr().err
    assert "CC BY-NC-ND" in (mirror.data / "CREDITS.txt").read_text()


def test_the_grips_are_cut_to_the_cortex_and_split(mirror):
    assert mirror.fetch("--only", "force") == 0
    train, test = (read_recording(mirror.data / f"force/grip_{part}.csv") for part in ("train", "test"))
    assert (len(train.times), len(test.times)) == (1939, 841)
    assert test.layout.sfreq == pytest.approx(10)
    assert [test.layout.ch_names[n] for n in (0, 9, 42)] == ["ecog0_theta", "ecog1_low_beta", "force"]
    assert test.samples[0].tolist() == [*range(1, 43), 0.25]


def test_the_extras_are_fetched_and_only_those_unlike_ours_get_a_warning(mirror, script, capsys, monkeypatch):
    same, checksum = "data_2017-02-04-15_45_13.csv", f"SHA-256 {hashlib.sha256(MUSE).hexdigest()[:16]}"
    main = script("fetch")["main"]
    wanted = [f._replace(measured=checksum) if same in f.path else f for f in main.__globals__["WANTED"]]
    monkeypatch.setitem(main.__globals__, "WANTED", wanted)
    assert mirror.fetch("--only", "extra") == 0
    extra, said = mirror.data / "extra", capsys.readouterr().err
    assert (extra / "p300_muse" / same).read_bytes() == MUSE
    assert f"{same} has" not in said
    assert f"15_47_49.csv has {checksum}; our figures are from SHA-256 a1fdffdf" in said
    assert (extra / f"force_raw_grip/{CLIP}.vmrk").read_text() == "vmrk"
    assert sorted(p.suffix for p in extra.glob("force_raw_rotation/*")) == [".eeg", ".vhdr", ".vmrk"]
    assert len(list(extra.glob("harder/*/*.edf"))) == 5

    ankle = read_recording(extra / "dorsiflexion_raw.fif")
    assert [(m.t, m.label) for m in ankle.markers] == [(1, "move"), (4, "move")]
    np.testing.assert_allclose(ankle.samples.T, noise(9, 2500), atol=0.01)


@pytest.mark.parametrize(
    ("folder", "name", "n_before", "n_left"), [("switch", "S042/S042R01.edf", 4, 4), ("p300", "s6.mat", 2, 3)]
)
@pytest.mark.parametrize(
    ("status", "spoil"),
    [(404, lambda _: b""), (200, lambda body: body[:5000]), (200, lambda body: b"<html>".ljust(len(body)))],
    ids=["missing", "cut short", "another kind of file"],
)
def test_a_failure_names_the_file_and_a_second_run_goes_on(
    mirror, capsys, status, spoil, folder, name, n_before, n_left
):
    mirror.broken, mirror.status, mirror.spoil = name, status, spoil
    assert mirror.fetch("--only", folder) == 1
    assert name in capsys.readouterr().err
    assert len(list(mirror.data.rglob("*.edf"))) == n_before

    mirror.broken, mirror.asked = "nothing", []
    assert mirror.fetch("--only", folder) == 0
    assert len(mirror.asked) == n_left


@pytest.mark.parametrize(
    ("name", "missing"),
    [
        ("accuracy", "gaze"),
        ("ssvep_limits", "awake"),
        ("course", "gaze"),
        ("writing", "aas"),
    ],
)
def test_a_benchmark_names_the_recordings_that_it_lacks(name, missing, tmp_path, capsys, monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    monkeypatch.setattr(sys, "argv", [name, str(tmp_path)])
    runpy.run_path(str(BENCHMARKS / f"{name}.py"), run_name="__main__")
    assert missing in capsys.readouterr().err


def test_it_asks_for_the_very_files_that_the_figures_come_from(data, script):
    wanted = script("fetch")["WANTED"]
    patterns = ["ssvep/*", "switch/*", "imagery/*", "idle/*", "cvep/*", "p300/s*", "force/*"]
    patterns += ["extra/harder/*/*", "extra/*_muse/*", "extra/force_raw_*/*.[ev]*", "extra/*.fif"]
    there = {path.relative_to(data).as_posix() for pattern in patterns for path in data.glob(pattern)}
    assert {file.path for file in wanted} == there
    for file in (file for file in wanted if file.measured.startswith("SHA-256")):
        assert hashlib.sha256((data / file.path).read_bytes()).hexdigest()[:16] in file.measured
