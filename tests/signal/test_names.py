import numpy as np
import pytest

from bci_online import InputError, Layout
from bci_online.io.description import describe
from bci_online.signal.montage import positions

OTHERS = """
Counter EEG.Counter Interpolate EEG.RawCq RAW_CQ CQ_AF3 CQ.O1 EQ.O1 HSI_TP9 POW.O1.Alpha Delta_TP9 MOT.Q0
GYROX Gyroscope_X MagX AccZ BatteryPercent HardwareMarker PM.Focus.Raw HeadBandOn Attention AUX_RIGHT
X1 CM EXG3 BIP12 Ergo-Left VEOGu REOG EMG_left ECG Photodiode TIME_STAMP_s
VBAT Vsupply DC01 DI1 D12 $A1 SaO2 chinemg EMGflexor EOGleft lefteog LOC ROC-A1 9
"""


@pytest.mark.parametrize("name", OTHERS.split())
def test_only_brain_signal_counts_as_brain_in_a_stream_as_in_a_file(name):
    assert describe(250, 3, ["Cz", name, "EEG.O1"], ["EEG"] * 3)[0].brain_channels == ["Cz", "EEG.O1"]


@pytest.mark.parametrize(
    "names",
    [
        ["EXG1", "EXG2"],
        ["X1", "X2", "X3", "y"],
        ["EXG Channel 0", "Channel 2", "Cz", "Pz"],
        ["S1", "F4", "C4", "A2", "M1", "FCC3h", "Fpz", "Iz"],
        ["ECOG_RIGHT_0", "LFP_L_1_STN"],
        ["Left", "Right", "Occipital"],
        ["Forehead"],
        ["Fp1-F7", "F7-T3", "Cz", "Pz", "Oz", "POL T1"],
        [f"{bank}{i}" for bank in "ABCD" for i in range(1, 33)],
    ],
    ids=str,
)
def test_electrodes_with_other_names_count(names):
    assert Layout(250, tuple(names)).brain_channels == names


@pytest.mark.parametrize("other", ["VBAT", "Supply", "X1", "A1", "1", "EMG 1: ACC.X"])
def test_no_other_input_displaces_the_muscles(other):
    layout = Layout(500, ("EMG_0", other, "leftemg"))
    assert (layout.brain_channels, layout.muscle_channels) == ([], ["EMG_0", "leftemg"])


def test_inputs_that_are_all_there_is_outnumber_an_unknown_name():
    assert Layout(250, ("EXG1", "EXG2", "Supply")).brain_channels == ["EXG1", "EXG2"]


@pytest.mark.parametrize("brain", [["Fp1"], ["EEG"], ["EEG 1", "EEG left"], ["Ch1"]], ids=str)
def test_a_few_electrodes_count_among_many_sensors(brain):
    assert Layout(250, (*brain, "EMG1", "EMG2", "AccX", "Counter")).brain_channels == brain


@pytest.mark.parametrize("form", ["EEG.{}", "RAW_{}", "EEG {}-Pz", "{}-A1", "EEG {}-Vref"])
def test_a_prefix_or_a_shared_reference_hides_no_electrode(form):
    names, bare = tuple(map(form.format, ["Cz", "T5", "O1"])), ("Cz", "P7", "O1")
    assert Layout(250, (*names, "EOG L-R")).indices(["O1", "P7"]) == [2, 1]
    assert Layout(250, bare).indices(names) == [0, 1, 2]
    np.testing.assert_array_equal(positions(names), positions(bare))


def test_a_bipolar_chain_names_no_single_electrode():
    with pytest.raises(InputError, match="missing channels 'O1'"):
        Layout(250, ("Fp1-F7", "F7-T3", "O1-T5")).indices(["O1"])
