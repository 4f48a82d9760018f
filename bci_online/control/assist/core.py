"""One held action and the latest scan in, one velocity out."""

import math

import numpy as np

from bci_online.arrays import Floats
from bci_online.config.assist import ACTIONS
from bci_online.config.file import Config
from bci_online.control.assist import view
from bci_online.control.assist.choice import TURN_MARGIN, nearest_allowed
from bci_online.control.assist.doors import Door
from bci_online.control.assist.collision import STILL, CollisionCheck, Hazards, Velocity
from bci_online.control.assist.momentum import Momentum, ramped
from bci_online.control.assist.odometry import Odometry, Pose
from bci_online.control.assist.outline import Outline
from bci_online.control.assist.sight import Sight, sight_of, thinned
from bci_online.control.assist.steering import Steering
from bci_online.control.assist.surroundings import NOTHING, Surroundings
from bci_online.control.assist.trust import ScanTrust
from bci_online.control.assist.walkers import Walkers
from bci_online.errors import InputError, listing
from bci_online.events import Scan

INTRUSION = 0.05
"""Metres. A thing this far inside the outline is no noise, and there is no telling which way is safe."""


class Assist:
    """Shared control of one actuator. It may slow or bend a held action, and never starts one.

    It has no clock: `now` is in seconds, on any one clock that does not go back.
    """

    def __init__(self, config: Config, actuator: str) -> None:
        table = config.actuators.get(actuator)
        if table is None:
            raise InputError(f"there is no actuator {actuator!r}, only {listing(config.actuators)}")
        if table.assist is None:
            raise InputError(f"the config has no table [actuators.{actuator}.assist]")
        self._table = assist = table.assist
        self._ramp_up, self._period = table.ramp_up, config.decoders[table.decoder].step
        self._outline = outline = Outline(assist)
        self._trust = ScanTrust(timeout := assist.timeout(table.lease))
        seconds = assist.scanner.latency + timeout + table.lease + assist.max_linear / assist.braking
        self._surroundings = Surroundings(outline, assist.max_linear * seconds)
        self._odometry, self._walkers = Odometry(), Walkers(outline, assist.braking)
        self._momentum = Momentum(Velocity(assist.braking, assist.braking / outline.half_width), table.lease)
        self._steering = Steering(assist, outline)
        self._check = CollisionCheck(outline, assist.braking, table.lease)
        self._sight: Sight | None = None
        self._sensed_at, self._is_intruded = -math.inf, False
        self.reset()

    def reset(self) -> None:
        """After a stop from outside, the next motion ramps up from rest. What it has seen stays."""
        self._action: str | None = None
        self._reason: str | None = None
        self._door: Door | None = None
        self._command, self._is_from_rest = STILL, True

    def sense(self, scan: Scan, now: float) -> None:
        sight = sight_of(scan, self._table.scanner)
        self._trust.note(scan, sight, now)
        if self._trust.fault(now):
            return
        taken_at = now - self._trust.age(now)
        seconds = min(max(taken_at - self._sensed_at, 0.0), 0.5)
        before = self._odometry.pose
        if not self._odometry.follow(sight.points, self._momentum.velocity(now), seconds):
            self._surroundings.forget()
            self._walkers.forget()
        self._door = self._door and self._door.seen_from(self._odometry.pose.relative_to(before))
        self._sight, self._sensed_at = sight, taken_at
        self._surroundings.update(sight, self._odometry.pose)
        self._walkers.update(sight, self._odometry.pose, taken_at)
        self._is_intruded = self._outline.gaps(sight.points).min(initial=0.0) < -INTRUSION

    def distrust(self, why: str) -> None:
        """In place of `sense`, for a scan that is of no use. It is the fault until a good one comes."""
        self._trust.reject(why)

    def step(self, action: str | None, now: float) -> tuple[float, float]:
        """The velocity for an action that is held now: m/s forwards, and rad/s to the left."""
        command, reason = STILL, None
        if action in ACTIONS and not (reason := self._halt(now)):
            command, reason = self._choose(action, now)
            if not self.is_safe(*command, now):
                command = STILL
        self._action, self._command, self._reason, self._is_from_rest = action, command, reason, False
        self._momentum.note(command, now)
        return float(command.linear), float(command.angular)

    def fault(self, now: float) -> str | None:
        """Why the scans cannot be trusted, if they cannot."""
        return self._trust.fault(now)

    def is_safe(self, linear: float, angular: float, now: float) -> bool:
        """Whether this velocity passes the last check, on the latest scan. Standing always does."""
        command = Velocity(float(linear), float(angular))
        if command == STILL:
            return True
        if not math.isfinite(linear + angular) or self._halt(now):
            return False
        return self._check.allows(command, self._hazards(linear < 0, now))

    def view(self, now: float) -> view.AssistView:
        sight = None if self.fault(now) else self._sight
        reason = self._halt(now) or self._reason
        unseen = sight.blind + sight.lost if sight else ((-math.pi, math.pi),)
        return view.AssistView(
            outline=view.rounded(self._outline.drawn()),
            scanner=(self._table.scanner.x, self._table.scanner.y),
            points=view.rounded(
                thinned(self._surroundings.obstacles, view.SPACING, view.REACH) if sight else NOTHING
            ),
            unseen=[(round(start, 3), round(end, 3)) for start, end in unseen],
            path=view.rounded(self._path() if not self._halt(now) else NOTHING),
            action=self._action,
            linear=self._command.linear,
            angular=self._command.angular,
            reason=reason and f"{reason[0].upper()}{reason[1:]}.",
        )

    def _halt(self, now: float) -> str | None:
        return self.fault(now) or ("something is touching the chair" if self._is_intruded else None)

    def _hazards(self, is_backing: bool, now: float) -> Hazards:
        age = self._table.scanner.latency + self._trust.age(now)
        around = self._surroundings
        return Hazards(around.obstacles, around.unseen(is_backing), age, self._momentum.velocity(now))

    def _choose(self, action: str, now: float) -> tuple[Velocity, str | None]:
        hazards, reason = self._hazards(action == "backward", now), None
        wish, self._door = self._steering.wish(action, self._surroundings.skyline, self._door)
        if (share := self._walkers.share_of(wish, hazards.age)) < 1:
            wish, reason = Velocity(share * wish.linear, share * wish.angular), "someone is moving nearby"
        wish = self._ramped(wish, hazards.velocity, now)
        command = nearest_allowed(wish, self._check, hazards)
        if reason or command != STILL:
            return command, reason
        if wish != STILL and self._check.clears_obstacles(wish, hazards, TURN_MARGIN):
            return STILL, "the scanner cannot see that way"
        return STILL, "there is no room to turn" if action in ("left", "right") else "something is in the way"

    def _ramped(self, wish: Velocity, velocity: Velocity, now: float) -> Velocity:
        if not self._ramp_up:
            return wish
        elapsed = now - self._momentum.commanded_at
        share = max(min(elapsed, self._period if self._command == STILL else 0.5), 0.0) / self._ramp_up
        velocity = STILL if self._is_from_rest else velocity
        return Velocity(
            ramped(wish.linear, velocity.linear, share * self._table.max_linear),
            ramped(wish.angular, velocity.angular, share * self._table.max_angular),
        )

    def _path(self) -> Floats:
        action, door, poses = "backward" if self._action == "backward" else "forward", self._door, [Pose()]
        for _ in range(view.PATH_STEPS):
            wish, door = self._steering.wish(action, poses[-1].inward(self._surroundings.skyline), door)
            poses.append(poses[-1].after(step := Pose().driven(*wish, view.PATH_STEP)))
            door = door and door.seen_from(step)
        return np.array(poses)[:, :2]


def warm_up(config: Config, actuator: str) -> None:
    """Runs every kernel once, so that none has to be compiled or loaded during a drive."""
    assist = Assist(config, actuator)
    assist.sense(Scan(angle_min=0, angle_increment=math.tau / 360, range_max=8, ranges=(3.0,) * 360), 0.0)
    for action in ACTIONS:
        assist.step(action, 0.1)
