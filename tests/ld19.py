"""An LD19 laser scanner on a pseudo-terminal, which speaks its maker's protocol at its real pace."""

import os
import random
import struct
import threading
import time
from contextlib import suppress

import pytest

POINTS, POINTS_A_SECOND = 12, 4500


def packet(degrees_a_second, start, end, returns, milliseconds=0):
    """`returns` are pairs of millimetres and intensity."""
    body = struct.pack("<BBHH", 0x54, 0x2C, degrees_a_second, round(100 * start) % 36000)
    body += b"".join(struct.pack("<HB", *each) for each in returns)
    body += struct.pack("<HH", round(100 * end) % 36000, milliseconds)
    crc = 0
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ 0x4D * (crc >> 7)) & 0xFF
    return body + bytes([crc])


class Scanner:
    """`scene` gives the metres at so many degrees clockwise, or 0 for no return."""

    def __init__(self, path, scene):
        self.path, self.scene, self.hz, self.damaged, self.is_powered = path, scene, 10.0, 0.0, True
        self.turned = 0.0
        self._rng, self._angle = random.Random(0), 123.4
        self.plug_in()

    def plug_in(self):
        self._ours, self._theirs = pytest.importorskip("pty").openpty()
        pytest.importorskip("tty").setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.path.symlink_to(os.ttyname(self._theirs))
        self._unplugged, self._thread = threading.Event(), threading.Thread(target=self._send)
        self._thread.start()

    def unplug(self):
        self._unplugged.set()
        self._thread.join()
        self.path.unlink()
        os.close(self._ours)
        os.close(self._theirs)

    def _send(self):
        due = time.monotonic()
        while not self._unplugged.wait(max(due - time.monotonic(), 0)):
            due = max(due + 4 * POINTS / POINTS_A_SECOND, time.monotonic())
            with suppress(BlockingIOError):  # a full port loses what comes
                os.write(self._ours, b"".join(self._packet() for _ in range(4 * self.is_powered)))

    def _packet(self):
        rng, step = self._rng, 360 * self.hz / POINTS_A_SECOND * self._rng.uniform(0.95, 1.05)
        angles = [self._angle + step * n for n in range(POINTS)]
        self._angle, self.turned = self._angle + step * POINTS, self.turned + step * POINTS / 360
        returns = [(round(1000 * self.scene(angle % 360) * rng.gauss(1, 0.002)), 200) for angle in angles]
        tremble = 0 if self.hz else rng.uniform(-0.05, 0.05)
        content = packet(round(360 * self.hz), angles[0], angles[-1] + tremble, returns)
        return content[:7] + b"\0" + content[8:] if rng.random() < self.damaged else content
