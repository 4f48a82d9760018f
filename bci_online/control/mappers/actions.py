"""Labels to actions: one that is held, and one that is given once."""

from collections.abc import Sequence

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
            return [Move(action, decision.t) if action else Stop()]
        return [LetGo(newest.t) if newest.type == "scores" and not newest.bad else Stop()]


class OnceMapper(_ActionMapper):
    def interpret(self, events: Sequence[Event], is_live: bool) -> list[Intent]:
        actions = [self._action(event) for event in events if event.type == "decision"]
        return [Press(action) if action else Stop() for action in actions[-1:]]
