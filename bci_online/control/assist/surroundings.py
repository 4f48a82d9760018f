"""What the chair must keep out of: what it sees, what it cannot see, and what has passed out of its sight.

A scanner that looks only ahead never sees where the corners swing. So the chair remembers what has gone by.
That lets it turn, but never back up, since anyone may have stepped in behind it.
"""

import math

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.control.assist.odometry import Pose
from bci_online.control.assist.outline import Outline
from bci_online.control.assist.sight import Sector, Sight, thinned

SLACK = 0.01
"""Unseen space is taken to begin this far from the outline."""
OVERRUN = 0.03
SPACING = 0.02
REACH = 1.5
"""Of the memory, beyond the chair's swing."""
NEAR, GLIMPSE_EVERY, GLIMPSE_LASTS = 0.3, 0.2, 2.0
"""What is this near is kept for some seconds. One scan may miss a thin edge, or put it too far by noise."""
VERY_NEAR, NEAREST_LASTS = 0.12, 15.0
"""The nearest point is kept for longer. A thin wall vanishes while the scanner is in line with it."""
NOTHING = np.empty((0, 2))


class Surroundings:
    def __init__(self, outline: Outline, reach: float) -> None:
        """`reach` is the furthest that the chair could go before it stands."""
        self.obstacles = self.skyline = self._unseen_ahead = self._unseen_behind = NOTHING
        """The skyline has only the nearest obstacle on each bearing, in order."""
        self._outline, self._rim = outline, outline.rim(SLACK, 360)
        self._along = np.arange(0, 2 * outline.swing + reach, SPACING)[:, None]
        self.forget()

    def forget(self) -> None:
        self._glimpsed_at = -math.inf
        self._glimpses: list[tuple[float, Floats]] = []
        self._passed = NOTHING
        self._never_seen: Floats | None = None
        """All are in the frame of the odometry."""

    def unseen(self, is_backing: bool) -> Floats:
        """Points along the edge of the space that the chair may not enter."""
        return self._unseen_behind if is_backing else self._unseen_ahead

    def update(self, sight: Sight, pose: Pose, now: float, is_anyone_moving: bool) -> None:
        self.obstacles = self.skyline = sight.points
        self._unseen_ahead = self._unseen_behind = self._edge_of(sight.lost, sight)
        if sight.reach < self._along[-1, 0]:
            arc = sight.reach * np.column_stack([np.cos(sight.bearings), np.sin(sight.bearings)])
            self._unseen_ahead = self._unseen_behind = np.vstack([self._unseen_ahead, sight.origin + arc])
        if sight.blind:
            self._allow_for_blindness(sight, pose)
        else:
            self._passed, self._never_seen = NOTHING, None
        self._add_glimpses(sight, pose, now, is_anyone_moving)
        self.obstacles = self.obstacles[
            np.argsort(self._outline.gaps(self.obstacles))
        ]  # a check fails sooner

    def _add_glimpses(self, sight: Sight, pose: Pose, now: float, is_anyone_moving: bool) -> None:
        self._glimpses = [(until, points) for until, points in self._glimpses if now <= until]
        if self._glimpses:
            kept = np.vstack([points for _, points in self._glimpses])
            self.obstacles = np.vstack([self.obstacles, pose.inward(kept)])
        if now - self._glimpsed_at < GLIMPSE_EVERY - 1e-6:
            return
        self._glimpsed_at, gaps = now, self._outline.gaps(sight.points)
        near = thinned(sight.points[gaps < NEAR], SPACING / 2, math.inf)
        self._glimpses.append((now + GLIMPSE_LASTS, pose.outward(near)))
        if gaps.min(initial=math.inf) < VERY_NEAR and not is_anyone_moving:
            self._glimpses.append((now + NEAREST_LASTS, pose.outward(sight.points[[gaps.argmin()]])))

    def _allow_for_blindness(self, sight: Sight, pose: Pose) -> None:
        blind = self._beyond_the_nose(self._edge_of(sight.blind, sight), sight)
        passed = self._passed[self._is_out_of_sight(pose.inward(self._passed), sight)]
        self._passed = np.vstack([_one_a_cell(passed), pose.outward(sight.points)])
        self.obstacles = np.vstack([sight.points, pose.inward(passed)])
        self.skyline = _nearest_on_each_bearing(self.obstacles - sight.origin) + sight.origin
        in_the_way = blind[(blind[:, 0] > 0) & (abs(blind[:, 1]) < self._outline.half_width)]
        self._unseen_ahead = np.vstack([self._unseen_ahead, in_the_way])
        self._unseen_behind = np.vstack([self._unseen_behind, blind])
        if not self._outline.radius:  # a disc has no corners to swing
            edge = (
                blind
                if self._never_seen is None
                else self._still_unseen(pose.inward(self._never_seen), sight)
            )
            self._never_seen, self._unseen_ahead = pose.outward(edge), np.vstack([self._unseen_ahead, edge])

    def _edge_of(self, sectors: tuple[Sector, ...], sight: Sight) -> Floats:
        """The sides of each sector, and the stretch of the chair's rim between them."""
        if not sectors:
            return NOTHING
        bearings = np.ravel(sectors)
        directions = np.column_stack([np.cos(bearings), np.sin(bearings)])
        sides = (sight.origin + self._along * directions[:, None]).reshape(-1, 2)
        return np.vstack(
            [sides[self._outline.gaps(sides) > SLACK], self._rim[sight.within(sectors, self._rim)]]
        )

    def _beyond_the_nose(self, edge: Floats, sight: Sight) -> Floats:
        """The flanks of a round nose count as free. A scanner in that nose can never see them."""
        side = self._outline.half_width + SLACK
        is_flank = (edge[:, 0] > 0) & (edge[:, 0] < sight.origin[0] + SLACK / 2) & (abs(edge[:, 1]) < side)
        edge[is_flank, 1] = np.copysign(side, edge[is_flank, 1])
        return edge

    def _still_unseen(self, edge: Floats, sight: Sight) -> Floats:
        """A chair that is pushed into unseen space by hand moves the edge of that space along."""
        is_overrun = self._outline.gaps(edge) < -OVERRUN
        degrees = np.degrees(np.arctan2(edge[is_overrun, 1], edge[is_overrun, 0]))
        edge[is_overrun] = self._rim[degrees.round().astype(int)]
        return edge[self._is_out_of_sight(edge, sight)]

    def _is_out_of_sight(self, points: Floats, sight: Sight) -> Bools:
        return sight.within(sight.blind, points) & (np.hypot(*points.T) < self._outline.swing + REACH)


def _nearest_on_each_bearing(points: Floats) -> Floats:
    points = points[np.argsort(np.hypot(*points.T))]
    degrees = np.degrees(np.arctan2(points[:, 1], points[:, 0])).round()
    return points[np.unique(degrees, return_index=True)[1]]


def _one_a_cell(points: Floats) -> Floats:
    cells = np.round(points / SPACING)
    return points[np.unique(cells[:, 0] * 1e6 + cells[:, 1], return_index=True)[1]]
