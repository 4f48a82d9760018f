"""An `[actuators.NAME]` table: which decoder drives the actuator, and how."""

from collections.abc import Collection, Mapping
from typing import Any

from pydantic import Field, model_validator

from bci_online.config.assist import ACTIONS, TIMEOUT_SHARE, Assistance
from bci_online.errors import listing
from bci_online.events import LONGEST_LEASE
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.decoder import Settings
from bci_online.schema import Table

_VALUE_KEYS = {"input_range", "output_range", "max_rate"}
_RAMP_KEYS = {"ramp_up", "ramp_down"}


class Actuator(Table):
    decoder: str
    """The decoder that drives it."""
    actions: dict[str, str] = Field(default_factory=dict)
    """The action for each label or key; any other label gives the safe action."""
    moves: bool = True
    """Set `false` for what cannot hurt, such as a bell, which then needs no arming."""
    enable: str | None = None
    """A switch decoder that turns driving on and off; each arming starts with it off."""
    stop: str | None = None
    """A switch decoder that only turns driving off or, with no `enable`, disarms."""
    safe_action: str = Field("stop", min_length=1)
    """What it does when nothing is asked; for a hand, use "hold"."""
    lease: float = Field(0.5, ge=0.1, le=LONGEST_LEASE)
    """How long one command holds; with `moves = false` the default is 5."""
    input_range: tuple[float, float] = (0.0, 1.0)
    """The forces that mean open and closed; unless set, the profile's rest and maximum are taken."""
    output_range: tuple[float, float] = (0.0, 1.0)
    """What those two become in commands."""
    max_rate: float = Field(1.0, gt=0)
    """The most that this output may change in a second."""
    ramp_up: float = Field(1.0, ge=0, le=10)
    """How long a held action takes to reach full speed."""
    ramp_down: float = Field(0.0, ge=0, le=1)
    """How long it slows once the person lets go; every other stop is immediate."""
    assist: Assistance | None = None
    """This table turns on assisted driving: see docs/assist.md. Places are in metres from the middle of the
    driven axle, x ahead and y to the left."""

    @model_validator(mode="before")
    @classmethod
    def _lets_the_harmless_be_slow(cls, given: Any) -> Any:
        is_harmless = isinstance(given, dict) and given.get("moves") is False
        return {"lease": LONGEST_LEASE} | given if is_harmless else given

    @property
    def neutral(self) -> float:
        """The output that is nearest to zero."""
        return sorted((*self.output_range, 0.0))[1]

    @property
    def switches(self) -> list[str]:
        """The decoders by which the person stops it."""
        return [name for name in (self.enable, self.stop) if name]

    def writes(self, decoders: Mapping[str, Settings]) -> bool:
        """Whether it is given text. With `actions`, a keyboard's keys work it as they would a menu's."""
        return decoders[self.decoder].decides.is_text and not self.actions

    def may_move(self, decoders: Mapping[str, Settings]) -> bool:
        """Whatever does not just write text is taken to move, unless its table says otherwise."""
        return self.moves and not self.writes(decoders)

    def fault_with(self, decoders: Mapping[str, Settings], menu_keys: Collection[str] = ()) -> str | None:
        """The first key that does not suit its decoders, which must exist, with the reason."""
        decoder = decoders[self.decoder]
        if self.enable and (not decoders[self.enable].decides.is_event or self.enable == self.decoder):
            return f"enable: {self.enable!r} must be a switch, other than the decoder that drives"
        if self.enable and paradigm_of(decoders[self.enable].kind).has_rounds(decoders[self.enable]):
            return f"enable: {self.enable!r} is not heard between its rounds, so driving would go off at once"
        if self.stop and (
            not decoders[self.stop].decides.is_event or self.stop in (self.decoder, self.enable)
        ):
            return f"stop: {self.stop!r} must be a switch, other than the decoders that drive and enable"
        if self.stop and not self.may_move(decoders):
            return "stop: only an actuator that moves has one"
        if self.lease < 2 * decoder.step:
            return f"lease: {self.lease:g} s is too short to be renewed by steps of {decoder.step:g} s"
        if bool(self.actions) != decoder.decides.has_actions and not decoder.decides.is_text:
            need = "takes none" if self.actions else 'needs some, such as actions = { 13Hz = "left" }'
            return f"actions: a decoder of kind {decoder.kind!r} {need}"
        labels = decoder.decision_labels()
        labels = [*menu_keys, *labels] if labels and decoder.decides.is_text else labels
        if labels is not None and (unknown := [label for label in self.actions if label not in labels]):
            return f"actions: {self.decoder!r} never decides {listing(unknown)}, only {listing(labels)}"
        if not decoder.decides.is_value and (unused := sorted(_VALUE_KEYS & self.model_fields_set)):
            return f"{unused[0]}: only a continuous decoder has a value to scale"
        ramps = [key for key in sorted(_RAMP_KEYS & self.model_fields_set) if getattr(self, key)]
        if not decoder.decides.is_held and ramps:
            return f"{ramps[0]}: only a held selection has a speed to ramp"
        if self.input_range[0] == self.input_range[1]:
            return "input_range: its two ends must differ"
        return self._fault_with_assist(self.assist, decoder) if self.assist else None

    def _fault_with_assist(self, assist: Assistance, decoder: Settings) -> str | None:
        if not self.moves:
            return "moves: an assisted chair moves"
        if not decoder.decides.is_held:
            return f"assist: it needs a selection that is held, which the kind {decoder.kind!r} does not give"
        if unknown := sorted(set(self.actions.values()) - {*ACTIONS, self.safe_action}):
            return f"actions: an assisted chair knows only {listing(ACTIONS)}, and not {listing(unknown)}"
        if self.safe_action in ACTIONS:
            return f"safe_action: {self.safe_action!r} would move an assisted chair"
        if self.ramp_down:
            return "ramp_down: an assisted chair never carries on once it is let go"
        if (
            "timeout" in assist.scanner.model_fields_set
            and assist.scanner.timeout > assist.timeout(self.lease) + 1e-9
        ):
            return f"assist.scanner.timeout: it is over {TIMEOUT_SHARE:.0%} of the lease, {self.lease:g} s"
        return None
