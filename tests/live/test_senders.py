"""Senders that we did not write: BrainFlow's drivers, MNE-LSL's player, and plain pylsl programs."""

import os
import select
import sys
import threading
import time
from contextlib import closing, contextmanager

import mne
import numpy as np
import psutil
import pytest
from rig import cli, until
from samples import STEER_TOML, ssvep_run

from bci_online.config.source import Source
from bci_online.io.lsl.discovery import StreamUnavailable, choose_signal, visible_streams
from bci_online.io.lsl.inlet import Inlet
from bci_online.io.lsl.library import load_lsl


@contextmanager
def reading(name, **keys):
    source = Source(name=name, **keys)
    visible = until(
        lambda: (found := visible_streams("machine")) and name in [s.name for s in found] and found
    )
    with closing(Inlet(choose_signal(visible, source), source)) as inlet:
        inlet.open(visible)
        yield inlet


def take(inlet, n):
    chunks = []
    until(
        lambda: chunks.extend(filter(None, [inlet.pull(1, 0.2)])) or sum(len(c.stamps) for c in chunks) >= n
    )
    return np.vstack([c.raw for c in chunks]) * inlet.microvolts, np.concatenate([c.stamps for c in chunks])


def outlet(name, kind, n_channels, sfreq, value_type):
    lsl = load_lsl()
    return lsl.StreamOutlet(lsl.StreamInfo(name, kind, n_channels, sfreq, value_type, name))


def test_brainflow_s_synthetic_board(rig):
    board = rig.cli("amplifier", "synthetic", "--name", rig.stream)
    with reading(rig.stream) as inlet:
        samples, stamps = take(inlet, 500)
    assert (inlet.layout.sfreq, inlet.layout.brain_channels[:3]) == (250, ["Fz", "C3", "Cz"])
    assert len(inlet.layout.brain_channels) == 16 and 5 < samples[:, 0].std() < 20
    assert abs(stamps[-1] - load_lsl().local_clock()) < 5 and (np.diff(stamps) > 0).all()
    board.terminate()
    assert board.finish() == 0 and board.log.count("\n") == 0, board.log


def test_a_board_that_was_stopped_for_a_while_is_on_time_again(rig):
    board = rig.cli("amplifier", "synthetic", "--name", rig.stream)
    with reading(rig.stream) as inlet:
        take(inlet, 250)
        psutil.Process(board.pid).suspend()
        time.sleep(2)
        psutil.Process(board.pid).resume()
        chunks = []
        while sum(len(chunk.stamps) for chunk in chunks) < 1250:
            chunks.append(until(lambda: inlet.pull(25, 0.1)))
    assert max(chunk.stamps[-1] - chunk.arrived for chunk in chunks) < 0.1, "no stamp is in the future"
    assert max(chunk.arrived - chunk.due for chunk in chunks) > 0.3, "the backlog is late"
    assert min(chunk.arrived - chunk.due for chunk in chunks[-10:]) < 0.1


class Cyton(threading.Thread):
    """Speaks the board's serial protocol, and loses three packets of each 256."""

    def __init__(self, line):
        super().__init__(daemon=True)
        self.line, self.heard, self.stopping = line, b"", False

    def run(self):
        began, sent = None, 0
        while not self.stopping:
            if select.select([self.line], [], [], 0.01)[0]:
                self.heard += (order := os.read(self.line, 1))
                began = {b"b": time.monotonic(), b"s": None}.get(order, began)
                os.write(
                    self.line, {b"v": b"OpenBCI V3 8-16 channel\n$$$", b"d": b"default$$$"}.get(order, b"")
                )
            while began and sent < 250 * (time.monotonic() - began):
                counts = b"".join((1000 * (c - 4)).to_bytes(3, signed=True) for c in range(8))
                if (sent := sent + 1) % 256 not in (100, 101, 102):
                    os.write(self.line, bytes([0xA0, sent % 256]) + counts + bytes(6) + b"\xc0")


def test_brainflow_s_cyton_driver_on_a_pseudo_terminal(rig):
    ours, theirs = pytest.importorskip("pty").openpty()
    (cyton := Cyton(ours)).start()
    board = rig.cli("amplifier", "cyton", "--serial-port", os.ttyname(theirs), "--name", rig.stream)
    with reading(rig.stream) as inlet:
        samples, stamps = (part[-600:] for part in take(inlet, 1200))
    board.terminate()
    assert board.finish() == 0
    until(lambda: b"s" in cyton.heard.partition(b"b")[2])
    cyton.stopping = True
    cyton.join()
    os.close(ours)
    os.close(theirs)
    assert inlet.layout.ch_names == ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2", "Counter")
    assert samples[0, :8] == pytest.approx(
        22.35 * (np.arange(8) - 4), rel=1e-3
    )  # 4.5 V, 24 bits, a gain of 24
    assert np.diff(stamps * 250).round().tolist() == np.where(samples[1:, 8] == 103, 4, 1).tolist()


