"""The P300 speller: which symbol of a flashing matrix the person attends to, if any."""

from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.p300.cues import cues, enough, online_cue, trials
from bci_online.paradigms.p300.decoder import P300Decoder
from bci_online.paradigms.p300.response import P300Response
from bci_online.paradigms.p300.upgrade import upgrade
from bci_online.paradigms.p300.verdict import assess
from bci_online.paradigms.shared.assessment import Bar, Chance
from bci_online.signal.head_map import Region

BRIEFING = """A key will be framed in yellow. Look at it, and count silently each time it flashes.
Ignore the other keys."""
EXAMPLE = """
decoders.p300 = { kind = "p300", symbols = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ123_"] }
protocol.p300 = { trials = 3, repetitions = 4 }"""
PARADIGM = Paradigm(
    P300Decoder,
    title="P300",
    cues=cues,
    enough=enough,
    briefing=BRIEFING,
    region=Region("the back half of the head", ("Cz", "Pz", "Oz", "P3", "P4", "PO7", "PO8")),
    bar=Bar(
        "flash_auc",
        72,
        "flashes were told apart with an AUC of {:.0f}%",
        fewest=1,
        commands=("characters_right", "characters_wrong"),
    ),
    online_cue=online_cue,
    trials=trials,
    shares=("accuracy", "_auc", "_right", "_wrong"),
    chance=lambda *_: Chance(50.0),
    scene="scene.js",
    verdict=assess,
    plots=f"{__name__}.report:PLOTS",
    response=P300Response,
    example=EXAMPLE,
    upgrade=upgrade,
)
