"""A simulated laser scanner, with the noise and the lost beams of a cheap one."""

import math
from dataclasses import dataclass, field

import numpy as np

from bci_online.config.assist import Mounting
from bci_online.control.assist.odometry import Pose
from bci_online.events import Scan
from bci_online.practice.floor import Floor

OWN_PARTS = 0.1
"""The range at which it sees the chair, in the sectors that its mounting says are hidden."""


@dataclass
class SimulatedScanner:
    mounting: Mounting = field(default_factory=Mounting)
    beams: int = 360
    field_degrees: float = 360.0
    """Centred on its own straight ahead."""
    clockwise: bool = False
    reach: float = 8.0
    noise: float = 0.01
    lost: float = 0.02
    """The share of its beams."""
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def scan(self, floor: Floor, pose: Pose, t: float | None = None) -> Scan:
        """From a chair at that pose."""
        mounting, half = self.mounting, math.radians(self.field_degrees) / 2 * (-1 if self.clockwise else 1)
        angles, step = np.linspace(-half, half, self.beams, endpoint=self.field_degrees < 360, retstep=True)
        bearings = math.radians(mounting.yaw_degrees) + (-angles if mounting.upside_down else angles)
        ranges = floor.ranges(pose.after(Pose(mounting.x, mounting.y))[:2], pose.heading + bearings)
        for start, end in mounting.hidden_degrees:
            ranges[(np.degrees(bearings) - start) % 360 < end - start - 1e-6] = OWN_PARTS
        ranges = (ranges + self.rng.normal(0, self.noise, self.beams)).clip(0.001, self.reach).round(3)
        is_lost = self.rng.random(self.beams) < self.lost
        return Scan(
            angle_min=-half,
            angle_increment=float(step),
            range_max=self.reach,
            ranges=tuple(np.where(is_lost, np.array(None), ranges).tolist()),
            t=t,
        )
