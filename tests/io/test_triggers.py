"""Trigger lines as hardware drives them, in a file and live."""

import numpy as np
import pytest

from bci_online.io.lsl.markers import StreamCodes, Triggers
from bci_online.io.markers import trigger_markers

HIGH = 0xFF00
LINES = {
    "wires rise apart": ([0, 0, 1, 3, 3, 0, 0, 1, 3, 7, 7, 0], [(2, "3"), (7, "7")]),
    "wires fall apart": ([0, 0, 3, 3, 2, 0, 0], [(2, "3")]),
    "from code to code": ([0, 3, 3, 1, 5, 5, 0], [(1, "3"), (3, "5")]),
    "pulses of one sample": ([0, 1, 0, 3, 0, 1, 2, 0], [(1, "1"), (3, "3"), (5, "1"), (6, "2")]),
    "held codes that share bits": ([0, 1, 1, 3, 3, 2, 2, 0], [(1, "1"), (3, "3"), (5, "2")]),
    "wires rest high": (HIGH + np.array([0, 0, 1, 3, 3, 2, 0, 0, 5, 0, 0]), [(2, "3"), (8, "5")]),
    "and are stored with a sign": (np.array([0, 0, 3, 3, 0, 0]) - 256, [(2, "3")]),
    "a button pulls one low": ([255, 255, 255, 254, 254, 255, 255], [(3, "254")]),
    "states with no rest": ([1, 1, 2, 2, 1, 1, 3, 3], [(2, "2"), (4, "1"), (6, "3")]),
}


def told(markers):
    return [(marker.t, marker.label) for marker in markers]


def live(codes, size):
    triggers, rows, times = Triggers([0]), np.array(codes)[:, None], np.arange(len(codes))
    return [m for i in range(0, len(codes), size) for m in triggers(rows[i : i + size], times[i : i + size])]


@pytest.mark.parametrize("line", LINES)
def test_a_line_gives_the_same_markers_in_a_file_and_in_any_chunks(line):
    codes, right = LINES[line]
    assert told(trigger_markers(np.array(codes, float), np.arange(len(codes)))) == right
    assert told(live(codes, 1)) == told(live(codes, 3)) == told(live(codes, 99)) == right


def test_a_recorder_s_zeros_at_the_ends_do_not_hide_the_resting_level():
    codes = np.array([0, HIGH, HIGH, HIGH + 3, HIGH, HIGH, 0.0])
    assert told(trigger_markers(codes, np.arange(7))) == [(3, "3")]


def test_a_stream_that_is_joined_within_a_pulse_finds_the_resting_level():
    assert told(live(HIGH + np.array([3, 3, 0, 0, 0, 5, 5, 0]), 1))[-1] == (5, "5")


def streamed(codes, sfreq, seconds_apart):
    stream = StreamCodes(sfreq)
    markers = [marker for i, code in enumerate(codes) for marker in stream(code, i * seconds_apart)]
    return [(round(marker.t / seconds_apart), marker.label) for marker in markers]


@pytest.mark.parametrize("rest", [0, 240])
@pytest.mark.parametrize("start", [11, 50])
def test_a_marker_stream_that_is_sampled_gives_its_first_level_and_then_only_its_pulses(rest, start):
    codes = rest + np.repeat([0, 3, 0, 3, 0], [start, 5, 40, 5, 20])
    assert streamed(codes, 100, 0.01) == [(0, str(rest)), (start, "3"), (start + 45, "3")]


@pytest.mark.parametrize(("sfreq", "seconds_apart"), [(100, 0.1), (1, 1.0), (0, 0.01)])
def test_a_stream_of_events_may_repeat_a_code_whatever_rate_it_declares(sfreq, seconds_apart):
    assert streamed([7] * 30, sfreq, seconds_apart) == [(i, "7") for i in range(30)]
