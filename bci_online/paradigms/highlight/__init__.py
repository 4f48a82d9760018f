"""Switch scanning: rows are highlighted in turn, then keys, and one switch chooses. Nothing flickers."""

from random import Random

from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.highlight.decoder import HighlightDecoder
from bci_online.paradigms.highlight.settings import HighlightSettings
from bci_online.paradigms.shared.cues import Cue, Timing
from bci_online.paradigms.shared.highlight import ROUND

READING_SECONDS, LONGEST_ROUND = 1.0, 3600.0


def online_cue(_settings: HighlightSettings, timing: Timing, _rng: Random) -> Cue:
    """It has no further marks, since the decoder moves the highlight on."""
    return Cue(None, timing.pause or READING_SECONDS, LONGEST_ROUND, ((0.0, ROUND),))


PARADIGM = Paradigm(HighlightDecoder, cues=None, online_cue=online_cue, scene="scene.js", flickers=False)
