"""Cue schedules: what a person is asked to do, in which order and for how long."""

from dataclasses import replace
from random import Random

from bci_online.config.file import Config, chosen_decoders
from bci_online.config.pages import ModePage
from bci_online.errors import InputError
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.cues import EYES_CLOSED, EYES_CLOSED_SECONDS, Cue, Timing

READING_SECONDS = 5.0
"""For the instruction that comes before the eyes close."""
REST_PAUSE = 8.0
"""Seconds between the rounds of a mode of rest."""


def schedule(config: Config, rng: Random, only: str | None = None) -> list[Cue]:
    """The trials of each decoder in turn. One eyes-closed block follows the last that can use it."""
    cues: list[Cue] = []
    eyes_closed, owner, place = 0.0, "", 0
    for name, settings in chosen_decoders(config, only).items():
        paradigm, timing = paradigm_of(settings.kind), config.protocol.get(name, Timing())
        if paradigm.cues:
            cues += [replace(cue, decoder=name) for cue in paradigm.cues(settings, timing, rng)]
        # A display that follows the clock may not know the marker.
        unasked = (
            config.calibration.cues != "clock" and paradigm.eyes_closed and paradigm.eyes_closed(settings)
        )
        if seconds := EYES_CLOSED_SECONDS if timing.eyes_closed is None and unasked else timing.eyes_closed:
            eyes_closed, owner, place = max(eyes_closed, seconds), name, len(cues)
    if not cues:
        raise InputError("none of the config's decoders has a live protocol; calibrate from recordings")
    # Where the user has a label of that spelling, the block would be taken for one of its trials.
    taken = {*config.source.labels, *(label for cue in cues for _, label in cue.marks)}
    if eyes_closed and EYES_CLOSED not in taken:
        cues.insert(place, Cue(EYES_CLOSED, READING_SECONDS, eyes_closed, ((0.0, EYES_CLOSED),), True, owner))
    return cues


def online_cue(
    config: Config, rng: Random, page: ModePage | None = None, only: str | None = None
) -> Cue | None:
    """The next round of stimuli: that page's, or else those of the first decoder that is locked to any."""
    for name in [page.decoder] if page else [only] if only else config.decoders:
        settings = page.settings if page else config.decoders[name]
        paradigm = paradigm_of(settings.kind)
        if cue := paradigm.online_cue(settings, config.protocol.get(name, Timing()), rng):
            pause = max(cue.pause, REST_PAUSE) if page and page.is_rest and paradigm.flickers else cue.pause
            return replace(cue, decoder=name, page=page.name if page else "", pause=pause)
    return None
