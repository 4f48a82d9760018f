"""The supervisor's hold on one route: its permission, its switches, and the limits on time."""

import math
from collections.abc import Collection, Sequence
from typing import Literal

from bci_online.config.actuators import Actuator
from bci_online.config.file import Config
from bci_online.events import Event
from bci_online.paradigms.registry import paradigm_of

Need = Literal["arming", "signal", "presence", "page"]
"""What it takes to be permitted: a person's `arm`; only its decoder's signal; that and a harmless actuator's
heartbeat; or a ready service and the participant's page."""

PAUSE = 0.5
"""Seconds without motion, beyond the decoder's step, that end one unbroken motion."""
DEAF_SECONDS = 3.0
"""Once driving has gone off, the switches must be quiet for so long before it can go on. The person may be
part of the way through a movement that was meant to stop it, or may repeat it to be sure."""
SCANNER_GRACE = 1.0
"""Seconds for which a scanner's fault only holds the chair still, so that one bad scan does not strand it."""


class Gate:
    def __init__(self, name: str, config: Config, table: Actuator, need: Need, can_run_on: bool) -> None:
        settings = config.decoders[table.decoder]
        self.name, self.need, self.is_in_mode = name, need, True
        self.is_unguarded = can_run_on and need == "arming" and not (table.enable or config.modes)
        """A wrong decision could keep it moving, with no switch or mode that must be on first."""
        self.decoder, self._enable, self._stop = table.decoder, table.enable, table.stop
        self.needs_screen = paradigm_of(settings.kind).needs_screen
        self._longest = config.safety.motion_limit(is_assisted=bool(table.assist))
        self._idle = config.safety.idle_limit(writes=settings.decides.is_text)
        self._pause = PAUSE + settings.step
        self._overdue = {name: 2 * config.decoders[name].step for name in table.switches}
        self._on_signal = config.signal_decoders.keys()
        self.has_bad_signal = False
        self.scanner_fault: str | None = None
        self.has_lost_scanner, self._scanned_at = False, -math.inf
        self.restart(None)

    @property
    def is_permitted(self) -> bool:
        return self.permitted_at is not None and self.is_in_mode

    def restart(self, permitted_at: float | None) -> None:
        self.permitted_at, self.on = permitted_at, permitted_at is not None and self._enable is None
        self.tripped: str | None = None
        """Why it has stopped the actuator by itself."""
        self._stopped_at = self._began_at = self.wanted_at = -math.inf
        self._scored = dict.fromkeys(self._overdue, (math.inf, math.inf))
        """The stamp of each switch's last scores, and when they came."""
        self.must_disarm = False
        """The person has stopped it, and has no switch to start it again."""

    def follow(self, events: Sequence[Event], bad: Collection[str], now: float) -> None:
        self.has_bad_signal = self.decoder in bad
        if not self.is_in_mode:  # its switch may be choosing the keys of another mode
            return
        pressed = [e.decoder for e in events if e.type == "decision" and e.decoder in self._overdue]
        blind = [name for name in self._overdue if self._is_blind(name, events, bad, now)]
        if self._enable is None:
            self.has_bad_signal |= bool(blind)
            if pressed:
                self._trip("its stop switch was used", now)
                self.must_disarm = self.need == "arming"
            elif now - self.wanted_at > self._pause:
                self.tripped = None
            return
        # Two at once would cancel out, which must not leave it driving.
        if pressed == [self._enable] and not self.on and now - self._stopped_at > DEAF_SECONDS:
            self.on, self.tripped = True, None
            self._began_at = self.wanted_at = now
        elif pressed:
            if pressed == [self._enable] and not self.on:
                self.tripped = self.tripped or f"the switch was used again within {DEAF_SECONDS:g} s"
            self.on, self._stopped_at = False, now
        if blind and self.on:
            self._trip("its switch had bad signal", now)
        elif self.on and now - self.wanted_at > self._idle:
            self._trip(f"{self._idle:g} s passed with no command", now)

    def follow_scanner(self, fault: str | None, now: float) -> None:
        self._scanned_at = self._scanned_at if fault else now
        self.scanner_fault, self.has_lost_scanner = fault, now - self._scanned_at > SCANNER_GRACE

    def admits(self, now: float, lasting: bool) -> bool:
        """Whether a command may go out. A `lasting` one keeps the actuator moving for as long as it holds."""
        if now - self.wanted_at > self._pause:
            self._began_at = now
        self.wanted_at = now
        if lasting and now - self._began_at > self._longest:
            self._trip(f"one motion lasted {self._longest:g} s", now)
        return self.tripped is None

    def _is_blind(self, switch: str, events: Sequence[Event], bad: Collection[str], now: float) -> bool:
        """A bad moment spoils a whole window, and after a gap there are no scores until one has filled."""
        scores = [e for e in events if e.type == "scores" and e.decoder == switch]
        if scores:
            self._scored[switch] = scores[-1].t, now
        stamp, came_at = self._scored[switch]
        # A button's event is stamped now, while the signal's stamps lag by the amplifier's delay.
        waits = (event.t - (stamp if event.decoder in self._on_signal else came_at) for event in events)
        overdue = any(wait > self._overdue[switch] for wait in waits)
        return overdue or switch in bad or any(window.bad for window in scores)

    def _trip(self, why: str, now: float) -> None:
        """With no switch to turn it on again, letting go is enough."""
        self.on, self.tripped, self._stopped_at = self._enable is None, why, now
