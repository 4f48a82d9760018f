"""A `[modes.NAME]` table: what the person sees and can work while that mode is open."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bci_online.config.room import Publication, StateTopic
from bci_online.schema import Table

Caption = Annotated[str, Field(min_length=1, max_length=40)]
VoiceStep = Literal["next", "faster", "slower", "louder", "softer", "keep"]


class Key(Table):
    name: Caption
    """What is written on it."""
    open: str | None = None
    """The mode that it opens."""
    say: str | None = Field(None, min_length=1)
    """A sentence that it speaks."""
    voice: VoiceStep | None = None
    """A step in choosing their voice."""
    publish: Publication | None = None
    """A message that it sends to the room."""
    state: StateTopic | None = None
    """A device's state, shown beside its name."""
    call: bool = False
    """Whether it calls for help."""
    confirm: bool = False
    """Whether it takes a second choice, as opening a mode that moves always does."""

    @model_validator(mode="after")
    def _asking_does_not_switch(self) -> Self:
        if self.state and self.publish and self.state.ask == self.publish:
            raise ValueError("state.ask is sent unasked, so it must not be the key's own message")
        return self

    @model_validator(mode="after")
    def _is_one_sound(self) -> Self:
        if self.say and self.voice:
            raise ValueError("voice plays a sample, so the key cannot say something too")
        return self


class Mode(Table):
    title: Caption | None = None
    """What the person sees; by default its name."""
    keys: tuple[Key, ...] = Field((), max_length=30)
    """Up to 30 keys, each a table."""
    keyboard: bool = False
    """Whether the keyboard is shown too."""
    actuators: tuple[str, ...] = ()
    """The actuators that it works; each that moves must be in some mode."""
    leave: str | None = None
    """The target that leads out, if an actuator's stimuli fill the screen."""
    rest: bool = False
    """Whether it is a mode of rest."""
    back: str | None = None
    """The mode that it leads back to; by default the first."""
    timeout: float | None = Field(None, ge=10)
    """The idle time after which a mode that moves leads back (by default 30), and any other to rest (300).

    It is never less than one round of its keys."""

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        if self.rest and (self.keys or self.keyboard or self.actuators or self.leave or self.timeout):
            raise ValueError("a mode of rest has only a title and a way back")
        if self.leave and (self.keys or self.keyboard):
            raise ValueError("a mode that is left by a target has no room for keys")
        return self
