"""Labels to actions: one that is held, one that is held with an effort, and one that is given once."""

from collections.abc import Sequence

from bci_online.config.actuators import Actuator
from bci_online.control.intents import Intent, LetGo, Move, Press, Stop
from bci_online.control.mappers.base import Mapper, standing_decision
from bci_online.events import Decision, Event


class _ActionMapper(Mapper):
    def _action(self, decision: Decision) -> str | None:
        action = self.table.actions.get(decision.label or "")
        return None if action == self.table.safe_action else action


class HeldMapper(_ActionMapper):
    can_run_on = True

    def interpret(self, events: Sequence[Event], is_live: bool) -> list[Intent]:
        newest = events[-1]
        if decision := standing_decision(events):
            action = self._action(decision)
            return [self._move(action, decision) if action else Stop()]
        return [LetGo(newest.t) if newest.type == "scores" and not newest.bad else Stop()]

    def _move(self, action: str, decision: Decision) -> Move:
        return Move(action, decision.t)


class GradedMapper(HeldMapper):
    """The effort is the speed."""

    def __init__(self, table: Actuator) -> None:
        super().__init__(table)
        # What holds is a hand, which comes to an end by itself, and must stay armed however long it rests.
        self.can_run_on = table.safe_action != "hold"

    def _move(self, action: str, decision: Decision) -> Move:
        return Move(action, decision.t, min(max(decision.value or 0.0, 0.0), 1.0))


class OnceMapper(_ActionMapper):
    def interpret(self, events: Sequence[Event], is_live: bool) -> list[Intent]:
        actions = [self._action(event) for event in events if event.type == "decision"]
        return [Press(action) if action else Stop() for action in actions[-1:]]
