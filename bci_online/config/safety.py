"""The `[safety]` table. Every guard is on without it."""

from pathlib import Path
from typing import Any

from pydantic import Field, model_validator

from bci_online.schema import Table

WRITING_IDLE = 120.0
"""In place of the default `max_idle`, since one key of a speller can take half a minute."""
ASSISTED_MOTION = 60.0
"""In place of the default `max_motion`. Such a chair minds the walls, and should not be cut off in a door."""


class Safety(Table):
    silence: float = Field(0.3, ge=0.1, le=2.0)
    """Seconds without samples, or behind them, that count as a fault."""
    bad_signal: float = Field(1.0, ge=0.1, le=10.0)
    """Seconds of bad signal that count as a fault."""
    bridge: bool = True
    """Whether a cap that differs from the calibration's may be repaired, for the decoders that bear it."""
    need_heartbeat: bool = True
    """Whether an actuator that only writes must be heard. One that moves always must."""
    estop_file: Path | None = None
    """Exists while the emergency stop is latched. Left out, it is in the user's state folder."""
    max_idle: float = Field(20.0, ge=1)
    """Seconds with no command after which driving that a switch turned on goes off."""
    idle_disarm: float = Field(120.0, ge=1)
    """Seconds with no command after which a rig disarms, if it can drive with no switch to turn that off."""
    max_motion: float = Field(20.0, ge=1)
    """Seconds that one unbroken motion may last."""
    resume: bool = False
    """Whether to arm again once a fault has passed. Only a rig that does nothing but write may."""
    person_may_arm: bool = False
    """Whether the person arms again after a passing fault, by opening a mode in which something moves."""

    @model_validator(mode="wrap")
    @classmethod
    def _drop_retired_key(cls, given: Any, validate: Any) -> Any:
        """Stored configs have `need_profile`, which is now always so."""
        if isinstance(given, dict):
            given = {key: value for key, value in given.items() if key != "need_profile"}
        return validate(given)

    def idle_limit(self, writes: bool) -> float:
        return WRITING_IDLE if writes and "max_idle" not in self.model_fields_set else self.max_idle

    def motion_limit(self, is_assisted: bool) -> float:
        is_usual = is_assisted and "max_motion" not in self.model_fields_set
        return ASSISTED_MOTION if is_usual else self.max_motion
