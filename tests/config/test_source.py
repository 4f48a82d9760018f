from dataclasses import replace

import numpy as np
import pytest
from samples import STEER, noise, ssvep_run

from bci_online import InputError, Layout, Marker, calibrate, evaluate, load_config, read_recording
from bci_online.config.source import MarkerReader, Source
from bci_online.io.description import describe
from bci_online.paradigms.ssvep.bands import mains_to_remove
from bci_online.signal.mains import detect_mains


def test_codes_become_labelled_spans_and_other_markers_pass():
    read = MarkerReader(Source(labels={769: "left"}, duration=4))
    assert read([Marker(1, "769"), Marker(2, "blink")]) == (Marker(1, "left", 4), Marker(2, "blink"))


def test_an_announced_label_starts_at_its_cue_and_only_once():
    read = MarkerReader(Source(labels={"33025": "13Hz"}, cue=32779))
    assert read([Marker(1, "33025")]) == ()
    assert read([Marker(1.5, "32779"), Marker(9, "32779")]) == (Marker(1.5, "13Hz"), Marker(9, "32779"))


def test_a_cue_without_labels_is_refused():
    with pytest.raises(InputError, match="source: cue and duration apply to labels"):
        load_config({"decoders": {"steer": STEER}, "source": {"cue": 1}})


def test_an_openvibe_recording_calibrates_through_the_config(data):
    labels = {"33024": "rest", "33025": "13Hz", "33026": "21Hz", "33027": "17Hz"}
    config = load_config(
        {"decoders": {"a": STEER}, "source": {"labels": labels, "cue": 32779, "duration": 5}}
    )
    run = read_recording(data / "formats/gdf/ssvep_exo_subject01.gdf")
    profile = calibrate(config, [run])
    assert profile.decoders["a"].model.above_chance
    figures = evaluate(config, [run], profile)["a"]
    assert (figures["trials"], figures["rest_trials"]) == (24, 8)


@pytest.mark.parametrize(("lines", "found"), [([50], 50), ([60], 60), ([], None), ([50, 60], None)])
def test_mains_is_detected(lines, found):
    run = noise(10)
    hum = sum((8 * np.sin(2 * np.pi * line * run.times[:, None]) for line in lines), np.zeros(1))
    assert detect_mains(replace(run, samples=run.samples + hum)) == found


@pytest.mark.parametrize(("source", "mains"), [({}, 50), ({"mains": 60}, 60)])
def test_the_profile_keeps_the_mains_that_was_detected_or_set(source, mains):
    config = load_config({"decoders": {"steer": STEER}, "source": source})
    assert calibrate(config, [ssvep_run(repeats=2)]).mains == mains


@pytest.mark.parametrize(("mains", "removed"), [(None, [50, 60]), (60, [50, 60]), (50, [50])])
def test_a_harmonic_is_given_up_only_where_the_mains_may_be(mains, removed):
    assert mains_to_remove(np.array([20.0, 30.0]), Layout(250, ("Oz",), mains=mains)) == removed


@pytest.mark.parametrize(
    ("table", "sent", "read"),
    [
        ({}, " 17Hz\r\n", "17Hz"),
        ({}, "char/ ", "char/ "),
        ({"labels": {"S 1 ": "left"}}, "S 1 ", "left"),
        ({"marker_field": "label"}, '{"label": "13Hz", "trial": 3}', "13Hz"),
        ({"marker_field": "code", "labels": {"8.50": "left"}}, '{"code": 8.50}', "left"),
        ({"marker_field": "label"}, '{"trial": 3}', '{"trial": 3}'),
        ({"marker_field": "label"}, "{broken", "{broken"),
    ],
)
def test_a_marker_s_label_is_found(table, sent, read):
    assert MarkerReader(Source(**table))([Marker(0.0, sent)])[0].label == read


def test_units_may_be_exponents():
    types = ["eeg", "eeg", "eeg", "emg", "stim", "misc"]
    _, factors = describe(250, 6, "abcdef", types, ["0", "-3", "-6", "0", "0", "0"])
    assert factors.tolist() == [1e6, 1e3, 1, 1e6, 1, 1]
