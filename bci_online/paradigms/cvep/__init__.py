"""Code-modulated VEP: which key the person looks at, if any, when each flickers to a code of its own."""

from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.cvep.cues import cues, enough, for_scene, online_cue, trials
from bci_online.paradigms.cvep.decoder import CvepDecoder
from bci_online.paradigms.cvep.response import CvepResponse
from bci_online.paradigms.cvep.verdict import assess
from bci_online.paradigms.shared.assessment import Bar, guessing
from bci_online.signal.head_map import VISUAL_CORTEX

BRIEFING = """A key will be framed in yellow. Look at its middle, and keep looking while the keys flicker.
Try to blink between trials."""
EXAMPLE = """
decoders.cvep = { kind = "cvep", symbols = ["ABCDEF", "GHIJKL"] }
protocol.cvep = { trials = 8, seconds = 2, pause = 0.5 }"""
PARADIGM = Paradigm(
    CvepDecoder,
    title="c-VEP",
    cues=cues,
    enough=enough,
    briefing=BRIEFING,
    region=VISUAL_CORTEX,
    bar=Bar("trials_right", 70, "{:.0f}% of the looks gave the right key"),
    online_cue=online_cue,
    trials=trials,
    shares=("_right", "_wrong"),
    chance=guessing,
    scene="scene.js",
    for_scene=for_scene,
    verdict=assess,
    plots=f"{__name__}.report:PLOTS",
    response=CvepResponse,
    example=EXAMPLE,
)
