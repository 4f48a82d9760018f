"""Which of a continuous decoder's values mean open and closed."""

from pydantic import BaseModel, ValidationError

from bci_online.config.actuators import Actuator
from bci_online.errors import InputError
from bci_online.paradigms.shared.decoder import Figures

TOLERANCE = 0.05
"""The share of a range by which rest may be off."""
ROOM = 0.2
"""The share of the calibrated range that must lie to one side of rest, to count as a way to move."""


class _Calibrated(BaseModel):
    rest: float
    range: tuple[float, float]


def input_range(table: Actuator, validation: Figures) -> tuple[float, float]:
    """The table's own if it is set, or else from rest to the top of what calibration saw."""
    try:
        found = _Calibrated.model_validate(validation)
    except ValidationError:  # a decoder that does not say where rest is
        return table.input_range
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
