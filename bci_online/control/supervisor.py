"""Arming and faults: the only place that says yes. It has no sockets or clock: every input brings `now`."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from bci_online.config.file import Config
from bci_online.control.gate import Gate
from bci_online.control.intents import Intent, Stop
from bci_online.control.presence import Presence
from bci_online.control.watchdog import Watchdog
from bci_online.engine.profile import Profile
from bci_online.events import Command, Event, Lapse, State

STALE_SECONDS, RESUME_SECONDS = 2.0, 1.0
"""A request that was delayed by more than the first must not start a motor."""
PASSING_SECONDS = 60.0
"""After a longer fault, such as a night without the cap, only an operator can arm."""
NO_PAGE = "the participant's page is not showing the stimuli"
LATCHED = "the emergency stop is latched; reset it first"
_REPEAT_STOP = 0.1


class Supervisor:
    """Starts disarmed. A fault leaves `armed`, and only a person or `safety.resume` returns to it.

    What cannot hurt needs no arming, and loses its permission only by a fault of its own.
    """

    def __init__(self, config: Config, run: str, latched: bool = False) -> None:
        self.run, self._config, self._latched = run, config, latched
        self.on_restart: Callable[[Gate, float], None] = lambda *_: None
        """Told at once of each gate whose permission is given, taken away, or taken away once more."""
        self.objection: Callable[[], str | None] = lambda: None
        """What else rules out arming, just now."""
        self.failed_checks: Callable[[], Mapping[str, str]] = dict
        """What was found, for each decoder whose last check on this profile failed."""
        self.presence, self._watchdog = Presence(config), Watchdog(config.safety)
        if not config.signal_decoders:
            self._watchdog.fault = None
        self.absent_buttons: Callable[[float], Mapping[str, str]] = lambda _: {}
        self._bad: Mapping[str, str] = {}
        self._gates: Sequence[Gate] = ()
        self._broker_fault: str | None = None
        self._profile_fault: str | None = None
        self._profile: Profile | None = None
        self._poor_fit: str | None = None
        self._needs_page, self._has_page, self._calibrating = config.needs_page(), False, False
        self._armed_at: float | None = None
        self._halted_at, self._halt_reason = -math.inf, ""
        self._was_interrupted = False
        """A fault ended the last arming, and no person has acted since."""
        self._untroubled_at = math.inf
        # With nothing else to stop, an emergency stop can only be meant for the stimuli and the text.
        self._stops_all = not config.modes and not any(map(config.moves, config.actuators))

    @property
    def state(self) -> State:
        if self._latched:
            return "stopped"
        if self._armed_at is not None:
            return "armed"
        if self._calibrating:
            return "calibrating"
        return "waiting" if self.fault else "ready"

    @property
    def reason(self) -> str | None:
        if self._latched:
            return "emergency stop"
        if self._calibrating:
            return None
        return self.fault or (f"disarmed: {self._halt_reason}" if self._halt_reason else self.obstacle)

    @property
    def warnings(self) -> list[str]:
        armed = [gate for gate in self._gates if gate.need == "arming" and gate.permitted_at is not None]
        return [f"{g.name} was stopped: {why}" for g in armed if (why := g.tripped or g.scanner_fault)]

    @property
    def fault(self) -> str | None:
        """What rules out decoding."""
        return self._broker_fault or self._watchdog.fault or self._profile_fault

    @property
    def obstacle(self) -> str | None:
        """What rules out driving, though decoding goes on."""
        if self._profile is None and self._config.actuators and self._config.signal_decoders:
            return "arming needs a profile; calibrate first"
        return self.presence.fault or self._scanner_fault or self.page_fault

    @property
    def _scanner_fault(self) -> str | None:
        """Any rules out arming, and one that lasts disarms."""
        for gate in self._gates:
            if (
                gate.need == "arming"
                and gate.scanner_fault
                and (gate.has_lost_scanner or self._armed_at is None)
            ):
                return f"{gate.name} cannot see: {gate.scanner_fault}"
        return None

    @property
    def doubt(self) -> str | None:
        """Why the profile should not drive anything without an override."""
        failed = (found for name, found in self.failed_checks().items() if name in self._config.drivers())
        return self._poor_fit or next(failed, "").rstrip(".") or None

    @property
    def will_resume(self) -> bool:
        """Whether it is going to arm again by itself, once the fault that disarmed it has passed."""
        return self._config.safety.resume and self._was_interrupted and self._armed_at is None

    @property
    def person_may_arm(self) -> bool:
        """Whether `arm_again` will do, once the fault has passed."""
        return self._config.safety.person_may_arm and self._was_interrupted

    @property
    def can_choose(self) -> bool:
        """Whether anything that cannot hurt is being worked, whatever the state."""
        return any(gate.is_permitted for gate in self._gates if gate.need in ("signal", "presence"))

    def hindrance(self, decoder: str) -> str | None:
        """What rules out even the harmless uses of that decoder."""
        if self._latched and self._stops_all:
            return LATCHED
        if self._calibrating:
            return "a calibration is running"
        source = self._config.source_of(decoder)
        if not self._config.decoders[source].reads_signal:
            return None
        return self._watchdog.fault_for(source) or self._profile_fault

    @property
    def page_fault(self) -> str | None:
        return NO_PAGE if self._needs_page and not self._has_page else None

    def watch(self, gates: Sequence[Gate], now: float) -> None:
        self._gates = gates
        self._check(now)

    def allows(self, gate: Gate) -> bool:
        return gate.on and gate.is_in_mode and not (gate.has_bad_signal or gate.scanner_fault)

    def limit_to(self, gates: Sequence[Gate], in_mode: Sequence[Gate], now: float) -> None:
        """Of these gates, only those of the mode that is open let anything through."""
        for gate in gates:
            if gate.is_in_mode != (gate in in_mode):
                gate.is_in_mode = not gate.is_in_mode
                self._restart(gate, gate.permitted_at, now)

    def permit(self, gate: Gate, wanted: Sequence[Intent], now: float) -> list[Intent]:
        """The intents that may be carried out. A `Stop` takes the place of any other."""
        if not self.allows(gate):
            return [Stop()]
        return [i if not i.is_command or gate.admits(now, i.is_motion) else Stop() for i in wanted]

    def request(
        self, action: str, now: float, age: float = 0.0, retained: bool = False, override: bool = False
    ) -> str | None:
        """Act on an operator's request that is `age` seconds old. Returns why, if it is refused.

        One that is not about arming or stopping is only checked here: it is for the caller to carry out.
        """
        with self._watching(now):
            if action in ("estop", "disarm"):  # obeyed however old, since they only ever stop things
                self._latched, self._was_interrupted = self._latched or action == "estop", False
                self._halt("by the operator" if action == "disarm" else "after an emergency stop", now)
            elif retained:
                return f"a retained {action} is ignored"
            elif abs(age) > STALE_SECONDS or now - max(age, 0) < self._halted_at:
                return f"this {action} is stale ({age:.1f} s old), or the sender's clock is off"
            elif action in ("answer", "mode"):
                return None
            elif action == "reset":
                self._latched = False
            elif action == "arm":
                return self._arm(now, override)
            elif self._armed_at is not None:
                return "disarm first"
            elif self._latched and action not in ("pause", "abort", "finish", "use", "forget"):
                return LATCHED
        return None

    def arm_again(self, now: float) -> None:
        """The person has chosen a mode that moves. If a passing fault ended the arming, that renews it."""
        with self._watching(now):
            if self.person_may_arm:
                self._arm(now, override=True)  # the profile is the one that an operator armed it on

    def hear(self, events: Sequence[Event], bad: Mapping[str, str], age: float | None, now: float) -> None:
        """They were made of samples that are `age` seconds late, or else of no signal at all."""
        with self._watching(now):
            if age is not None:
                self._bad = bad
                self._watchdog.hear(age, bad, now)
        bad = {**self._bad, **self.absent_buttons(now)}
        for gate in self._gates:
            if gate.permitted_at is not None:
                gate.follow(events, bad, now)
                if gate.must_disarm:
                    self.disarm("by the stop switch", now)
                    self._was_interrupted = False

    def interrupt(self, reason: str, now: float) -> None:
        """The stream is gone, or a decoder has raised."""
        with self._watching(now):
            self._watchdog.interrupt(reason)

    def profile(self, profile: Profile | None, fault: str | None, now: float) -> None:
        self.disarm("the profile changed", now)
        self._was_interrupted &= profile is self._profile
        self._profile, self._profile_fault = profile, fault
        self._poor_fit = profile.doubt(self._config) if profile else None

    def change_person(self) -> None:
        """An arming was for whoever was here before. A rig with no signal has no profile to tell it so."""
        self._was_interrupted = False

    def renew(self, run: str, now: float) -> None:
        """Our clock may have stood still. Actuators would find our commands late, unless the run is new."""
        self.disarm("this computer slept", now)
        self.run, self._untroubled_at = run, -math.inf
        for gate in self._gates:
            if gate.need == "presence":
                self._restart(gate, None, now)

    def calibration(self, running: bool, now: float) -> None:
        self._calibrating = running
        if running:
            self.disarm("for a calibration", now)
            self._was_interrupted = False

    def disarm(self, reason: str, now: float) -> None:
        if self._armed_at is not None:
            self._halt(reason, now)
            self._was_interrupted = True

    def page(self, gone: str | None, now: float) -> None:
        """The participant's page has begun to show the stimuli, or has stopped for that reason."""
        self._has_page = gone is None
        if gone and self._config.steers_by_sight():
            self.disarm(gone, now)

    def broker(self, fault: str | None, now: float) -> None:
        with self._watching(now):
            returned, self._broker_fault = self._broker_fault and not fault, fault
            if returned and self._halt_reason:
                self._set_armed(None, now)  # the stop may not have got through

    def lapse(self, actuator: str, lapse: Lapse, now: float) -> None:
        for gate in self._gates if lapse.run == self.run and actuator in self._config.actuators else ():
            # Firmware may have read the time into a narrower number.
            is_current = gate.permitted_at is not None and math.isclose(
                lapse.armed_at, gate.permitted_at, abs_tol=0.01
            )
            if gate.name == actuator and is_current and gate.need == "arming":
                self.disarm(f"{actuator} stopped by itself: {lapse.reason}", now)
            elif gate.name == actuator and is_current and gate.need == "presence":
                self._restart(gate, now, now)

    def heartbeat(self, actuator: str, now: float, obeys_velocity: bool = False) -> None:
        with self._watching(now):
            self.presence.beat(actuator, now, obeys_velocity)

    def overhear(self, command: Command, now: float) -> None:
        """A command has passed the broker. Another service's may be holding an emergency stop."""
        if command.run != self.run:
            with self._watching(now):
                self.presence.rival(command.actuator, now)

    def tick(self, now: float) -> None:
        self._check(now)
        if self.will_resume and now - self._halted_at > RESUME_SECONDS:
            self._arm(now, override=True)  # the profile is the one that a person armed it on

    @contextmanager
    def _watching(self, now: float) -> Iterator[None]:
        """Check before an input too: after a freeze, the first thing to arrive may look perfectly fresh."""
        self._check(now)
        yield
        self._check(now)

    def _check(self, now: float) -> None:
        self._watchdog.tick(now)
        self.presence.tick(now)
        if trouble := self.fault or self.obstacle:
            self.disarm(trouble, now)
        elif self._is_left_idle(now):
            self.disarm(f"{self._config.safety.idle_disarm:g} s passed with no command", now)
        if now - self._untroubled_at > PASSING_SECONDS and not self._config.safety.resume:
            self._was_interrupted = False
        self._untroubled_at = self._untroubled_at if trouble else now
        for gate in self._gates:
            if gate.need != "arming" and self._is_met(gate) == (gate.permitted_at is None):
                self._restart(gate, now if gate.permitted_at is None else None, now)

    def _is_met(self, gate: Gate) -> bool:
        if gate.need == "page":
            can_see = self._has_page or self._config.calibration.cues == "clock"
            return can_see and self.state in ("ready", "armed")
        is_absent = self._broker_fault or not self.presence.is_there(gate.name)
        is_unseen = self.page_fault and gate.needs_screen
        return not (self.hindrance(gate.decoder) or (gate.need == "presence" and (is_absent or is_unseen)))

    def _is_left_idle(self, now: float) -> bool:
        limit = self._config.safety.idle_disarm
        return (
            self._armed_at is not None
            and now - self._armed_at > limit
            and all(now - gate.wanted_at > limit for gate in self._gates if gate.need == "arming")
            and any(gate.is_unguarded for gate in self._gates)
        )

    def _arm(self, now: float, override: bool) -> str | None:
        if self._latched:
            return LATCHED
        if self._calibrating:
            return "a calibration is running"
        if objection := self.objection():
            return objection
        if trouble := self.fault or self.obstacle:
            return f"not ready: {trouble}"
        if self._armed_at is None:
            if not override and (doubt := self.doubt):
                return f"{doubt}; calibrate again, or arm with the override"
            self._halt_reason = ""
            self._set_armed(now, now)
        return None

    def _halt(self, reason: str, now: float) -> None:
        if self._armed_at is not None:
            self._halt_reason = reason
        elif now - self._halted_at < _REPEAT_STOP:
            return  # a flood of stops must not become a flood of commands
        self._halted_at = now
        self._set_armed(None, now)

    def _set_armed(self, armed_at: float | None, now: float) -> None:
        self._armed_at = armed_at
        for gate in self._gates:
            if gate.need == "arming":
                self._restart(gate, armed_at, now)

    def _restart(self, gate: Gate, permitted_at: float | None, now: float) -> None:
        gate.restart(permitted_at)
        self.on_restart(gate, now)
