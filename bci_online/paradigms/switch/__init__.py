"""The self-paced switch: one decision for each foot movement, whenever it comes."""

from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.shared.assessment import Bar
from bci_online.paradigms.switch.cues import cues, enough, trials
from bci_online.paradigms.switch.decoder import SwitchDecoder
from bci_online.paradigms.switch.response import SwitchResponse
from bci_online.paradigms.switch.verdict import assess
from bci_online.signal.head_map import Region

BRIEFING = """When you see “Move your feet”, lift both feet briskly, and keep moving them
until the words go. Then stop cleanly, and keep still."""
EXAMPLE = """
decoders.switch = { kind = "switch", event = "foot" }
protocol.switch = { trials = 8, pause = 4 }"""
PARADIGM = Paradigm(
    SwitchDecoder,
    cues=cues,
    enough=enough,
    briefing=BRIEFING,
    region=Region("the top of the head", ("Cz",)),
    bar=Bar(
        "events_caught",
        60,
        "{:.0f}% of the movements were caught",
        {"false_detections": (2, "it also fired {} times by itself")},
    ),
    trials=trials,
    needs_screen=False,
    shares=("_caught", "_by_chance", "_positive_rate"),
    scene="scene.js",
    verdict=assess,
    plots=f"{__name__}.report:PLOTS",
    response=SwitchResponse,
    example=EXAMPLE,
)
