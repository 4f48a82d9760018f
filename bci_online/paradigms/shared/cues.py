"""What a person is asked to do, and for how long."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from random import Random

from pydantic import Field

from bci_online.schema import Table

END = "end"
"""The marker that closes a trial."""
EYES_CLOSED, EYES_CLOSED_SECONDS = "eyes-closed", 15.0
"""The marker of a block in which the person rests with their eyes closed, and its usual length."""
RESPONSE_SECONDS = 3.0
"""How long after its trial the response to a movement may last."""


@dataclass(frozen=True)
class Cue:
    target: str | None
    """What the person is to attend to. It is None at rest, and online, where the choice is theirs."""
    pause: float
    """Seconds before it starts."""
    seconds: float
    marks: tuple[tuple[float, str], ...]
    """Its markers, each with its time from the start. The first one labels the whole trial."""
    eyes_closed: bool = False
    """Whether it is the eyes-closed block, which is no trial. A trial's label may be spelled the same."""
    decoder: str = ""
    page: str = ""
    """Filled in by the schedule: whose cue it is and, on a rig with modes, for which of their pages."""

    @property
    def is_trial(self) -> bool:
        return bool(self.marks) and not self.eyes_closed


def seconds_of(cues: Iterable[Cue]) -> float:
    return sum(cue.pause + cue.seconds for cue in cues)


@dataclass(frozen=True)
class Enough:
    """The least that a block of a live calibration must hold, to end as soon as its verdict is sure."""

    trials: int
    of_each: bool = True
    """Whether that is of each target. A speller learns one response from any of its keys."""
    rest: float = 0.0
    """Seconds from which to set a threshold: in trials of rest, or anywhere if it learns from rest."""
    seconds: float | None = None
    """The length of those first trials, where a good response needs less than the usual one."""
    pause_share: float = 1.0
    """How much of their usual pauses they need, where earlier blocks have given all that rest."""
    slack: float = 0.1
    """How far under the mark its lower bound may lie. It is less than for a verdict that is asked once."""


class Timing(Table):
    """A `[protocol.DECODER]` table. What it leaves out takes the paradigm's default."""

    trials: int | None = Field(None, ge=1, le=500)
    """The most of each label: 8 for `ssvep` and `gesture`, 10 for `force`, 15 for `imagery` and 20 for
    `switch` (12 for a muscle). In all, `cvep` has 20 and `p300` 8."""
    seconds: float | None = Field(None, ge=0.05, le=60)
    """A trial's length, or the time between `p300` flashes; the default suits the paradigm."""
    pause: float | None = Field(None, ge=0.2, le=60)
    """The time between trials, likewise."""
    repetitions: int | None = Field(None, ge=1, le=50)
    """The `p300` repetitions of each character; by default 10."""
    eyes_closed: float | None = Field(None, ge=0, le=60)
    """The length of the `ssvep` block with closed eyes; by default 15, but 0 with "clock" cues or
    phase-locked targets."""

    def cues(
        self, labels: Sequence[str], rng: Random, trials: int, seconds: float, pause: float
    ) -> Iterator[Cue]:
        """Shuffled trials of each label. The numbers are the paradigm's defaults."""
        for label in rounds(labels, self.trials or trials, rng):
            # Jittered, so that nothing can be learned from the rhythm of the cues.
            wait = (self.pause or pause) * rng.uniform(0.8, 1.2)
            yield Cue(label, wait, self.seconds or seconds, ((0.0, label),))


def rounds(labels: Sequence[str], n: int, rng: Random) -> Iterator[str]:
    """Every label once a round, so that the classes stay balanced in time, and even in a run cut short."""
    for _ in range(n):
        yield from rng.sample(labels, len(labels))
