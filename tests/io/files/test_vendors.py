import json
import re
import tracemalloc

import edfio
import exports
import numpy as np
import pytest
from exports import EEG, EXPORTS, NAMES, PACKET_NUMBERS, N, write
from hypothesis import given, settings
from hypothesis import strategies as st
from writers import write_edf, write_xdf

from bci_online import InputError, Marker, read_recording
from bci_online.config.source import Source
from bci_online.io import xdf_writer
from bci_online.io.files import inspect_recording


def inspect(path, **source):
    return inspect_recording(path, Source(**source))


@pytest.mark.parametrize("make", EXPORTS)
def test_an_export_is_read_right(tmp_path, make):
    made = make(tmp_path)
    recording, facts = read_recording(made.path), inspect(made.path)
    layout = recording.layout
    brain = layout.indices(layout.brain_channels)
    assert len(brain) == made.brain if isinstance(made.brain, int) else brain == layout.indices(made.brain)
    np.testing.assert_allclose(recording.samples[:, brain], made.samples, atol=0.006)
    assert [(m.t, m.label) for m in recording.markers] == [
        (pytest.approx(t, abs=1e-3), x) for t, x in made.markers
    ]
    assert facts["gaps"] == [(pytest.approx(t, abs=1e-3), n) for t, n in made.gaps]
    assert (layout.sfreq, facts["sfreq"], facts["warnings"]) == (made.sfreq, made.sfreq, [])
    assert (facts["n_samples"], facts["n_markers"]) == (len(made.samples), len(made.markers))


@pytest.mark.parametrize("make", [exports.unicorn, exports.openvibe, exports.emotiv, exports.mind_monitor])
def test_a_header_is_known_in_any_letter_case(tmp_path, make):
    made = make(tmp_path)
    made.path.write_text(made.path.read_text().lower())
    facts = inspect(made.path)
    assert (facts["sfreq"], facts["n_markers"]) == (made.sfreq, len(made.markers))


def test_the_collected_exports_are_read_right(data):
    for name, right in json.loads((data / "vendors/expected.json").read_text()).items():
        facts, recording = inspect(data / "vendors" / name), read_recording(data / "vendors" / name)
        found = recording.layout.indices(facts["brain_channels"])
        brain = right["brain"]
        assert len(found) == brain if isinstance(brain, int) else found == recording.layout.indices(brain), (
            name
        )
        assert (facts["sfreq"], facts["n_samples"]) == (right["sfreq"], right["n_samples"]), name
        assert [list(gap) for gap in facts["gaps"]] == right["gaps"], name
        markers = [marker for marker in recording.markers if not marker.label.startswith("char/")]
        assert [m.t for m in markers] == pytest.approx([t for t, _ in right["markers"]], abs=1e-3), name
        assert "targets" in right or [m.label for m in markers] == [text for _, text in right["markers"]], (
            name
        )


