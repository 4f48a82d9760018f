import edfio
import mne
import numpy as np
import pytest
from writers import WAVE, fif_raw, write_brainvision, write_edf, write_gdf

from bci_online.config.source import Source
from bci_online.errors import InputError
from bci_online.io.files import read_recording
from bci_online.signal.clock import Clock
from bci_online.signal.recording import Marker


@pytest.mark.parametrize(
    ("unit", "factor"), [("uV", 1), ("uv", 1), ("mV", 1e3), ("V", 1e6), ("nV", 1e-3), ("", 1)]
)
def test_edf_is_read_quietly_in_microvolts(tmp_path, capfd, unit, factor):
    recording = read_recording(write_edf(tmp_path / "run.EDF", unit))
    np.testing.assert_allclose(recording.samples[:, 0] / factor, WAVE, atol=0.01)
    assert recording.markers == (Marker(1.5, "rest", 2),)
    assert capfd.readouterr() == ("", "")


def test_an_edf_cut_short_gives_its_whole_records_and_a_warning(tmp_path, caplog):
    path = write_edf(tmp_path / "run.edf")
    path.write_bytes(path.read_bytes()[:-50])
    assert len(read_recording(path).samples) == 300
    assert "does not match the file size" in caplog.text


def breaks(recording):
    """The samples at which the engine starts afresh."""
    return Clock(recording.layout.sfreq)(recording.times)[1].tolist()


def test_a_discontinuous_edf_has_a_gap_only_where_it_really_pauses(tmp_path):
    path = write_edf(tmp_path / "run.edf", notes=[(1.5, 2, "rest"), (3.5, None, "late")])
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D"))
    assert breaks(read_recording(path)) == []
    path.write_bytes(path.read_bytes().replace(b"+3\x14\x14", b"+9\x14\x14").replace(b"+3.5", b"+9.5"))
    recording = read_recording(path)
    assert breaks(recording) == [300]
    assert recording.times[[299, 300, 350]] == pytest.approx([2.99, 9, 9.5])
    assert recording.markers == (Marker(1.5, "rest", 2), Marker(9.5, "late"))


def test_edf_annotations_in_a_windows_code_page(tmp_path):
    path = write_edf(tmp_path / "run.edf")
    path.write_bytes(path.read_bytes().replace(b"rest", "Füße".encode("cp1252")))
    assert read_recording(path).markers == (Marker(1.5, "Füße", 2),)


