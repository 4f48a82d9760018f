import numpy as np
import pytest
from writers import write_bci2000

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
