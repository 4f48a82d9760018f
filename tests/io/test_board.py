"""Boards as BrainFlow describes them, with made-up packets in place of the hardware."""

import sys
import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim
from exports import PACKET_NUMBERS

from bci_online import InputError
from bci_online.io import board


def sent(monkeypatch, name, numbers, arrivals):
    """The unit, samples and stamps that go out for packets of ones with those numbers."""
    facts = BoardShim.get_board_descr(BoardIds[name])
    table, began, chunks, units = np.ones((facts["num_rows"], len(numbers))), time.time(), [], []
    table[facts["package_num_channel"]], table[facts["timestamp_channel"]] = numbers, began + arrivals
    outlet = SimpleNamespace(push_chunk=lambda *chunk: chunks.append(chunk))
    monkeypatch.setattr(board, "signal_outlet", lambda *_, unit: units.append(unit) or outlet)
    for method in ("prepare_session", "start_stream", "release_session"):
        monkeypatch.setattr(BoardShim, method, lambda _: None)
    monkeypatch.setattr(BoardShim, "get_board_data", lambda _: table)
    with closing(board.Board(name, {}).stream("test", "machine")) as sending:
        next(sending), next(sending)
    return units[0], chunks[0][0], np.array(chunks[0][1])


def test_a_muse_s_stamps_leave_room_for_each_lost_packet(monkeypatch):
    kept = np.flatnonzero(np.arange(5000) // 12 % 50 != 49)
    _, _, stamps = sent(
        monkeypatch, "MUSE_2_BOARD", PACKET_NUMBERS["muse"][kept], (kept // 12 * 12 + 11) / 256
    )
    assert np.ptp((stamps - kept / 256)[500:]) < 0.004


@pytest.mark.parametrize(
    ("name", "unit", "value"),
    [
        ("ANT_NEURO_EE_411_BOARD", "microvolts", 1e6),
        ("GFORCE_PRO_BOARD", "counts", 1),
        ("CYTON_BOARD", "microvolts", 1),
    ],
)
def test_each_board_s_unit_is_converted_or_declared(monkeypatch, name, unit, value):
    declared, samples, _ = sent(monkeypatch, name, np.arange(9), np.arange(9) / 500)
    assert (declared, samples[3].tolist()) == (unit, [value] * 8 + [3])


def test_a_board_that_will_not_open_says_why(tmp_path):
    for parameters, cause in [
        ({}, "serial port is empty"),
        ({"serial_port": str(tmp_path / "none")}, "port name"),
    ]:
        with pytest.raises(InputError, match=cause):
            next(board.Board("cyton", parameters).stream("test", "machine"))


def test_a_brainflow_that_does_not_load_is_not_called_missing(monkeypatch):
    def fail():
        raise OSError("wrong ELF class")

    monkeypatch.setattr(BoardShim, "disable_board_logger", fail)
    with pytest.raises(InputError, match=r"is installed.*wrong ELF class.*x86-64"):
        board.Board("cyton", {})
    monkeypatch.setitem(sys.modules, "brainflow", None)
    with pytest.raises(InputError, match="needs BrainFlow"):
        board.Board("cyton", {})