@pytest.mark.parametrize("name", ["Trigger", "TRG", "STI 014"])
@pytest.mark.parametrize("sfreq", [100, 10])
def test_edf_trigger_codes_survive_scaling_and_a_slower_rate(tmp_path, name, sfreq):
    codes = np.repeat([0.0, 1, 0, 2, 3, 0, 5, 7], sfreq // 2)
    signals = [edfio.EdfSignal(WAVE, 100, label="Cz"), edfio.EdfSignal(codes, sfreq, label=name)]
    edfio.Edf(signals).write(tmp_path / "run.edf")
    recording = read_recording(tmp_path / "run.edf")
    assert [(m.t, m.label) for m in recording.markers] == [
        (0.5, "1"),
        (1.5, "2"),
        (2, "3"),
        (3, "5"),
        (3.5, "7"),
    ]
    assert recording.layout.brain_channels == ["Cz"]


@pytest.mark.parametrize(("declared", "stored"), [("uV", 1e-3), ("uV", 1), ("V", 1e-3), ("", 1e-3)])
def test_the_configured_unit_mends_a_wrong_header_and_spares_a_right_one(tmp_path, declared, stored):
    signal = edfio.EdfSignal(WAVE * stored, 100, label="Cz", physical_dimension=declared)
    edfio.Edf([signal]).write(tmp_path / "run.edf")
    recording = read_recording(tmp_path / "run.edf", Source(unit="mV"))
    np.testing.assert_allclose(recording.samples[:, 0], WAVE, atol=0.01)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(("unit", "factor"), [("uV", 1), ("mV", 1e3), ("V", 1e6)])
def test_gdf_is_read_in_microvolts_and_its_events_are_moments(tmp_path, version, unit, factor):
    recording = read_recording(write_gdf(tmp_path / "run.gdf", version, unit))
    np.testing.assert_allclose(recording.samples[:, 0] / factor, WAVE, atol=1e-4)
    assert recording.markers == (Marker(1.5, "769"),)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_brainvision_segments_are_not_joined(tmp_path, encoding):
    marks = ["New Segment,,1,1,0", "Comment,Füße,51,100,0", "New Segment,,201,1,0", "Stimulus,S  1,251,1,0"]
    recording = read_recording(write_brainvision(tmp_path / "run.vhdr", marks, encoding))
    assert breaks(recording) == [200]
    feet, _, stimulus = recording.markers
    assert feet == Marker(0.5, "Comment/Füße", 1)
    assert stimulus == Marker(pytest.approx(recording.times[250]), "Stimulus/S  1")
    np.testing.assert_allclose(recording.samples[:, 0], WAVE, atol=1e-4)


def test_concatenated_fif_runs_are_not_joined(tmp_path):
    mne.concatenate_raws([fif_raw(), fif_raw()], verbose="error").save(tmp_path / "run.fif", verbose="error")
    recording = read_recording(tmp_path / "run.fif")
    assert (len(recording.samples), breaks(recording)) == (800, [400])


@pytest.mark.parametrize(("onset", "gaps", "cue"), [(1, [100], 3), (0, [], 2)])
def test_a_fif_skip_is_a_gap_and_not_zeros(tmp_path, onset, gaps, cue):
    raw = fif_raw().set_meas_date(1_700_000_000)
    raw.set_annotations(mne.Annotations([onset, 3], [1, 0], ["BAD_ACQ_SKIP", "cue"]))
    raw.save(tmp_path / "run.fif", buffer_size_sec=1, verbose="error")
    recording = read_recording(tmp_path / "run.fif")
    assert breaks(recording) == gaps
    np.testing.assert_allclose(
        recording.samples[:, 0], np.delete(WAVE, onset * 100 + np.arange(100)), atol=1e-4
    )
    assert recording.markers[-1] == Marker(pytest.approx(cue), "cue")
    assert recording.times[200] == pytest.approx(cue)


@pytest.mark.parametrize("date", [None, 1_700_000_000])
def test_fif_times_count_from_the_first_sample(tmp_path, date):
    info = mne.create_info(["Cz", "eye", "grip", "STI"], 100, ["ecog", "eog", "misc", "stim"])
    codes = np.repeat([0, 3, 0, 4], 100)
    raw = mne.io.RawArray([WAVE * 1e-6, WAVE * 1e-6, WAVE, codes], info, first_samp=700, verbose="error")
    raw.set_meas_date(date).set_annotations(mne.Annotations([2.0], [0.5], ["move"]))
    raw.save(tmp_path / "run.fif", verbose="error")
    recording = read_recording(tmp_path / "run.fif")
    assert recording.markers == (Marker(1, "3"), Marker(2, "move", 0.5), Marker(3, "4"))
    assert recording.layout.auxiliary == {"eye", "grip", "STI"}
    np.testing.assert_allclose(recording.samples, np.c_[WAVE, WAVE, WAVE, codes], atol=1e-4)


@pytest.mark.parametrize(
    "extension", ["edf", "bdf", "gdf", "vhdr", "fif", "xdf", "xdfz", "csv", "dat", "mat"]
)
@pytest.mark.parametrize(
    "content", [None, b"", b"some words", bytes(range(256)) * 4], ids=lambda c: str(c)[:8]
)
def test_a_missing_empty_or_damaged_file_is_named(tmp_path, extension, content):
    path = tmp_path / f"run.{extension}"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=rf"run\.{extension}: \w"):
        read_recording(path)
