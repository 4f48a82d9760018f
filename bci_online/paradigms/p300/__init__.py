"""The P300 speller: which symbol of a flashing matrix the person attends to, if any."""

from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.p300.cues import cues, online_cue, trials
from bci_online.paradigms.p300.decoder import P300Decoder
from bci_online.paradigms.p300.response import P300Response
from bci_online.paradigms.p300.verdict import assess

EXAMPLE = """
decoders.p300 = { kind = "p300", symbols = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ123_"] }
protocol.p300 = { trials = 3, repetitions = 4 }"""
PARADIGM = Paradigm(
    P300Decoder,
    title="P300",
    cues=cues,
    online_cue=online_cue,
    trials=trials,
    shares=("accuracy", "_auc", "_right", "_wrong"),
    scene="scene.js",
    verdict=assess,
    plots=f"{__name__}.report:PLOTS",
    response=P300Response,
    example=EXAMPLE,
)
