import numpy as np
import pytest

from bci_online import calibrate, evaluate, load_config, read_recording

# Channels, rate, samples and markers.
EXPECTED = {
    "formats/xdf/minimal.xdf": (3, 10, 9, 9),
    "formats/xdf/clock_resets.xdf": (8, 100, 27815, 175),
    "formats/xdf/empty_streams.xdf": (1, 1, 10, 1),
    "formats/xdf/labrecorder_ssvep_dsi7.xdf": (8, 300, 33002, 258),
    "formats/edf/test.edf": (139, 512, 3072, 5 + 14),  # annotations and trigger pulses
    "formats/edf/test.bdf": (73, 2048, 2048, 1),
    "formats/edf/test_uneven_samp.edf": (2, 100, 11000, 0),
    "formats/edf/duplicate_channel_labels.edf": (3, 250, 2500, 0),
    "formats/gdf/ssvep_exo_subject01.gdf": (8, 256, 57024, 97),
    "formats/brainvision/test.vhdr": (32, 1000, 7900, 13),
    "formats/brainvision/testv2.vhdr": (32, 1000, 7900, 12),
    "formats/brainvision/test_old_layout_latin1_software_filter.vhdr": (29, 250, 251, 1),
    "formats/openbci/gui_old_first10s.txt": (8, 250, 2500, 0),
    "formats/openbci/gui_v5_first10s.txt": (8, 250, 2500, 0),
    "formats/openbci/gui_v6_first10s.txt": (8, 250, 2500, 0),
    "formats/muse/muselsl_n170_markers.csv": (5, 256, 6180, 28),
    "formats/muse/muselsl_no_markers_first10s.csv": (5, 256, 2560, 0),
    "formats/brainflow/synthetic_board.csv": (16, 250, 2502, 0),
    "force/grip_test.csv": (43, 10, 841, 0),
    "extra/dorsiflexion_raw.fif": (9, 250, 137420, 50),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_files_from_other_programs(data, name):
    recording = read_recording(data / name)
    layout = recording.layout
    assert (len(layout.ch_names), layout.sfreq, len(recording.samples), len(recording.markers)) == EXPECTED[
        name
    ]
    assert recording.times[0] == 0


def test_three_openbci_versions_of_one_recording_agree(data):
    old, *newer = (
        read_recording(data / f"formats/openbci/gui_{v}_first10s.txt") for v in ("old", "v5", "v6")
    )
    assert old.samples[0, 0] == 61379.36
    for recording in newer:
        np.testing.assert_array_equal(recording.samples, old.samples)
        np.testing.assert_array_equal(recording.times, old.times)


def test_bids_types_tell_brain_channels_from_sensors(data):
    layout = read_recording(next(data.glob("extra/force_raw_grip/*.vhdr"))).layout
    assert layout.auxiliary == {"MOV_RIGHT"}
    assert len(layout.brain_channels) == 9


@pytest.mark.parametrize(
    ("name", "sfreq"), [("muse/muselsl_n170_markers", 256), ("brainflow/synthetic_board", 250)]
)
@pytest.mark.parametrize("n_lines", [100, 300, 1000])
def test_cutting_a_file_short_keeps_its_rate(data, tmp_path, name, sfreq, n_lines):
    lines = (data / f"formats/{name}.csv").read_text().splitlines(keepends=True)
    (tmp_path / "cut.csv").write_text("".join(lines[:n_lines]))
    assert read_recording(tmp_path / "cut.csv").layout.sfreq == sfreq


def test_muse_ssvep_calibrates_and_decodes_as_it_was_saved(data):
    table = {"kind": "ssvep", "targets": {"1": 30, "2": 20}, "trial": 3}
    config = load_config(
        {"decoders": {"a": table | {"channels": ["TP9", "AF7", "AF8", "TP10", "Right AUX"]}}}
    )
    train, test = map(read_recording, sorted(data.glob("extra/ssvep_muse/*.csv")))
    figures = evaluate(config, [test], calibrate(config, [train]))["a"]
    assert figures["trials_right"] > 90 and figures["trials_wrong"] < 5