def test_mne_lsl_s_player_steers_and_its_trigger_channel_gives_markers(rig):
    run = ssvep_run()
    codes = np.arange(len(run.times)) % 250 // 240 * 7
    info = mne.create_info([*run.layout.ch_names, "STI 014"], 250.0, ["eeg"] * 16 + ["stim"])
    raw = mne.io.RawArray(np.vstack([run.samples.T * 1e-6, codes]), info, verbose="error")
    raw.save(rig.folder / "run_raw.fif", verbose="error")
    script = f"PlayerLSL('run_raw.fif', name='{rig.stream}', source_id='mne').start(); time.sleep(300)"
    rig.start(sys.executable, "-c", f"import time; from mne_lsl.player import PlayerLSL; player = {script}")
    rig.mosquitto()
    seen = rig.subscribe()
    service = rig.cli("run", "--config", rig.config(STEER_TOML))
    with reading(rig.stream) as inlet:
        assert 5 < take(inlet, 250)[0][:, :16].std() < 50, "its unit is an exponent"
        chunks = []  # a code is told a sample late, so the first may have begun before these
        until(
            lambda: (
                chunks.extend(filter(None, [inlet.pull(1, 0.2)])) or sum(len(c.triggers) for c in chunks) > 1
            )
        )
    stamps, line = np.hstack([c.stamps for c in chunks]), np.hstack([c.raw[:, 16] for c in chunks])
    marker = chunks[-1].triggers[-1]
    assert marker.label == "7" and marker.t in stamps[1:][np.diff(line) > 0]
    until(
        lambda: len({each["label"] for each in seen.messages("decision/steer")}) > 1,
        explain=lambda: service.log,
    )


@pytest.mark.parametrize(
    ("value_type", "values", "channel", "label"),
    [
        ("float32", [8.57], 1, "8.57"),
        ("double64", [512.3, 41, 512.3], 2, "41"),
        ("int64", [2**40], 1, str(2**40)),
    ],
)
def test_numbers_as_markers_beside_an_int64_signal_that_declares_no_rate(
    rig, value_type, values, channel, label
):
    if sys.platform == "win32":
        pytest.skip("pylsl cannot send int64 on Windows")
    eeg = outlet(rig.stream, "EEG", 2, 0, "int64")
    markers = outlet(f"{rig.stream}-markers", "Markers", len(values), 0, value_type)
    with pytest.raises(StreamUnavailable, match=r"set source\.sfreq"), reading(rig.stream):
        pass
    with reading(rig.stream, sfreq=100, marker_channel=channel) as inlet:
        markers.push_sample(values)
        chunk = until(lambda: eeg.push_sample([1, -2]) or ((c := inlet.pull(1, 1.0)) and c.markers and c))
    assert (chunk.markers[0].label, chunk.raw.dtype, chunk.raw[0].tolist()) == (label, np.float64, [1, -2])


def test_a_new_marker_sender_takes_over_from_one_that_froze(rig):
    def sender(label):
        info = f"pylsl.StreamInfo('{rig.stream}-markers', 'Markers', 1, 0, 'string', 'task')"
        loop = f"while not time.sleep(0.1): outlet.push_sample(['{label}'])"
        return rig.start(
            sys.executable, "-c", f"import pylsl, time\noutlet = pylsl.StreamOutlet({info})\n{loop}"
        )

    def hears(label):
        eeg.push_sample([1.0])
        return label in [marker.label for marker in inlet.pull(1, 5.0).markers]

    eeg, first = outlet(rig.stream, "EEG", 1, 100, "float32"), sender("first")
    with reading(rig.stream) as inlet:
        until(lambda: hears("first"))
        psutil.Process(first.pid).suspend()
        sender("second")
        until(lambda: hears("second"), 30)


def test_liblsl_says_nothing_under_a_config_of_the_user_s_that_sets_no_level(tmp_path):
    with open(os.environ["LSLAPICFG"]) as ours:  # noqa: PTH123
        (tmp_path / "own.cfg").write_text(ours.read().partition("[log]")[0])
    done = cli("streams", "--json", env=os.environ | {"LSLAPICFG": str(tmp_path / "own.cfg")})
    assert (done.returncode, done.stderr) == (0, "")
