"""A scripted driver goes from room to room on real EEG, with assistance and without.

    python benchmarks/rooms.py DATA [FLOORS]

Each person calibrates on their other runs and drives on their last, which is spliced as in `course.py`.
That is not a person in the loop. The floors are those of `floors.py` from seed 200, which no setting was
chosen on. The chair is a disc of 0.35 m, and each scan is a tenth of a second old.
"""

import math
import sys
from collections import deque
from itertools import count
from pathlib import Path
from random import Random

import numpy as np
from course import TrialJoiner, configure
from floors import CELL, floor_plan, room_around
from scipy.sparse import diags_array
from scipy.sparse.csgraph import dijkstra
from sources import has

import bci_online as bci
from bci_online.config.assist import Assistance
from bci_online.control.assist.odometry import Pose
from bci_online.practice.floor import Floor, SimulatedChair
from bci_online.practice.scanner import SimulatedScanner

STEP, FIRST_SEED, ARRIVED, GIVE_UP = 0.1, 200, 0.6, 6
CHAIR = {"radius": 0.35, "max_linear": 0.6, "max_angular": 0.6}
MOTIONS = {"forward": (0.6, 0), "left": (0, 0.6), "right": (0, -0.6)}
KEY_REACTION, EEG_REACTION = 0.3, 0.8
"""Seconds by which the driver thinks ahead."""
CAREFUL, RELAXED = (0.08, 0.25), (0.4, 0.9)
"""Radians off course at which the driver ends a turn, and begins one."""


class Home:
    """A floor, with the way to each of its goals."""

    def __init__(self, seed):
        plan = floor_plan(seed)
        self.floor, self.goals = Floor(plan["walls"]), plan["goals"]
        self.start = Pose(*plan["start"][:2], math.radians(plan["start"][2]))
        cells, room = room_around(self.floor)
        self._cells, self._room, self._shape = cells.reshape(-1, 2), room.ravel(), room.shape
        toll, row = 1 / np.clip(self._room - 0.3, 0.01, 0.5) ** 2, room.shape[1]
        offsets, lengths = (1, row - 1, row, row + 1), (1, math.sqrt(2), 1, math.sqrt(2))
        tolls = [length * (toll[k:] + toll[:-k]) for k, length in zip(offsets, lengths, strict=True)]
        graph = diags_array(tolls, offsets=offsets).tocsr()
        self._next = dijkstra(graph, False, self._cell(np.array(self.goals)), return_predecessors=True)[1]

    def landmark(self, place, goal):
        """The furthest place, in the next two metres of the way, that the chair could go straight to."""
        cell = best = self._cell(np.array(place))
        for k in range(20):
            cell = cell if self._next[goal, cell] < 0 else self._next[goal, cell]
            if k < 4 or self._room[self._cell(np.linspace(place, self._cells[cell], 8)[1:])].min() > 0.35:
                best = cell
        return self._cells[best]

    def pushed_clear(self, pose):
        """Where the nearest wall puts a chair that has run into it, if one has."""
        offsets = pose[:2] - self.floor.nearest(np.array([pose[:2]]))[0]
        far = np.hypot(*offsets.T)
        if far.min() >= CHAIR["radius"]:
            return None
        return Pose(*(pose[:2] + offsets[far.argmin()] * (CHAIR["radius"] / far.min() - 1)), pose.heading)

    def _cell(self, places):
        return np.ravel_multi_index(np.round(places / CELL).astype(int).T, self._shape, mode="clip")


