"""Motor imagery: which movement the person imagines, if any."""

from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.imagery.cues import cues, enough
from bci_online.paradigms.imagery.decoder import ImageryDecoder
from bci_online.paradigms.imagery.response import ImageryResponse
from bci_online.paradigms.imagery.upgrade import upgrade
from bci_online.paradigms.imagery.verdict import assess
from bci_online.paradigms.shared.assessment import Bar, guessing
from bci_online.paradigms.shared.selections import SHARES
from bci_online.signal.head_map import Region

BRIEFING = """When a movement is named, imagine how it feels, again and again, without moving.
Keep your eyes on the cross."""
EXAMPLE = """
decoders.imagery = { kind = "imagery", classes = ["left", "right"], rest = "idle" }
protocol.imagery = { trials = 5, pause = 0.5 }"""
PARADIGM = Paradigm(
    ImageryDecoder,
    title="motor imagery",
    cues=cues,
    enough=enough,
    briefing=BRIEFING,
    region=Region("the strip from ear to ear", ("C3", "Cz", "C4")),
    bar=Bar(
        "window_accuracy",
        65,
        "the movements were told apart {:.0f}% of the time",
        commands=("trials_right", "trials_wrong"),
    ),
    needs_screen=False,
    trials=lambda settings, run: settings.trials_in(run.markers),
    shares=SHARES,
    chance=guessing,
    scene="scene.js",
    verdict=assess,
    plots=f"{__name__}.report:PLOTS",
    response=ImageryResponse,
    example=EXAMPLE,
    upgrade=upgrade,
)
