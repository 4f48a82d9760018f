"""Every message. `decode` prints, and the service publishes, these same objects."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

LONGEST_LEASE = 5.0
MOST_BEAMS = 8192

PersonName = Annotated[str, Field(min_length=1, max_length=40)]
State = Literal["waiting", "calibrating", "ready", "armed", "stopped", "offline"]


class Message(BaseModel):
    # Unknown fields are ignored, so that a later release can add some without stopping today's readers.
    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False, use_attribute_docstrings=True)

    def to_json(self) -> str:
        """One line, without the fields that do not apply."""
        return self.model_dump_json(exclude_none=True)


class Scores(Message):
    """The scores of one window or flash, before any accumulation. Higher means likelier."""

    type: Literal["scores"] = "scores"
    decoder: str
    t: float
    """The time of the newest sample used."""
    onset: float | None = None
    """The time of the stimulus, for an epoch that is locked to one."""
    scores: dict[str, float]
    bad: str | None = None
    """What is wrong with the signal in this window. A bad window yields no decision."""


class Decision(Message):
    """A selection (`label` and `confidence`), a continuous decoder's `value`, or a gesture and its effort."""

    type: Literal["decision"] = "decision"
    decoder: str
    t: float
    """The time of the newest sample used."""
    label: str | None = None
    confidence: float | None = None
    value: float | None = None
    text: str | None = None
    """What a speller's symbol types, where that is not the symbol itself."""


Event = Scores | Decision


class Command(Message):
    """What an actuator is to do until the lease runs out."""

    type: Literal["command"] = "command"
    actuator: str
    action: str
    value: float | None = None
    """The set point, with the action `set`."""
    speed: float | None = Field(None, ge=0, le=1)
    """The share of full speed for this action, if it is ramped or follows an effort. Absent, it is 1."""
    linear: float | None = None
    angular: float | None = None
    """With the action `drive`: the velocity, in m/s forwards and rad/s to the left."""
    wish: str | None = None
    """With the action `drive`: the action that the person holds. It is to be shown, and not obeyed."""
    text: str | None = None
    """What to append, with the action `type`. A backspace is U+0008."""
    run: str
    """Changes when the service restarts, and with it the count and the clock."""
    seq: int = Field(ge=0)
    """Rises with each command to this actuator in this run."""
    t: float
    """When it was sent, in seconds on the service's monotonic clock."""
    lease: float = Field(gt=0, le=LONGEST_LEASE)
    """It holds for this many seconds from `t`."""
    armed_at: float | None = None
    """When a person armed the service, on the same clock. Absent when it is not armed."""
    max_rate: float | None = Field(None, gt=0)
    """With `value`: the fastest that it may change, in its units a second."""


class Lapse(Message):
    """An actuator has stopped by itself, and will obey nothing more from that arming."""

    type: Literal["lapse"] = "lapse"
    run: str
    armed_at: float
    reason: str = Field(max_length=200)


class Heartbeat(Message):
    """An actuator is there. It says so four times a second."""

    type: Literal["heartbeat"] = "heartbeat"
    run: str | None = None
    typed: tuple[int, ...] | None = None
    """Optional: the `seq` of the last few `type` commands of that `run` that it has carried out, in order."""
    velocity: bool | None = None
    """True if it obeys `linear` and `angular`. An assisted actuator cannot be armed until it says so."""
    document: bool | None = None
    """True if it types into the user's own documents. It is then sent no keys but the person's."""


class Button(Message):
    """An ordinary button has just been pressed, or says that it is there."""

    type: Literal["button"] = "button"
    pressed: bool
    """True once for each press. False is a beat, four of which a second show that a press would arrive."""
    t: float
    """When, in Unix seconds with their fraction. It must be within 0.5 s of the service's clock."""


class Scan(Message):
    """One sweep of a laser scanner, as in ROS's `LaserScan`: metres, and radians anticlockwise."""

    type: Literal["scan"] = "scan"
    angle_min: float = Field(ge=-2 * math.tau, le=2 * math.tau)
    """The direction of the first beam, where 0 is the scanner's straight ahead."""
    angle_increment: float = Field(ge=-math.pi, le=math.pi)
    """From each beam to the next. It is negative if they go clockwise."""
    range_max: float = Field(gt=0)
    """A range of this or more means that nothing is in reach."""
    range_min: float = Field(0.0, ge=0)
    """A range from 0 up to this is a lost beam."""
    ranges: tuple[float | None, ...] = Field(min_length=2, max_length=MOST_BEAMS)
    """`None` is a lost beam. A negative range means that something is too close to measure."""
    t: float | None = None
    """When it was taken, in seconds on any clock of the sender's. With it, a backlog of scans shows."""
    actuator: str | None = None
    """Whose it is, in a recording. On the broker its topic says so."""

    @field_validator("ranges", mode="wrap")
    @classmethod
    def _without_infinities(cls, ranges: Any, check: Any, info: Any) -> Any:
        """ROS has NaN for a lost beam, and infinities for too far and too close. JSON has none of them."""
        try:
            return check(ranges)
        except ValueError:
            if not isinstance(ranges, Iterable):
                raise
            meanings: dict[Any, Any] = {math.inf: info.data.get("range_max"), -math.inf: -1.0}
            return check(
                [None if r != r else meanings.get(r, r) if isinstance(r, Real) else r for r in ranges]
            )


