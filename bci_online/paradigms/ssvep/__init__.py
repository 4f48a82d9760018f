"""Steady-state visual evoked potentials: which flickering target the person looks at, if any."""

from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.shared.assessment import Bar, guessing
from bci_online.paradigms.shared.selections import SHARES
from bci_online.paradigms.ssvep.cues import cues, enough, online_cue
from bci_online.paradigms.ssvep.decoder import SsvepDecoder
from bci_online.paradigms.ssvep.response import SsvepResponse
from bci_online.paradigms.ssvep.upgrade import upgrade
from bci_online.paradigms.ssvep.verdict import assess
from bci_online.signal.head_map import VISUAL_CORTEX

BRIEFING = """Squares will flicker. Look at the middle of the one with the yellow frame.
If the cross is framed, look at the cross. Try to blink between trials."""
EXAMPLE = """
decoders.ssvep = { kind = "ssvep", targets = { 13Hz = 13, 17Hz = 17, 21Hz = 21 }, rest = "rest" }
protocol.ssvep = { trials = 3, seconds = 3, pause = 0.5 }"""
PARADIGM = Paradigm(
    SsvepDecoder,
    title="SSVEP",
    cues=cues,
    enough=enough,
    briefing=BRIEFING,
    region=VISUAL_CORTEX,
    bar=Bar(
        "trials_right",
        60,
        "{:.0f}% of the looks gave the right command",
        {"trials_wrong": (20, "{:.0f}% gave a wrong one")},
    ),
    online_cue=online_cue,
    eyes_closed=lambda settings: not settings.locked,  # locked targets are not self-paced
    trials=lambda settings, run: settings.trials_in(run.markers),
    shares=SHARES,
    chance=guessing,
    scene="scene.js",
    verdict=assess,
    plots=f"{__name__}.report:PLOTS",
    response=SsvepResponse,
    example=EXAMPLE,
    upgrade=upgrade,
)
