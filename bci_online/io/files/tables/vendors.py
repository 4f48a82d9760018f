"""What is known of the programs that export tables. Most need no entry: their headers say it all."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Export:
    """A program whose tables have a header."""

    name: str
    sign: str
    """A pattern that its titles, or its column names joined by commas, match in any letter case."""
    rates: Sequence[float] = ()
    """Those that the device has. The time stamps choose among them."""
    markers: str | None = None
    """The column of its events, in lower case, like those below."""
    lists: tuple[str, str, str] | None = None
    """Where a row may hold several events: the columns of their times and durations, and the separator."""
    ignored: Sequence[str] = ()


@dataclass(frozen=True)
class Board:
    """A device whose tables have no header. Columns count from 0."""

    name: str
    eeg: range
    rates: Sequence[float] = ()
    counter: int = 0
    labels: Sequence[str] = ()


EXPORTS = (
    # A Muse's stamps jitter too much to tell 250 Hz from 256 Hz in a short file.
    Export("muse-lsl", r"\bTP9,AF7,AF8,TP10,Right AUX", [256]),
    Export("Mind Monitor", r"RAW_TP9", [256, 220, 500], markers="elements"),
    Export("EmotivPRO", r"EEG\.Counter", [128, 256], markers="markervalueint"),
    Export("Unicorn Recorder", r"Validation Indicator", [250]),
    Export("Vicon Nexus", r"\bSub Frame\b|\ADevices\W*\n", ignored=("frame", "sub frame")),
    Export(
        "OpenViBE",
        r"Event Id,.*Event Date|Event Date,.*Event Id",
        markers="event id",
        lists=("event date", "event duration", ":"),
    ),
)

_UNICORN = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
BRAINFLOW_BOARDS = {
    7: Board("Muse 2016 or Enophone", range(1, 5), [256, 250]),
    8: Board("Muse, BrainBit or Explore", range(1, 5), [256, 250]),
    15: Board("Ganglion", range(1, 5), [200]),
    19: Board("Unicorn", range(8), [250], counter=15, labels=_UNICORN),
    24: Board("Cyton", range(1, 9), [250, 500, 1000]),
    32: Board("Cyton with Daisy, or the synthetic board", range(1, 17), [125, 250, 500, 1000]),
    35: Board("FreeEEG32", range(1, 33), [512]),
    36: Board("Explore+", range(1, 33), [250]),
    131: Board("FreeEEG128", range(1, 129), [256]),
}
"""By the number of columns, which end in the Unix time and a marker."""

UNICORN_RECORDER = Board("Unicorn Recorder", range(8), [250], counter=15)
"""Its header is optional. It writes 17 columns, or 18 with triggers."""

DECLARED_RATE = (
    r"(?i)(?:sampl(?:e|ing)[ _]?(?:rate|frequency)\W*(?:_?\(?hz\W+)?(?:eeg_)?|sampling:|time:(?=[\d.]+hz)"
    r"|\bdevices\W*\n\W*)(\d(?:[\d.]|[,']\d| \d{3}\b)*(?:e[-+]?\d+)?) ?(khz|ks|k\b)?"
)
"""As the OpenBCI GUI, BciPy, Emotiv, DSI-Streamer, Neuroelectrics, OpenViBE, Delsys and Vicon write it."""

LISTED_UNIT = r"(?i)Label: (.+?) Sampling frequency:.*? Unit: (\w+)"
"""Delsys gives each channel a title."""

LISTED_NAMES = r"\blabels:([^,\n]+)"
"""Emotiv's older programs name the columns among their titles."""
