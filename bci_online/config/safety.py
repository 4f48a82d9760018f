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
    """It is a fault if samples stop, or decoding lags, for this long."""
    bad_signal: float = Field(1.0, ge=0.1, le=10.0)
    """It is a fault once bad signal adds up to this long.

    Good signal counts against that total at half speed."""
    bridge: bool = True
    """Whether a cap that differs from the calibration's may be repaired."""
    need_heartbeat: bool = True
    """Whether actuators that do not move must send a heartbeat too."""
    estop_file: Path | None = None
    """The file that keeps an emergency stop across restarts; set it if several accounts start one rig.

    Left out, it is in the user's state folder."""
    max_idle: float = Field(20.0, ge=1)
    """Driving that a switch turned on goes off after this long with no command; for writing the default is
    120."""
    idle_disarm: float = Field(120.0, ge=1)
    """A rig that drives with no `enable` switch or modes disarms after this long with no command.

    A hand whose safe action is `hold` stays armed, so that its wearer can always let go."""
    max_motion: float = Field(20.0, ge=1)
    """The longest unbroken motion; with `assist` the default is 60."""
    resume: bool = False
    """Whether a rig in which nothing moves arms itself again after a fault."""
    person_may_arm: bool = False
    """Whether the person may arm again after a passing fault, by opening a mode that moves."""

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
