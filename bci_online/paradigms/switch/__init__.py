"""The self-paced switch: one decision for each foot movement, whenever it comes."""

from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.switch.cues import cues, trials
from bci_online.paradigms.switch.decoder import SwitchDecoder
from bci_online.paradigms.switch.response import SwitchResponse
from bci_online.paradigms.switch.verdict import assess

EXAMPLE = """
decoders.switch = { kind = "switch", event = "foot" }
protocol.switch = { trials = 8, pause = 4 }"""
PARADIGM = Paradigm(
    SwitchDecoder,
    cues=cues,
    trials=trials,
    needs_screen=False,
    shares=("_caught", "_by_chance", "_positive_rate"),
    scene="scene.js",
    verdict=assess,
    plots=f"{__name__}.report:PLOTS",
    response=SwitchResponse,
    example=EXAMPLE,
)
