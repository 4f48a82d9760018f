"""The parts that stand between one decoder and what it works."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from bci_online.config.actuators import Actuator
from bci_online.config.file import Config
from bci_online.control.assist_step import Assisted, Unassisted
from bci_online.control.gate import Gate, Need
from bci_online.control.intents import Intent
from bci_online.control.limits import Limits
from bci_online.control.mappers import MAPPERS
from bci_online.control.mappers.base import Mapper


class Stamp(NamedTuple):
    """When something is sent, and under which permission."""

    run: str
    permitted_at: float | None
    now: float


class Output(ABC):
    @property
    def is_there(self) -> bool:
        """Whether what is sent now would be carried out."""
        return True

    @abstractmethod
    def send(self, intent: Intent, stamp: Stamp) -> None:
        """It must not block. It passes over any intent that is not for it, and never over a `Stop`."""


class Route:
    def __init__(
        self,
        name: str,
        config: Config,
        table: Actuator,
        outputs: Sequence[Output],
        need: Need | None = None,
        mapper: Mapper | None = None,
    ) -> None:
        """Routes that are given the same `mapper` share one reading of the decisions."""
        settings = config.decoders[table.decoder]
        is_menu = settings.decides.is_text and table.actions
        need = need or ("arming" if table.moves else "presence")
        self.name, self.table, self.outputs = name, table, outputs
        self.mapper = mapper or MAPPERS["trigger" if is_menu else settings.output](table)
        self.gate = Gate(name, config, table, need, self.mapper.can_run_on)
        self.assist = Assisted(table, settings.step) if table.assist else Unassisted()
        self.limits = Limits(table, settings.step)
