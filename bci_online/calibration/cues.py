"""Cue schedules: what a person is asked to do, in which order and for how long."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from bci_online.config import Config, Timing
from bci_online.decoders.ssvep.alpha import EYES_CLOSED, EYES_CLOSED_SECONDS
from bci_online.errors import InputError

END = "end"
"""The marker that closes a trial."""
FLASH_SECONDS = 0.175
FIRST_FLASH = 1.0
FORCE_LEVELS = ("0.3", "0.6", "1.0")
READING_SECONDS = 5.0
"""For the instruction that comes before the eyes close."""


@dataclass(frozen=True)
class Cue:
    decoder: str
    target: str | None
    """What the person is to attend to. It is None at rest, and online, where the choice is theirs."""
    pause: float
    """Seconds before it starts."""
    seconds: float
    marks: tuple[tuple[float, str], ...]
    """Its markers, each with its time from the start. The first one labels the whole trial."""
    eyes_closed: bool = False
    """Whether it is the eyes-closed block, which is no trial. A trial's label may be spelled the same."""


def schedule(config: Config, rng: random.Random) -> list[Cue]:
    """The trials of each decoder in turn, balanced and shuffled, and then any eyes-closed block."""
    cues: list[Cue] = []
    for name, settings in config.decoders.items():
        if settings.kind in _PLANS:
            cues += _PLANS[settings.kind](name, settings, config.protocol.get(name, Timing()), rng)
    if not cues:
        raise InputError("none of the config's decoders has a live protocol; calibrate from recordings")
    # Where the user has a label of that spelling, the block would be taken for one of its trials.
    taken = {*config.source.labels, *(label for cue in cues for _, label in cue.marks)}
    return cues if EYES_CLOSED in taken else cues + _eyes_closed(config)


def online_cue(config: Config, rng: random.Random) -> Cue | None:
    """The next round of stimuli, for a decoder that is locked to them."""
    settings: Any
    for name, settings in config.decoders.items():
        timing = config.protocol.get(name, Timing())
        if settings.kind == "p300" and settings.grid:
            return _character(name, None, settings.grid, settings.repetitions, timing, rng)
        if settings.kind == "ssvep" and settings.locked:
            return Cue(name, None, timing.pause or 1.5, settings.window + 0.3, ((0.0, "onset"),))
    return None


def _rounds(labels: Sequence[str], n: int, rng: random.Random) -> Iterator[str]:
    """Every label once a round, so that the classes stay balanced in time, and even in a run cut short."""
    for _ in range(n):
        yield from rng.sample(labels, len(labels))


def _trials(
    name: str, labels: Sequence[str], timing: Timing, usual: tuple[int, float, float], rng: random.Random
) -> Iterator[Cue]:
    seconds, pause = timing.seconds or usual[1], timing.pause or usual[2]
    for label in _rounds(labels, timing.trials or usual[0], rng):
        # Jittered, so that nothing can be learned from the rhythm of the cues.
        yield Cue(name, label, pause * rng.uniform(0.8, 1.2), seconds, ((0.0, label),))


def _ssvep(name: str, settings: Any, timing: Timing, rng: random.Random) -> Iterator[Cue]:
    seconds = settings.trial or (settings.window + 0.3 if settings.locked else settings.window + 4)
    return _trials(name, settings.labels, timing, (8, seconds, 1.5), rng)


def _eyes_closed(config: Config) -> list[Cue]:
    """At most one block, the longest asked for, as it serves every SSVEP decoder."""
    blocks = []
    settings: Any
    for name, settings in config.decoders.items():
        seconds = config.protocol.get(name, Timing()).eyes_closed
        # A display that follows the clock may not know the marker, and locked targets are not self-paced.
        if seconds is None and settings.kind == "ssvep" and not settings.locked:
            seconds = 0 if config.calibration.cues == "clock" else EYES_CLOSED_SECONDS
        if seconds:
            blocks.append(
                Cue(name, EYES_CLOSED, READING_SECONDS, seconds, ((0.0, EYES_CLOSED),), eyes_closed=True)
            )
    return sorted(blocks, key=lambda block: block.seconds)[-1:]


def _imagery(name: str, settings: Any, timing: Timing, rng: random.Random) -> Iterator[Cue]:
    return _trials(name, settings.labels, timing, (15, settings.trial or settings.window + 2, 2.0), rng)


def _switch(name: str, settings: Any, timing: Timing, rng: random.Random) -> Iterator[Cue]:
    for i, cue in enumerate(_trials(name, [settings.event], timing, (20, 2.0, 6.0), rng), 1):
        yield cue
        if i % 5 == 0:
            yield Cue(name, None, cue.pause, cue.pause, ())


def _force(name: str, _settings: Any, timing: Timing, rng: random.Random) -> Iterator[Cue]:
    for cue in _trials(name, FORCE_LEVELS, timing, (10, 2.5, 3.0), rng):
        yield Cue(name, cue.target, cue.pause, cue.seconds, ((0.0, f"force/{cue.target}"),))


def _p300(name: str, settings: Any, timing: Timing, rng: random.Random) -> Iterator[Cue]:
    if not settings.grid:
        return
    symbols, n = [symbol for row in settings.grid for symbol in row], timing.trials or 8
    for _, symbol in zip(range(n), _rounds(symbols, n, rng), strict=False):
        yield _character(name, symbol, settings.grid, timing.repetitions or 10, timing, rng)


def _character(
    name: str,
    symbol: str | None,
    grid: Sequence[Sequence[str]],
    repetitions: int,
    timing: Timing,
    rng: random.Random,
) -> Cue:
    rows, columns = range(1, len(grid) + 1), range(1, max(map(len, grid)) + 1)
    codes = [*(f"row/{row}" for row in rows), *(f"col/{column}" for column in columns)]
    flashes: list[str] = []
    for _ in range(repetitions):
        order = rng.sample(codes, len(codes))
        flashes += order[::-1] if order[:1] == flashes[-1:] else order  # never the same one twice in a row
    interval = timing.seconds or FLASH_SECONDS
    marks = [(FIRST_FLASH + i * interval, code) for i, code in enumerate(flashes)]
    start = (0.0, f"char/{symbol}" if symbol else "char")
    return Cue(name, symbol, timing.pause or 1.5, marks[-1][0] + 1.0, (start, *marks))


_PLANS: dict[str, Callable[[str, Any, Timing, random.Random], Iterator[Cue]]] = {
    "ssvep": _ssvep,
    "imagery": _imagery,
    "switch": _switch,
    "force": _force,
    "p300": _p300,
}
