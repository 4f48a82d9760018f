"""Seeded floor plans: homes and wards with doors of 0.85 to 1.1 m, furniture, and walls at odd angles.

python benchmarks/floors.py FOLDER FIRST_SEED COUNT    # writes them as JSON
"""

import json
import math
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import ndimage

from bci_online.practice.floor import Floor, box, polygon

CELL = 0.1
PASSAGE = 0.39
"""Every goal can be reached by a disc of this radius."""


def floor_plan(seed):
    """`walls`, `start` (x, y and degrees) and two `goals`. A third are halls, and the rest corridors."""
    rng = np.random.default_rng(seed)
    while True:
        width, depth = rng.uniform(9, 14), rng.uniform(7.2, 9)
        thickness = rng.choice([0, 0.12])
        walls, rooms, doors = (_hall if seed % 3 == 0 else _corridor)(rng, width, depth, thickness)
        furniture = [wall for room in rooms for wall in _furniture(rng, room, doors)]
        walls = np.array(box(0, 0, width, depth) + walls + furniture)
        slant = rng.choice([0, rng.uniform(0.1, 0.3)])
        walls[:, ::2] += slant * walls[:, 1::2]
        order = rng.permutation(len(rooms)) if seed % 3 else [0, 1, 0]
        places = np.array([rng.uniform(rooms[k][:2], rooms[k][2:]) for k in order[:3]])
        places[:, 0] += slant * places[:, 1]
        if _are_joined(Floor(walls), places):
            start = [*places[0].round(2).tolist(), int(rng.integers(360))]
            return {"start": start, "goals": places[1:].round(2).tolist(), "walls": walls.round(3).tolist()}


def room_around(floor):
    """A grid of places, and how far each is from the nearest wall."""
    cells = np.mgrid[0 : floor.walls[:, ::2].max() : CELL, 0 : floor.walls[:, 1::2].max() : CELL].transpose(
        1, 2, 0
    )
    return cells, np.array(
        [np.linalg.norm(floor.nearest(row) - row[:, None], axis=-1).min(axis=1) for row in cells]
    )


def _corridor(rng, width, depth, thickness):
    half = rng.uniform(0.7, 1.1)
    walls, rooms, doors = [], [], []
    for y, outer in ((depth / 2 - half, 0), (depth / 2 + half, depth)):
        n = rng.integers(2, 4)
        edges = np.linspace(0, width, n + 1) + np.r_[0, rng.uniform(-0.5, 0.5, n - 1), 0]
        bottom, top = sorted((y, outer))
        ends = [0]
        for left, right in pairwise(edges):
            middle, door = rng.uniform(left + 0.9, right - 0.9), rng.uniform(0.85, 1.1)
            ends += [middle - door / 2, middle + door / 2]
            rooms.append((left, bottom, right, top))
            doors.append((middle, y))
        for left, right in np.reshape([*ends, width], (-1, 2)):
            walls += _wall(left, y, right, y, thickness)
        for x in edges[1:-1]:
            walls += _wall(x, bottom, x, top, thickness)
    return walls, rooms, doors


def _hall(rng, width, depth, thickness):
    x, y, door = width - rng.uniform(3, 4), rng.uniform(1.2, depth - 1.2), rng.uniform(0.85, 1.1)
    walls = _wall(x, 0, x, y - door / 2, thickness) + _wall(x, y + door / 2, x, depth, thickness)
    for _ in range(rng.integers(3, 6)):
        middle, size = rng.uniform((1.5, 1), (x - 2, depth - 1)), rng.uniform(0.15, (0.8, 0.5))
        turn = np.exp(1j * rng.uniform(0, math.pi))
        corners = [
            complex(*middle) + turn * complex(*(size * s)) for s in ((1, 1), (-1, 1), (-1, -1), (1, -1))
        ]
        walls += polygon([(corner.real, corner.imag) for corner in corners])
    return walls, [(0, 0, x, depth), (x, 0, width, depth)], [(x, y)]


def _wall(left, bottom, right, top, thickness):
    if not thickness:
        return [(left, bottom, right, top)]
    dx, dy = thickness / 2 * (left == right), thickness / 2 * (bottom == top)
    return box(left - dx, bottom - dy, right + dx, top + dy)


def _furniture(rng, room, doors):
    """In some of the corners, clear of the doors."""
    walls = []
    for x, inward_x in ((room[0], 1), (room[2], -1)):
        for y, inward_y in ((room[1], 1), (room[3], -1)):
            size = rng.permutation([rng.uniform(0.4, 1), rng.uniform(0.8, 2)])
            piece = box(x, y, x + inward_x * size[0], y + inward_y * size[1])
            gaps = np.linalg.norm(Floor(piece).nearest(np.array(doors)) - np.array(doors)[:, None], axis=-1)
            if rng.random() < 0.35 and gaps.min() > 1.1:
                walls += piece
    return walls


def _are_joined(floor, places):
    if np.linalg.norm(floor.nearest(places) - places[:, None], axis=-1).min() < 0.9:
        return False
    parts = ndimage.label(room_around(floor)[1] > PASSAGE)[0]
    return len({parts[tuple(cell)] for cell in np.round(places / CELL).astype(int)}) == 1


if __name__ == "__main__":
    folder, first, count = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
    folder.mkdir(parents=True, exist_ok=True)
    for seed in range(first, first + count):
        (folder / f"floor-{seed}.json").write_text(json.dumps(floor_plan(seed)))
