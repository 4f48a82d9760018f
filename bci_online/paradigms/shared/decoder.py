"""The interface between the engine and a decoder."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Literal, TypeVar

from pydantic import Field

from bci_online.arrays import Array, Floats
from bci_online.events import Event
from bci_online.paradigms.shared.decision_kinds import KINDS, DecisionKind
from bci_online.schema import Table
from bci_online.signal.layout import Layout
from bci_online.signal.recording import Marker, Recording, Series

Figures = dict[str, Any]
"""Named results that JSON can hold. A figure that cannot be computed is None."""


class Settings(Table):
    """A `[decoders.NAME]` table. Each decoder adds its own keys in a subclass."""

    tunable: ClassVar[frozenset[str]] = frozenset()
    """The keys that may change without a new calibration."""
    output: ClassVar[Literal["selection", "graded", "trigger", "value", "text"]] = "selection"
    """What a decision means to an actuator: a held choice, one with its effort as the value, a single event,
    a number, or a symbol to type."""
    bridges: ClassVar[bool] = False
    """Whether it reads a cap whose swapped leads, lost channels and reference may be repaired before it."""
    takes_emg: ClassVar[bool] = False
    """Whether it reads the muscles' channels of a stream that has no brain signal."""
    prefers_emg: ClassVar[bool] = False
    """Whether it takes them even beside brain signal, and expects them far louder than at rest."""
    mistakes_drift: ClassVar[bool] = False
    """Whether a slow change of the signal can pass for a class, so that trials must come mixed in time."""
    follows_rest: ClassVar[bool] = False
    """Whether it measures against today's rest, and so must read on while its mode is closed."""
    keeps_durations: ClassVar[bool] = False
    """Whether markers come with the durations that a file gives them. Live, nobody knows those."""
    reads_signal: ClassVar[bool] = True
    """If not, its blocks hold only markers, it runs with no amplifier, and it has no place in a profile."""

    kind: str
    """One of the kinds below, or your own: see docs/extending.md."""
    channels: tuple[str, ...] | None = Field(None, min_length=1)
    """The channels to read; by default calibration chooses among the usable ones."""
    step: float = Field(0.1, ge=0.01, le=1.0)
    """The time from one window to the next."""

    @property
    def decides(self) -> DecisionKind:
        return KINDS[self.output]

    def decision_labels(self) -> Collection[str] | None:
        """The labels that decisions can have, if known, so that an actuator's table can be checked."""
        return None

    def text_of(self, label: str) -> str:
        """What a label types, for a decoder of text."""
        return label

    def stimuli(self) -> Mapping[str, object]:
        """What it reads on a screen, in words, and what each of those means to it."""
        return {}

    def worked_with(self) -> str:
        """For a switch: what the participant's page tells the person to use, such as "feet" or "jaw"."""
        return "switch"

    def expects_loud_signal(self) -> bool:
        """Whether what the person does for it may be as large as an artefact."""
        return False

    def target_name(self) -> str | None:
        """The channel or sensor that the decoder learns to predict, if any. No decoder gets it unasked."""
        return None

    def switch_name(self) -> str | None:
        """The switch whose presses it reads, if any."""
        return None

    def reads_waveforms(self) -> bool:
        """False if the channels are features, which may be flat, jump or have any name."""
        return True


@dataclass(frozen=True, slots=True, eq=False)
class Block:
    """One step of signal. Blocks are cut by sample count, however the samples arrived."""

    samples: Floats
    """(n_samples, n_channels): the decoder's own channels, unfiltered and always finite."""
    times: Floats
    """(n_samples,), repaired."""
    markers: tuple[Marker, ...] = ()
    """Markers up to the end of this block that no earlier block carried. A late one predates it."""
    bad: str | None = None
    """What is wrong with these samples."""
    restart: bool = False
    """These samples do not continue the last ones, and no window may span the break."""

    @property
    def t(self) -> float:
        return float(self.times[-1])

    @property
    def is_loud(self) -> bool:
        """Whether it is bad only for its size, as it is when a muscle tenses."""
        return self.bad is not None and self.bad.startswith("artefact")


