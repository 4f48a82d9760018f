"""LDROBOT's LD19 laser scanner and its siblings, on a serial port. The driver lds2d reads their packets."""

import logging
import math
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing

import lds2d
import serial

from bci_online.errors import InputError, listing
from bci_online.events import Scan

log = logging.getLogger(__name__)

MODELS = ("LD06", "LD19", "STL19P")
"""Of the driver's many, these have a checksum, and clockwise angles that need no correction."""
BAUD = 230400
RANGE_MIN, RANGE_MAX = 0.02, 12.0
BEAMS = 360
SLOWEST_HZ = 4.0
MOST_UNREAD_BYTES = 1800
"""About a tenth of a second's worth."""
RETRY_SECONDS = 0.5


class _NoFreshScan(Exception):
    pass


def read_scans(model: str, port_name: str) -> Generator[Scan, None, None]:
    """Fresh scans for ever. While there are none, it logs why and keeps trying."""
    if model.upper() not in MODELS:
        raise InputError(f"no scanner {model!r}; there are {listing(MODELS)}")
    last_news = None

    def report(level: int, news: str) -> None:
        nonlocal last_news
        if news != last_news:
            log.log(level, "The scanner on %s %s", port_name, news)
        last_news = news

    while True:
        try:
            with closing(_Port(port_name)) as port:
                for scan in _whole_turns(model, port):
                    report(logging.INFO, "is scanning")
                    yield scan
        except _NoFreshScan as trouble:
            report(logging.WARNING, str(trouble))
        except OSError as error:
            if last_news is None:
                raise InputError(f"cannot read a scanner on {port_name}: {error.strerror or error}") from None
            report(logging.WARNING, "is unplugged")
            time.sleep(RETRY_SECONDS)


def _whole_turns(model: str, port: "_Port") -> Iterator[Scan]:
    turns = lds2d.Lidar.open(model, transport=port).scans()
    next(turns)  # we joined this one part of the way round
    port.turn_began = time.monotonic()
    for turn in turns:
        if turn.scan_freq_hz >= SLOWEST_HZ:  # a stalled motor that trembles seems to the driver to turn
            began, port.turn_began = port.turn_began, time.monotonic()
            yield Scan(
                angle_min=0,
                angle_increment=math.tau / BEAMS,
                range_min=RANGE_MIN,
                range_max=RANGE_MAX,
                ranges=even_beams((point.angle_deg, point.dist_mm / 1000) for point in turn),
                t=began,
            )


def even_beams(returns: Iterable[tuple[float, float]]) -> tuple[float | None, ...]:
    """Pairs of degrees clockwise and metres, as evenly spaced beams that go anticlockwise.

    A beam takes the nearest of its returns, so that no table leg is lost. With none it is lost, and not
    clear, since black cloth gives no return either.
    """
    nearest: dict[int, float] = {}
    for degrees, metres in returns:
        beam = round(-degrees * BEAMS / 360) % BEAMS
        if metres >= RANGE_MIN:
            nearest[beam] = min(metres, nearest.get(beam, math.inf))
    return tuple(map(nearest.get, range(BEAMS)))


class _Port:
    """The driver's transport. The driver itself would wait for ever, and take old bytes for new ones."""

    def __init__(self, name: str) -> None:
        # Opening drops what was waiting. It is exclusive, since two readers would each get half of the bytes.
        self._serial = serial.Serial(name, BAUD, timeout=1 / SLOWEST_HZ, exclusive=True)
        self.turn_began = time.monotonic()

    def read(self, size: int) -> bytes:
        content = self._serial.read(size)
        if self._serial.in_waiting > MOST_UNREAD_BYTES:
            raise _NoFreshScan("was not read in time, so its old bytes were dropped")
        if not content:
            raise _NoFreshScan("sends nothing: check its power, its cable and the port")
        if time.monotonic() - self.turn_began > 1 / SLOWEST_HZ:
            raise _NoFreshScan("makes no whole turn in time: its motor is stalled, or it is another model")
        return content

    def close(self) -> None:
        self._serial.close()
