"""The self-paced switch: one decision for each foot movement or jaw clench, whenever it comes."""

from dataclasses import replace

from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.shared.assessment import Bar, Chance
from bci_online.paradigms.switch.cues import cues, enough, trials
from bci_online.paradigms.switch.decoder import SwitchDecoder
from bci_online.paradigms.switch.response import ClenchResponse, SwitchResponse
from bci_online.paradigms.switch.settings import SwitchSettings
from bci_online.paradigms.switch.upgrade import upgrade
from bci_online.paradigms.switch.verdict import assess
from bci_online.signal.head_map import Region

BRIEFING = """When you see “Move your feet”, lift both feet briskly, and keep moving them
until the words go. Then stop cleanly, and keep still."""
JAW_BRIEFING = """When you see “Clench your jaw”, bite together once, as firmly as you will in use, and let go
when the words go. In between, keep your jaw loose, and blink and look around as usual."""
MUSCLE_BRIEFING = """When you see “Tense the muscle”, tense it once, as firmly as you will in use, and let go
when the words go. In between, keep it loose, and blink and look around as usual."""
EXAMPLE = """
decoders.switch = { kind = "switch", event = "foot" }
protocol.switch = { trials = 8, pause = 4 }"""
PARADIGM: Paradigm[SwitchSettings] = Paradigm(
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
    chance=lambda _, found: Chance(found["caught_by_chance"] or 0.0, found["events"]),
    scene="scene.js",
    for_scene=lambda settings: {"worked_with": settings.worked_with()},
    verdict=assess,
    plots=f"{__name__}.report:PLOTS",
    response=SwitchResponse,
    example=EXAMPLE,
    upgrade=upgrade,
    variant=lambda settings: VARIANTS.get(settings.worked_with()),
)
_MUSCLE = replace(
    PARADIGM,
    briefing=MUSCLE_BRIEFING,
    region=None,
    plots=f"{__name__}.report:MUSCLE_PLOTS",
    response=ClenchResponse,
)
VARIANTS: dict[str, Paradigm[SwitchSettings]] = {
    "muscle": _MUSCLE,
    "jaw": replace(_MUSCLE, briefing=JAW_BRIEFING),
}