@dataclass(frozen=True, eq=False)
class Run:
    """A calibration recording, cut into the very blocks that the decoder would get live."""

    name: str
    blocks: Sequence[Block]
    markers: Sequence[Marker]
    target: Series | None = None
    """What `Settings.target_name` names, if this recording has it."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a decoder made of a recording, beside the recording's labels."""

    events: Sequence[Event]
    markers: Sequence[Marker]
    duration: float
    target: Series | None = None
    probe: "Outcome | None" = None
    """The same for what `Decoder.probe` made of the recording."""


@dataclass(frozen=True, eq=False)
class Model:
    """What calibration learned, in the forms that a profile can store."""

    arrays: dict[str, Array] = field(default_factory=dict)
    """Numeric arrays."""
    params: dict[str, Any] = field(default_factory=dict)
    """JSON values."""
    validation: Figures = field(default_factory=dict)
    """Figures from held-out calibration data."""
    above_chance: bool = True
    warnings: tuple[str, ...] = ()


S = TypeVar("S", bound=Settings)


class Decoder(ABC, Generic[S]):
    """Turns blocks into events. It has no sockets, threads or wall clock.

    Raise `InputError` for settings that do not suit the layout, or for a missing model that is needed.
    """

    settings_type: ClassVar[type[Settings]] = Settings
    notice: str | None = None
    """Lasting trouble that decoding works around, in words that a carer can act on. The status shows it."""
    stimulus: str | None = None
    """If it reads no signal: the marker of what its round is to show now. None ends the round."""
    is_straining = False
    """The person is tensing a muscle for it. Loud signal then silences other decoders, but is no fault."""

    def __init__(self, name: str, settings: S, layout: Layout, model: Model | None) -> None:
        self.name, self.settings, self.layout, self.model = name, settings, layout, model

    @abstractmethod
    def step(self, block: Block) -> list[Event]:
        """The events of one block. A held selection is repeated at every step; rest yields no decision."""

    def trouble(self, block: Block) -> str | None:
        """What is wrong with the block of the last step, which for some decoders loudness is not."""
        return block.bad

    def prepare(self) -> None:
        """The live service has a moment between blocks. Work done here must not change any event."""

    def showing(self, settings: S) -> "Decoder[S]":
        """The decoder for a page with other keys. Override it to keep what it has learned online."""
        return type(self)(self.name, settings, self.layout, self.model)

    def afresh(self) -> "Decoder[S]":
        """The decoder without what it has learned from today's signal. Its next block is a restart."""
        return type(self)(self.name, self.settings, self.layout, self.model)

    def ignore(self, directions: Floats) -> None:
        """From now on, the signal along these (n_channels, n) is only an estimate from the rest, with noise.

        That lacks a part of the response. A decoder that can refit itself on the rest may do better so.
        """

    def expect_use(self) -> None:
        """The person has just opened its mode, or worked the switch that enables what it drives."""

    def gauge(self) -> tuple[dict[str, float], float] | None:
        """For the console: the evidence for each label now, and the level at which it becomes a decision."""
        return None

    @classmethod
    def fit(cls, settings: S, layout: Layout, runs: Sequence[Run]) -> Model:
        """Learn from labelled runs. The default learns nothing."""
        return Model()

    @classmethod
    def fit_borrowing(
        cls, settings: S, layout: Layout, runs: Sequence[Run], others: Sequence[tuple[Layout, Model]]
    ) -> Model:
        """`fit`, with other people's models of this kind to borrow from. The default has no use for them."""
        return cls.fit(settings, layout, runs)

    @classmethod
    def probe(cls, settings: S, recording: Recording) -> Recording | None:
        """A changed copy of a labelled recording, for a figure that the recording itself cannot give."""
        return None

    @classmethod
    def evaluate(cls, settings: S, outcomes: Sequence[Outcome]) -> Figures:
        """The paradigm's own figures. The default counts decisions."""
        return {"decisions": sum(e.type == "decision" for outcome in outcomes for e in outcome.events)}