@pytest.fixture(scope="module", params=EXPORTS)
def export(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    return request.param(folder).path, {path: path.read_bytes() for path in sorted(folder.iterdir())}


PIECES = st.sampled_from(
    [b",", b"\n", b"\t", b":", b"-", b'"', b"x", b"0", b"99999999", b"nan", b"\xff\xff", b""]
)


@settings(max_examples=25)
@given(st.integers(0, 1), st.integers(0, 1500), st.integers(0, 9), PIECES, st.just(0) | st.integers(0, 300))
def test_a_damaged_export_or_sidecar_gives_a_recording_or_a_message(export, which, at, cut, new, lost):
    path, files = export
    for i, (each, content) in enumerate(files.items()):
        if i == which % len(files):
            is_text = b"\0" not in content
            content = (
                content[: at % len(content)]
                + new
                + content[at % len(content) + (cut if is_text else len(new)) :]
            )
            content = content[: max(len(content) - lost, 0)]
        each.write_bytes(content)
    try:
        recording = read_recording(path)
    except InputError as error:
        assert "too large for the memory" not in str(error)
        assert path.suffix in (".set", ".cnt", ".edf", ".lay") or "damaged, or not" not in str(error)
        return
    assert recording.samples.shape == (len(recording.times), len(recording.layout.ch_names))
    assert np.isfinite([*recording.times, *(marker.t for marker in recording.markers)]).all()
    assert inspect(path)["n_samples"] == len(recording.times)


@pytest.mark.parametrize("cell", ["True", "1_0", "a b", '"x,y"', "0x1", "1.5e", "3 uV"])
def test_a_cell_is_read_whole_or_not_at_all(tmp_path, cell):
    rows = [f"{i / 250},{cell if i == 70 else i % 7}" for i in range(100)]
    with pytest.raises(InputError, match="line 72, column 2"):
        read_recording(write(tmp_path / "run.csv", ["time,Cz", *rows]))


def test_the_reported_files_are_read_right_and_quietly(data, capfd):
    for name, right in json.loads((data / "reports/expected.json").read_text()).items():
        recording = read_recording(data / "reports" / name, Source(**right.get("source", {})))
        layout, brain = recording.layout, right["brain"]
        assert (layout.sfreq, len(recording.times)) == (right["sfreq"], right["n_samples"]), name
        assert brain in (None, layout.brain_channels, len(layout.brain_channels)), name
        assert "emg" not in right or (layout.brain_channels, layout.muscle_channels) == ([], right["emg"]), (
            name
        )
        assert [[pytest.approx(m.t, abs=2e-3), m.label] for m in recording.markers] == right["markers"], name
    assert not capfd.readouterr().out


@pytest.mark.parametrize("make", [exports.delsys, exports.vicon, exports.opensignals_armband])
def test_a_muscle_decoder_gets_the_emg_and_nothing_else(tmp_path, make):
    recording = read_recording(make(tmp_path))
    layout = recording.layout
    assert (layout.sfreq, layout.brain_channels) == (1250, [])
    np.testing.assert_allclose(recording.samples[:, layout.indices(layout.muscle_channels)], EEG[:, :2])


@pytest.mark.parametrize("board", PACKET_NUMBERS)
def test_the_lost_packets_of_a_board_are_gaps(tmp_path, board):
    numbers, (sfreq, size, n_others) = PACKET_NUMBERS[board], (256, 12, 1) if "muse" in board else (200, 2, 8)
    lost = np.isin(numbers, numbers[[60, 61 + size]]) & (np.arange(len(numbers)) < 150)
    lost |= (numbers == numbers[900]) & (np.abs(np.arange(len(numbers)) - 900) < 12)
    kept = np.flatnonzero(~lost)
    stamps = exports.EPOCH + kept // 24 * 24 / sfreq + kept % 24 * 1e-5
    rows = np.column_stack([numbers[kept], np.resize(EEG, (len(kept), 4 + n_others)), stamps, 0 * kept])
    np.savetxt(tmp_path / "board.csv", rows, "%.6f", "\t")
    recording = read_recording(tmp_path / "board.csv")
    assert recording.layout.sfreq == sfreq
    np.testing.assert_allclose(recording.times * sfreq, kept, atol=0.01)
    assert sum(n for _, n in inspect(tmp_path / "board.csv")["gaps"]) == lost.sum() >= 2 * size


def test_neuroelectrics_without_its_info_file_needs_the_names(tmp_path):
    (path := exports.neuroelectrics(tmp_path).path).with_suffix(".info").unlink()
    with pytest.raises(InputError, match=r"nic\.info.*source\.channels"):
        read_recording(path)
    assert inspect(path, channels=NAMES)["brain_channels"] == list(NAMES)


def test_inspect_says_what_it_assumed_and_left_out(tmp_path):
    facts = inspect(exports.brainflow(tmp_path).path)
    assert all(said in str(facts["assumed"]) for said in ("Cyton", "column 1 counts", "a rate of 250 Hz"))
    assert "the columns '10'" in facts["left_out"][0]
    assert "FE.UpperFaceAction" in inspect(exports.emotiv(tmp_path).path)["left_out"][0]


def test_files_that_cannot_be_decoded_say_what_to_do(tmp_path):
    (tmp_path / "run.mat").write_text("x")
    for path, advice in [
        (exports.mind_monitor(tmp_path, step=1).path, "one row a second.*Constant"),
        (exports.eeglab(tmp_path, trials=2).path, "epochs; export the continuous"),
        (exports.neuroelectrics(tmp_path).path.with_suffix(".info"), r"name its \.easy file"),
        (tmp_path / "run.mat", r"These are read: .*\.easy.*\.set.*Export the recording as EDF"),
    ]:
        with pytest.raises(InputError, match=advice):
            read_recording(path)


def test_words_that_turn_up_late_in_an_empty_column_are_markers(tmp_path):
    rows = [[i / 250, i % 7, "blink" * (i == 2500), 0 if i != 2600 else "go"] for i in range(3000)]
    path = write(tmp_path / "run.csv", ["time,Cz,notes,Trigger", *rows])
    assert read_recording(path).markers == (Marker(10.4, "go"),)
    assert inspect(path)["left_out"] == ["the columns 'notes'"]
    write(path, ["time,Cz,notes", *(row[:3] for row in rows)])
    assert read_recording(path).markers == (Marker(10, "blink"),)


def stamped(folder, stamps, header="time_s,Cz"):
    return write(folder / "run.csv", [header, *([f"{t:.6f}", i % 7] for i, t in enumerate(stamps))])


@pytest.mark.parametrize("packet", [12, 125, 1000])
def test_stamps_in_bunches_of_any_size_give_the_rate(tmp_path, packet):
    facts = inspect(stamped(tmp_path, exports.arrival(np.arange(6000), packet=packet)))
    assert (facts["sfreq"], facts["gaps"]) == (250, [])


def test_lost_packets_are_gaps_and_late_ones_are_not(tmp_path):
    index = np.arange(6000)
    stamps = exports.arrival(index, packet=12) + np.random.default_rng(0).normal(0, 0.001, 500).repeat(12)
    stamps[1200:1260] = stamps[1260]
    facts = inspect(stamped(tmp_path, stamps[index // 12 % 20 != 10]))
    assert facts["sfreq"] == 250
    assert [lost for _, lost in facts["gaps"]] == pytest.approx([12] * 25, abs=1)


def test_a_gap_longer_than_the_counter_is_as_long_as_the_stamps_say(tmp_path):
    kept = np.r_[0:500, 1270:2000]
    rows = [[i % 256, i % 7, exports.arrival(i)] for i in kept]
    assert inspect(write(tmp_path / "run.csv", ["counter,Cz,time", *rows]))["gaps"] == [(2, 770)]


@pytest.mark.parametrize("step", [1 / 90_746, 4])
def test_an_implausible_rate_is_refused_until_it_is_configured(tmp_path, step):
    path = stamped(tmp_path, np.arange(500) * step)
    with pytest.raises(InputError, match=r"not plausible.*source\.sfreq"):
        read_recording(path)
    assert inspect(path, sfreq=250)["sfreq"] == 250


def test_an_unusual_rate_gets_a_warning(tmp_path, caplog):
    assert read_recording(stamped(tmp_path, np.arange(500) / 226)).layout.sfreq == 226
    assert "unusual rate, 226 Hz" in caplog.text


@pytest.fixture
def bids(tmp_path):
    (folder := tmp_path / "sub-1/eeg").mkdir(parents=True)
    return write_edf(folder / "sub-1_task-go_run-2_eeg.edf", notes=[(1, None, "1"), (2, None, "2")])


EVENTS = "\ufeffonset\tduration\ttrial_type\tvalue"


def test_bids_events_come_from_the_nearest_table_that_applies(tmp_path, bids):
    write(tmp_path / "task-other_events.tsv", [EVENTS, "0.1\t0\twrong\t1"])
    write(tmp_path / "task-go_events.tsv", [EVENTS, "0.5\tn/a\tn/a\t9.0", "n/a\t0\tx\t1"])
    assert read_recording(bids).markers[:2] == (Marker(0.5, "9"), Marker(1, "1"))
    write(bids.with_name("sub-1_task-go_run-2_events.tsv"), [EVENTS, "0.25\t1.5\tleft\t9"])
    assert read_recording(bids).markers[:2] == (Marker(0.25, "left", 1.5), Marker(1, "1"))


def test_events_that_the_recording_holds_count_once_and_keep_its_labels(bids):
    write(bids.with_name("sub-1_events.tsv"), [EVENTS, "1.004\t0\tleft\t1", "2\t0\tright\t2", "3\t0\tend\t3"])
    assert [marker.label for marker in read_recording(bids).markers] == ["1", "2", "end"]
    assert "'left for 1', 'right for 2'" in inspect(bids)["left_out"][0]


@pytest.mark.parametrize(
    ("name", "rows", "cause"),
    [
        ("sub-1_events.tsv", ["start\tlabel", "1\ta"], "no column 'onset'"),
        ("sub-1_events.tsv", [EVENTS, "soon\t0\ta\t1"], "'soon' is not a time"),
        ("sub-1_events.tsv", [EVENTS, "1500\t0\ta\t1"], "1 events of .* lie outside"),
        ("sub-1_task-go_run-2_eeg.evt", ["1 2 3"], "form is unknown"),
        ("sub-1_task-go_run-2_Markers.csv", ["1,2"], "form is unknown"),
    ],
)
def test_a_sidecar_that_is_not_understood_gets_a_warning(bids, caplog, name, rows, cause):
    write(bids.with_name(name), rows)
    assert len(read_recording(bids).markers) == 2
    assert len(caplog.messages) == 1 and re.search(cause, caplog.text)


@pytest.mark.parametrize("form", ["edf", "xdf"])
def test_the_samples_are_in_memory_once_and_not_at_all_for_inspect(tmp_path, form):
    samples, path = np.tile(EEG, (100, 32)).astype(np.float32), tmp_path / f"run.{form}"
    if form == "edf":
        edfio.Edf([edfio.EdfSignal(row, N, label=f"E{i}") for i, row in enumerate(samples.T)]).write(path)
    else:
        header = xdf_writer.stream_header(
            1, "amp", "EEG", N, "float32", [{"label": name} for name in NAMES * 32]
        )
        chunks = (xdf_writer.numbers(1, samples[:N], second + np.arange(N) / N) for second in range(100))
        path.write_bytes(b"XDF:" + header + b"".join(chunks))
    read_recording({"edf": write_edf, "xdf": write_xdf}[form](tmp_path / f"warm.{form}"))
    for read, most in [(read_recording, 1.5), (inspect, 0.4)]:
        tracemalloc.start()
        try:
            read(path)
            assert tracemalloc.get_traced_memory()[1] < most * 8 * samples.size
        finally:
            tracemalloc.stop()


def rearranged(path, order, n_titles=0):
    lines = path.read_text().splitlines()
    return write(
        path, [*lines[:n_titles], *([line.split(",")[i] for i in order] for line in lines[n_titles:])]
    )


@pytest.mark.parametrize("order", ["543210", "103254", "024135", "23015", "210345", "01345"])
def test_a_delsys_export_whose_channels_were_parted_from_their_times_is_refused(tmp_path, order):
    with pytest.raises(InputError, match="right after its own time column"):
        read_recording(rearranged(exports.delsys(tmp_path), [*map(int, order)], 3))


@pytest.mark.parametrize(
    ("make", "order", "n_titles"),
    [
        (exports.delsys, "230145", 3),
        (exports.delsys, "235", 3),
        (exports.vicon, "1340", 0),
        (exports.vicon, "034", 0),
    ],
)
def test_a_rearranged_export_that_is_still_clear_is_read(tmp_path, make, order, n_titles):
    recording = read_recording(rearranged(make(tmp_path), [*map(int, order)], n_titles))
    assert recording.layout.sfreq == 1250
    np.testing.assert_allclose(recording.samples, EEG[:, :2])
