"""The command that fetches the recordings, against a local server with files laid out as the sources' are."""

import runpy
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest

from bci_online import read_recording

FETCH = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks/fetch.py"))
ROWS = [f"{row}{n}".ljust(4, ".") for row in ("Fc", "C", "Cp") for n in "531z246"]
HEAD = ["Fp1", "F3", "T5", "T6", "P3", "P4", "O1", "O2", "Pz"]


def noise(n_channels, n_samples):
    return np.random.default_rng(0).normal(0, 10, (n_channels, n_samples))


def edf(names, rate, seconds, annotations=None):
    rows = zip(names, noise(len(names), rate * seconds), strict=True)
    signals = [edfio.EdfSignal(row, rate, label=name, physical_dimension="uV") for name, row in rows]
    return edfio.Edf(signals, annotations=annotations).to_bytes()


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    cues = np.zeros(256 * 30)
    cues[[256, 2048, 3840, 5632]] = 1, 2, 3, 4
    info = mne.create_info(["Oz", "O1", "STI 014"], 256, ["eeg", "eeg", "stim"])
    raw = mne.io.RawArray([*noise(2, len(cues)) / 1e3, cues], info, verbose="error")
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    files = {
        "zenodo": (tmp_path / "a_raw.fif").read_bytes(),
        "eegmmidb": edf([*ROWS, "Fp1.", "Oz.."], 160, 10, [edfio.EdfAnnotation(4.2, 4.1, "T2")]),
        "eegmat": edf([f"EEG {name}" for name in HEAD] + ["ECG ECG"], 100, 182),
    }

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            body = next(body for source, body in files.items() if source in self.path)
            is_broken = server.broken in self.path
            self.send_response(server.status if is_broken else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(server.spoil(body) if is_broken else body)

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "*")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.broken, server.data = [], "nothing", tmp_path / "data"
        url = f"http://127.0.0.1:{server.server_port}/"
        server.fetch = lambda *more: FETCH["main"]([str(server.data), "--mirror", url, *more])
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_every_file_is_fetched_and_converted(mirror, capsys):
    assert mirror.fetch() == 0
    assert len(list(mirror.data.rglob("*.edf"))) == 79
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
    assert (list(idle.layout.ch_names), len(idle.times)) == (list(FETCH["POSTERIOR"]), 18000)
    assert "Zyma" in (mirror.data / "CREDITS.txt").read_text()


@pytest.mark.parametrize(
    ("status", "spoil"),
    [(404, lambda _: b""), (200, lambda body: body[:5000]), (200, lambda body: b"<html>".ljust(len(body)))],
    ids=["missing", "cut short", "another kind of file"],
)
def test_a_failure_names_the_file_and_a_second_run_goes_on(mirror, capsys, status, spoil):
    mirror.broken, mirror.status, mirror.spoil = "S042R01", status, spoil
    assert mirror.fetch("--only", "switch") == 1
    assert "S042/S042R01.edf" in capsys.readouterr().err
    assert len(list(mirror.data.rglob("*.edf"))) == 4

    mirror.broken, mirror.asked = "nothing", []
    assert mirror.fetch("--only", "switch") == 0
    assert len(mirror.asked) == 4


def test_it_asks_for_the_very_files_that_the_figures_come_from(data):
    there = {path.relative_to(data).as_posix() for path in data.rglob("*.edf")}
    folders = ("ssvep/", "switch/", "imagery/", "idle/", "extra/harder/")
    assert {file.path for file in FETCH["wanted"]()} == {path for path in there if path.startswith(folders)}
