"""Which stream is meant, where LSL looks for it, and which clock it is on."""

import configparser

import pytest

from bci_online.config.source import Source
from bci_online.io.lsl.discovery import Stream, StreamUnavailable, choose_markers, choose_signal
from bci_online.io.lsl.library import lsl_config, own_config
from bci_online.io.lsl.timing import find_domain


def eeg(name, source_id="id", type="EEG"):
    return Stream(name, type, source_id, "host", 8, 250.0, False)


def cues(name, source_id="id"):
    return Stream(name, "Cues", source_id, "host", 1, 0.0, True)


def test_the_only_eeg_stream_needs_no_name():
    assert choose_signal([cues("c"), eeg("motion", type="Accel"), eeg("amp")], Source()) == eeg("amp")


def test_two_streams_of_one_name_are_refused_until_an_id_settles_it():
    twins = [eeg("amp", "left"), eeg("amp", "right")]
    with pytest.raises(StreamUnavailable, match=r"several.*'host'.*'left'.*'right'"):
        choose_signal(twins, Source(name="amp"))
    assert choose_signal(twins, Source(source_id="right")) == twins[1]


def test_markers_are_never_taken_from_another_signal_or_guessed():
    ours, theirs = eeg("ours"), [eeg("theirs"), cues("theirs-markers")]
    assert choose_markers([ours, *theirs], Source(), ours) is None
    assert choose_markers([ours, *theirs, cues("task")], Source(), ours) == cues("task")
    with pytest.raises(StreamUnavailable, match=r"'stale'.*'live'"):
        choose_markers([ours, cues("task", "stale"), cues("task", "live")], Source(markers="task"), ours)


def test_the_scope_sets_the_discovery_config_and_a_users_own_config_wins(monkeypatch, tmp_path):
    assert lsl_config("network").startswith(own_config().read_text())
    monkeypatch.delenv("LSLAPICFG")
    monkeypatch.setattr("pathlib.Path.is_file", lambda _: False)
    machine, network = configparser.ConfigParser(), configparser.ConfigParser()
    machine.read_string(lsl_config("machine"))
    network.read_string(lsl_config("network"))
    assert dict(machine["multicast"]) == {
        "resolvescope": "machine",
        "listenaddress": "127.0.0.1",
        "machineaddresses": "{127.0.0.1}",
    }
    assert network.sections() == ["log"]


@pytest.mark.parametrize("stamp", [499.9, 1.7e9 + 499.9, (1.7e9 + 499.9) * 1000])
def test_stamps_in_lsl_or_unix_time_land_on_the_lsl_clock(stamp):
    assert find_domain(stamp, 500.0, -1.7e9, tolerance=5)(stamp) == pytest.approx(499.9)
