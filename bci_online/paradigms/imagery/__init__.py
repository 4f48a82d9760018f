"""Motor imagery: which movement the person imagines, if any."""

from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.imagery.cues import cues
from bci_online.paradigms.imagery.decoder import ImageryDecoder
from bci_online.paradigms.imagery.response import ImageryResponse
from bci_online.paradigms.imagery.verdict import assess
from bci_online.paradigms.shared.selections import SHARES

EXAMPLE = """
decoders.imagery = { kind = "imagery", classes = ["left", "right"], rest = "idle" }
protocol.imagery = { trials = 5, pause = 0.5 }"""
PARADIGM = Paradigm(
    ImageryDecoder,
    title="motor imagery",
    cues=cues,
    needs_screen=False,
    trials=lambda settings, run: settings.trials_in(run.markers),
    shares=SHARES,
    scene="scene.js",
    verdict=assess,
    plots=f"{__name__}.report:PLOTS",
    response=ImageryResponse,
    example=EXAMPLE,
)