def drive(home, decide, steer, style, reaction, limit):
    """Returns the seconds and the collisions. A chair that meets a wall slides along it."""
    chair = SimulatedChair(Assistance(**CHAIR, braking=1.5), Floor([]), home.start)
    goal, wish, stalled, collisions, touched_at = 0, None, 0.0, 0, -math.inf
    for now in np.arange(STEP, limit, STEP):
        soon = chair.pose.driven(chair.linear, chair.angular, reaction)
        x, y = soon.inward(home.landmark(soon[:2], goal))
        off = math.atan2(y, x)
        turn = wish if wish in ("left", "right") and abs(off) > 2.5 else "left" if off > 0 else "right"
        wish = turn if abs(off) > (0 if stalled > 1 else style[wish != turn]) else "forward"
        action, before = decide(wish), chair.pose
        chair.drive(*steer(action, chair, now), STEP)
        if clear := home.pushed_clear(chair.pose):
            chair.pose, collisions, touched_at = clear, collisions + (now - touched_at > 5), now
        stalled = 0.0 if math.dist(before, chair.pose) > 0.005 else stalled + STEP * (action == "forward")
        goal += math.dist(chair.pose[:2], home.goals[goal]) < ARRIVED
        if goal == len(home.goals):
            return now, collisions
    return math.inf, collisions


def keyboard():
    keys = deque([None] * round(KEY_REACTION / STEP))
    return lambda wish: keys.append(wish) or keys.popleft()


def eeg(config, profile, run, seed):
    engine, joiner, rate = (
        bci.Engine(config, run.layout, profile),
        TrialJoiner(run, Random(seed)),
        run.layout.sfreq,
    )
    actions, steps = config.actuators["chair"].actions, count()
    labels, held = {action: label for label, action in actions.items()}, None

    def decide(wish):
        nonlocal held
        step = next(steps)
        times = np.arange(round(step * STEP * rate), round((step + 1) * STEP * rate)) / rate
        for event in engine.push(joiner.take(labels.get(wish, "rest"), len(times)), times):
            held = actions[event.label] if event.type == "decision" else None
        return held

    for _ in range(100):  # they sit for ten seconds first
        decide(None)
    return decide


def plain():
    """Each action is one motion, ramped over a second."""
    last, share = None, 0.0

    def steer(action, chair, now):
        nonlocal last, share
        last, share = action, min(share * (action == last) + STEP, 1)
        return share * np.array(MOTIONS.get(action, (0, 0)))

    return steer


def assisted(config, home):
    assist, scanner, scans = bci.Assist(config, "chair"), SimulatedScanner(), deque(maxlen=2)

    def steer(action, chair, now):
        scans.append(scanner.scan(home.floor, chair.pose))
        assist.sense(scans[0], now)
        return assist.step(action, now)

    return steer


def row(name, *results):
    cells = [
        f"{np.isfinite(ratios).mean():8.0%} {np.mean(ratios <= 2):9.0%} "
        f"{np.median(ratios):7.2f} {bumps.mean():10.1f}"
        for ratios, bumps in (np.transpose(each) for each in results)
    ]
    print(f"{name:13}", " |".join(cells), flush=True)


def main(data, floors):
    folders = [folder for folder in ("ssvep", "gaze") if has(data, f"{folder}/*_run-*.edf")]
    if not folders:
        return
    homes = [Home(FIRST_SEED + k) for k in range(floors)]
    paces = [drive(home, keyboard(), plain(), CAREFUL, KEY_REACTION, 300)[0] for home in homes]
    print(f"The keyboard takes {min(paces):.0f} to {max(paces):.0f} s. Assisted, and then not:")
    print(f"{'person':13}", " |".join(["finished within 2x  median collisions"] * 2))
    everyone = [], []
    for folder in folders:
        for person in sorted({path.name.split("_")[0] for path in (data / folder).glob("*_run-*.edf")}):
            *runs, test = map(bci.read_recording, sorted((data / folder).glob(f"{person}_run-*.edf")))
            config, _ = configure(test, assist=CHAIR)
            profile = bci.calibrate(config, runs)
            for seed, (home, pace) in enumerate(zip(homes, paces, strict=True)):
                for results, steer in zip(everyone, (assisted(config, home), plain()), strict=True):
                    decide = eeg(config, profile, test, seed)
                    seconds, bumps = drive(home, decide, steer, RELAXED, EEG_REACTION, GIVE_UP * pace)
                    results.append((seconds / pace, bumps))
            row(f"{folder}/{person}", *(results[-floors:] for results in everyone))
    row("all", *everyone)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 6)
