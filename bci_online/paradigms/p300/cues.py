"""Characters, each a run of shuffled flashes of the rows and columns."""

from collections.abc import Iterator
from random import Random

from bci_online.paradigms.p300.markers import labelled_characters, lit_by, starts_character
from bci_online.paradigms.p300.settings import P300Settings
from bci_online.paradigms.shared.cues import Cue, Enough, Timing, rounds
from bci_online.paradigms.shared.trials import Trial
from bci_online.signal.recording import Recording

FLASH_SECONDS, FIRST_FLASH = 0.175, 1.0


def cues(settings: P300Settings, timing: Timing, rng: Random) -> Iterator[Cue]:
    n = timing.trials or 8
    for _, symbol in zip(range(n), rounds(settings.decision_labels(), n, rng), strict=False):
        yield _character(settings, symbol, timing.repetitions or 10, timing, rng)


def enough(_settings: P300Settings) -> Enough:
    """A response that just reaches the mark still gains much from more flashes, so there is no slack."""
    return Enough(4, of_each=False, slack=0.0)


def online_cue(settings: P300Settings, timing: Timing, rng: Random) -> Cue | None:
    return _character(settings, None, settings.repetitions, timing, rng) if settings.symbols else None


def _character(
    settings: P300Settings, symbol: str | None, repetitions: int, timing: Timing, rng: Random
) -> Cue:
    codes, flashes = list(lit_by(settings)), list[str]()
    for _ in range(repetitions):
        order = rng.sample(codes, len(codes))
        flashes += order[::-1] if order[:1] == flashes[-1:] else order  # never the same one twice in a row
    marks = [(FIRST_FLASH + i * (timing.seconds or FLASH_SECONDS), code) for i, code in enumerate(flashes)]
    start = (0.0, f"char/{symbol}" if symbol else "char")
    return Cue(symbol, timing.pause or 1.5, marks[-1][0] + 1.0, (start, *marks))


def trials(settings: P300Settings, run: Recording) -> list[Trial]:
    starts = [marker.t for marker in run.markers if starts_character(marker.label)]
    spans = [(c.flashes[0].t, c.flashes[-1].t) for c in labelled_characters(settings, run.markers)]
    return [Trial("", max((t for t in starts if t <= a), default=a), b + 1) for a, b in spans]
