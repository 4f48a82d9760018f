"""A continuous decoder's values to set points."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, ValidationError

from bci_online.config.actuators import Actuator
from bci_online.control.intents import Intent, Level, Stop
from bci_online.control.mappers.base import Mapper, standing_decision
from bci_online.engine.profile import Profile
from bci_online.errors import InputError
from bci_online.events import Event

TOLERANCE = 0.05
"""The share of a range by which rest may be off."""
ROOM = 0.2
"""The share of the calibrated range that must lie to one side of rest, to count as a way to move."""


class _Calibrated(BaseModel):
    rest: float
    range: tuple[float, float]


class LevelMapper(Mapper):
    def __init__(self, table: Actuator) -> None:
        super().__init__(table)
        self.input_range = table.input_range
        # What holds is given positions, and a long grip is no long motion. Anything else may be given speeds.
        self.can_run_on = table.safe_action != "hold"
        self._at_rest = table.neutral if self.can_run_on else table.output_range[0]

    def interpret(self, events: Sequence[Event], is_live: bool) -> list[Intent]:
        if not (decision := standing_decision(events)) or decision.value is None:
            return [Stop()]
        (in_0, in_1), (out_0, out_1) = self.input_range, self.table.output_range
        goal = out_0 + (out_1 - out_0) * min(max((decision.value - in_0) / (in_1 - in_0), 0.0), 1.0)
        is_command = abs(goal - self._at_rest) > TOLERANCE * abs(out_1 - out_0)
        return [Level(goal, is_command, is_motion=self.can_run_on)]

    def use(self, profile: Profile | None) -> None:
        figures = profile.decoders[self.table.decoder].model.validation if profile else {}
        try:
            self.input_range = _input_range(self.table, _Calibrated.model_validate(figures))
        except ValidationError:  # a decoder that does not say where rest is
            self.input_range = self.table.input_range

    def view(self) -> dict[str, Any]:
        return {"range": self.input_range}


def _input_range(table: Actuator, found: _Calibrated) -> tuple[float, float]:
    """The values that mean open and closed: the table's, or else from rest to the top of what was seen."""
    rest, (low, high) = found.rest, found.range
    rises, falls = (room > ROOM * (high - low) for room in (high - rest, rest - low))
    seen = f"the sensor rests at {rest:.3g} and reads {low:.3g} to {high:.3g}"
    if "input_range" not in table.model_fields_set:
        if not rises:  # it may read downwards, or calibration may have taken a long grip for rest
            raise InputError(f"input_range must be set, since {seen}")
        return rest, high
    opened, closed = table.input_range
    # What moves both ways, such as a wrist, rests in the middle.
    if (rest - opened) / (closed - opened) > (0.5 if rises and falls else 0.0) + TOLERANCE:
        raise InputError(f"input_range would move it at rest, since {seen}")
    return table.input_range
