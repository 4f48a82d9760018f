"""A continuous quantity, such as grip force, from band envelopes or from ready-made features."""

from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.force.cues import cues, enough, trials
from bci_online.paradigms.force.decoder import ForceDecoder
from bci_online.paradigms.force.response import ForceResponse
from bci_online.paradigms.force.upgrade import upgrade
from bci_online.paradigms.force.verdict import assess
from bci_online.paradigms.shared.assessment import Bar, Chance

BRIEFING = """A dot will rise and fall. Squeeze as hard as the dot is high,
and relax fully when it is down."""
EXAMPLE = """
decoders.force = { kind = "force" }
protocol.force = { trials = 4, pause = 1.5 }"""
PARADIGM = Paradigm(
    ForceDecoder,
    cues=cues,
    enough=enough,
    briefing=BRIEFING,
    bar=Bar("r", 0.6, "the estimate followed the force with r = {:.2f}", fewest=5),
    trials=trials,
    needs_screen=False,
    chance=lambda *_: Chance(0.0),
    scene="scene.js",
    verdict=assess,
    plots=f"{__name__}.report:PLOTS",
    response=ForceResponse,
    example=EXAMPLE,
    upgrade=upgrade,
)