class Speech(Message):
    """A sentence that the person has asked to be spoken."""

    type: Literal["speech"] = "speech"
    decoder: str
    t: float
    text: str
    language: str


class Simulated(Message):
    """A simulated actuator's state, for the console to draw."""

    type: Literal["simulated"] = "simulated"
    actuator: str
    device: str
    state: dict[str, float | str]


class Control(Message):
    """An operator's request."""

    action: Literal[
        "arm",
        "disarm",
        "estop",
        "reset",
        "calibrate",
        "pause",
        "resume",
        "abort",
        "finish",
        "use",
        "practice",
        "check",
        "forget",
        "answer",
        "mode",
    ]
    id: str | None = Field(None, max_length=64)
    """Comes back in the reply."""
    t: float | None = None
    """When it was sent, in Unix seconds. An `arm` needs it. A delayed request is refused, unless it stops."""
    override: bool = False
    """Arm even on a profile that is no better than chance, or that failed its last check."""
    person: PersonName | None = None
    """Whom to `calibrate`, or whose profile to `use`. With `arm`: refuse if it is set up for anyone else."""
    add: bool = False
    """With `calibrate`: fit on the recordings of their current profile too."""
    profile: str | None = Field(None, max_length=255)
    """The file name of the profile to `use`. Left out, it is their latest that can be used."""
    decoder: str | None = Field(None, max_length=255)
    """The one decoder to `calibrate` again, or to `practice` with."""
    recording: str | None = Field(None, max_length=255)
    """With `calibrate`: the name of any file of an unfinished run of theirs, to fit on that whole run too."""
    mode: str | None = Field(None, max_length=64)
    """The one that `mode` opens. Only the person can open one in which something moves."""


class Reply(Message):
    """The answer to a control message."""

    type: Literal["reply"] = "reply"
    action: str | None = None
    id: str | None = None
    ok: bool
    state: State
    reason: str | None = None
    """Why it was refused."""


class Progress(Message):
    """How far a live calibration has come."""

    type: Literal["calibration"] = "calibration"
    phase: Literal["running", "paused", "fitting", "done", "failed", "aborted"]
    person: str
    done: int = 0
    total: int = 0
    """Trials."""
    seconds_left: float = 0.0
    """If every trial is needed."""
    seconds_left_at_best: float | None = None
    """If it is less: when each block ends as soon as its verdict can be sure."""
    promising: bool | None = None
    """True if the trials of this block look good so far."""
    reason: str | None = None
    """Why it is paused, or why it failed."""
    profile: str | None = None
    """The new profile's path, once it is done."""
    check: bool | None = None
    """True if this is a returning person's check, which makes no profile."""
    notes: tuple[str, ...] | None = None
    """Which blocks ended early. At the end, also what an unfinished run lacks, or what a check found."""
    wanting: tuple[str, ...] | None = None
    """The decoders that those notes find wanting."""
    unjudged: tuple[str, ...] | None = None
    """The decoders of which a check had too few trials to say anything."""
    recording: str | None = None
    """The file name of a recording that was left unfinished, and can be added to."""


class Status(Message):
    """The service's state: retained, and its last will."""

    type: Literal["status"] = "status"
    state: State
    reason: str | None = None
    """Why it is in that state."""
    run: str | None = None
    warnings: tuple[str, ...] = ()
    """Trouble that does not stop control, such as a full disk."""
    actuators: dict[str, bool] | None = None
    """Whether each actuator's heartbeat is heard. One that need not send any is listed once it has."""
    practice: str | None = None
    """The task being practised. Meanwhile the service is not armed, and cannot be."""
    text_id: str | None = None
    """On a rig that writes. When it changes, any text that you show was erased or may be another person's."""
    resuming: bool | None = None
    """True while it is going to arm again by itself, once the fault has passed. `disarm` cancels that."""
    mode: str | None = None
    """The one that is open, on a rig with modes."""
    call: Literal["calling", "answered"] | None = None
    """The person's call for help. It lasts until an `answer`, and then shows as answered for a minute."""
    cannot_call: str | None = None
    """Why the person could not call for help, once that has lasted ten seconds."""
