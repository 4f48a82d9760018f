"""What a person wants. A mapper finds it in a decoder's decisions, and an output carries it out."""

from dataclasses import dataclass
from typing import ClassVar

from bci_online.config.modes import VoiceStep
from bci_online.config.room import Publication


@dataclass(frozen=True, slots=True)
class Move:
    """Keep an action going. `t` is the signal's time. `speed` is the share of full speed, and None is all."""

    action: str
    t: float
    speed: float | None = None
    is_command: ClassVar = True
    """Whether it shows that the person is not idle."""
    is_motion: ClassVar = True
    """Whether the device keeps moving for as long as this holds."""


@dataclass(frozen=True, slots=True)
class Drive:
    """A `Move` once it has been assisted: a velocity in m/s and rad/s, for the action that was the `wish`."""

    wish: str
    linear: float
    angular: float
    is_command: ClassVar = True
    is_motion: ClassVar = True


@dataclass(frozen=True, slots=True)
class Press:
    """Do an action once."""

    action: str
    is_command: ClassVar = True
    is_motion: ClassVar = True


@dataclass(frozen=True, slots=True)
class Level:
    """Go to a set point, in the actuator's own units."""

    value: float
    is_command: bool
    is_motion: bool


@dataclass(frozen=True, slots=True)
class Type:
    text: str
    is_command: ClassVar = True
    is_motion: ClassVar = False


@dataclass(frozen=True, slots=True)
class Speak:
    text: str
    t: float
    is_new: bool
    """It was just written, and is not the last sentence once more."""
    is_command: ClassVar = True
    is_motion: ClassVar = False


@dataclass(frozen=True, slots=True)
class Tune:
    """Try a change of their voice, or keep it."""

    step: VoiceStep
    is_command: ClassVar = True
    is_motion: ClassVar = False


@dataclass(frozen=True, slots=True)
class Publish:
    """Send the message of the key with that `name` to the room."""

    name: str
    publication: Publication
    is_command: ClassVar = True
    is_motion: ClassVar = False


@dataclass(frozen=True, slots=True)
class Call:
    """Call for help."""

    is_command: ClassVar = True
    is_motion: ClassVar = False


@dataclass(frozen=True, slots=True)
class Open:
    """Go to another page of the modes."""

    page: str
    is_command: ClassVar = True
    is_motion: ClassVar = False


@dataclass(frozen=True, slots=True)
class LetGo:
    """A window of good signal held no selection, so a motion may slow down rather than stop."""

    t: float
    is_command: ClassVar = False
    is_motion: ClassVar = False


@dataclass(frozen=True, slots=True)
class Stop:
    is_command: ClassVar = False
    is_motion: ClassVar = False


Intent = Move | Drive | Press | Level | Type | Speak | Tune | Publish | Call | Open | LetGo | Stop
