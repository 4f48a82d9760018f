"""XDF streams whose senders stamped them by clocks of their own, put on the signal's clock."""

from dataclasses import replace

import numpy as np

from bci_online.io.files.reading import Reading
from bci_online.io.files.xdf_streams import Stream
from bci_online.io.lsl.timing import find_domain

_SAME_CLOCK = 3600.0  # seconds: a stream that comes this near to the signal was stamped by its clock


def in_seconds(stream: Stream) -> Stream:
    scale = find_domain(stream.stamps[0], 0.0, 0.0, tolerance=0.0).scale
    return replace(stream, stamps=stream.stamps * scale)


def on_clock_of(signal: Stream, stream: Stream, reading: Reading) -> Stream:
    """Nothing in a file ties Unix time to LSL time, except the order in which its chunks were written."""
    earliest, latest = signal.stamps.min() - _SAME_CLOCK, signal.stamps.max() + _SAME_CLOCK
    if ((earliest <= stream.stamps) & (stream.stamps <= latest)).any():
        return stream
    told = f"the samples of {stream.field('name')!r} are on another clock than the signal"
    signal_ends = signal.stamps[signal.chunk_ends]
    following = np.searchsorted(signal.chunk_order, stream.chunk_order)
    amid = (following > 0) & (following < len(signal_ends)) & np.isfinite(stream.stamps[stream.chunk_ends])
    if not amid.any():
        reading.warn(f"{told}, and cannot be aligned")
        return stream
    offset = np.median(signal_ends[following[amid] - 1] - stream.stamps[stream.chunk_ends][amid])
    doubt = np.median(np.diff(signal_ends))
    reading.warn(
        f"{told}; aligned by when they were written, to within about {doubt:.2g} s. "
        "Correct the rest with source.marker_offset"
    )
    return replace(stream, stamps=stream.stamps + offset)
