import numpy as np
import pytest
from spelling import SYMBOLS, speller, spelling
from writers import write_bci2000

from bci_online import calibrate
from bci_online.config.source import Source
from bci_online.errors import InputError
from bci_online.io.files import read_recording
from bci_online.signal.recording import Marker


@pytest.mark.parametrize("gains", ["2 0.033 0.5mV", "{ a b } 3.3e-2muV 500"])
def test_gains_offsets_names_and_stimuli_are_read(tmp_path, capfd, gains):
    recording = read_recording(write_bci2000(tmp_path / "run.dat", gains))
    assert (recording.layout.sfreq, recording.layout.ch_names) == (160, ("Cz", "Right ear"))
    np.testing.assert_allclose(recording.samples, np.outer(np.arange(10), [0.033, 500]))
    assert recording.markers == (Marker(4 / 160, "12"),)
    assert capfd.readouterr() == ("", "")


def test_unnamed_channels_are_numbered(tmp_path):
    assert read_recording(write_bci2000(tmp_path / "run.dat", names="0")).layout.ch_names == ("1", "2")


def test_a_gain_that_cannot_be_read_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="'auto' in SourceChGain"):
        read_recording(write_bci2000(tmp_path / "run.dat", "2 auto auto"))


def write_task(path, samples, states, parameters="", sfreq=250, names=()):
    """A file of version 1.0, with the states packed into 11 bits each."""
    n, n_bytes = samples.shape[1], 11 * len(states) // 8 + 1
    rest = f"SourceCh= {n} StatevectorLen= {n_bytes}\r\n[ State Vector Definition ] \r\n"
    rest += "".join(f"{name} 11 0 {11 * i // 8} {11 * i % 8}\r\n" for i, name in enumerate(states))
    rest += f"[ Parameter Definition ] \r\nSource int SamplingRate= {sfreq}\r\n{parameters}"
    rest += f"Source list ChannelNames= {len(names)} {' '.join(names)}\r\n"
    rest += f"Source floatlist SourceChGain= {n}{' 0.1' * n}\r\n"
    rest += f"Source floatlist SourceChOffset= {n}{' 0' * n}\r\n\r\n"
    packed = sum(np.asarray(values, "<u8") << np.uint64(11 * i) for i, values in enumerate(states.values()))
    rows = np.c_[np.rint(samples * 10).astype("<i2").view("u1"), packed[:, None].view("u1")[:, :n_bytes]]
    path.write_bytes(f"HeaderLen= {len(rest) + 18:6d} {rest}".encode() + rows.tobytes())
    return path


def test_a_cursor_tasks_targets_are_trials(tmp_path):
    targets = np.repeat([0, 2, 0, 1], 250)
    states = {"ResultCode": np.roll(targets, 100), "TargetCode": targets}
    markers = read_recording(write_task(tmp_path / "run.dat", np.ones((1000, 2)), states)).markers
    assert markers == (Marker(1, "2", 1), Marker(3, "1", 1))


def test_a_file_with_no_cues_says_so(tmp_path, caplog):
    assert not read_recording(write_task(tmp_path / "run.dat", np.ones((9, 2)), {"Running": [1] * 9})).markers
    assert "no markers" in caplog.text


@pytest.mark.parametrize("has_phases", [True, False])
def test_a_speller_run_calibrates_as_it_is(tmp_path, has_phases):
    run = spelling("AHO_3")
    codes, hits, phases = np.zeros((3, len(run.times)), int)
    for marker in run.markers:
        at, (kind, _, which) = round(marker.t * 250), marker.label.partition("/")
        if kind == "char":
            row, column = divmod("".join(SYMBOLS).index(which), 6)
            phases[at:] = 1
        else:
            codes[at : at + 20], phases[at:] = int(which) + 6 * (kind == "col"), 2
            hits[at : at + 20] = codes[at] in (row + 1, column + 7)
    states = {"StimulusCode": codes, "StimulusType": hits} | (
        {"PhaseInSequence": phases} if has_phases else {}
    )
    keys = " ".join("Space %20 1" if key == "_" else f"{key} {key} 1" for key in "".join(SYMBOLS))
    parameters = f"App matrix TargetDefinitions= 36 {{ Display Enter Size }} {keys} // keys\r\n"
    parameters += "App intlist NumMatrixRows= 1 6 6\r\nApp intlist NumMatrixColumns= 1 6 6\r\n"
    path = write_task(tmp_path / "run.dat", run.samples, states, parameters, names=run.layout.ch_names)
    recording = read_recording(path)
    assert [marker.label for marker in recording.markers] == [marker.label for marker in run.markers]
    assert calibrate(speller(), [recording]).summary()["decoders"]["main"]["above_chance"]
    assert read_recording(path, Source(labels={"1": "first"})).markers[0].label.isdecimal()
