"""An ordinary button, which serves wherever a switch does. It needs no amplifier and no calibration."""

from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.button.decoder import ButtonDecoder

PARADIGM = Paradigm(ButtonDecoder, cues=None, needs_screen=False)
