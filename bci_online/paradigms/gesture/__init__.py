"""Gestures from the forearm's muscles: which one is held, if any, and how firmly."""

from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.gesture.cues import cues, enough
from bci_online.paradigms.gesture.decoder import GestureDecoder
from bci_online.paradigms.gesture.response import GestureResponse
from bci_online.paradigms.gesture.verdict import assess
from bci_online.paradigms.shared.assessment import Bar, guessing
from bci_online.paradigms.shared.selections import SHARES

BRIEFING = """When a gesture is named, make it and hold it, with an effort that is comfortable.
Relax fully in between."""
EXAMPLE = """
decoders.gesture = { kind = "gesture", classes = ["fist", "flexion", "extension"], rest = "rest" }
protocol.gesture = { trials = 4, pause = 1.5 }"""
PARADIGM = Paradigm(
    GestureDecoder,
    title="gestures",
    cues=cues,
    enough=enough,
    briefing=BRIEFING,
    bar=Bar(
        "windows_held",
        70,
        "the gesture that was asked for was held {:.0f}% of the time",
        most={"windows_held_wrong": (10, "another was held {:.0f}% of the time")},
    ),
    needs_screen=False,
    trials=lambda settings, run: settings.trials_in(run.markers),
    shares=SHARES,
    chance=guessing,
    scene="scene.js",
    verdict=assess,
    plots=f"{__name__}.report:PLOTS",
    response=GestureResponse,
    example=EXAMPLE,
)
