"""BCI2000 .dat files. MNE reads neither version 1.0, nor the gains, the names or a cursor task's cues."""

import numpy as np

from bci_online.arrays import Array, Ints
from bci_online.errors import InputError, listing
from bci_online.io.description import describe
from bci_online.io.files.bci2000_cues import CUE_STATES, cues
from bci_online.io.files.bci2000_header import Header, State
from bci_online.io.files.reading import BLOCK_VALUES, Contents, Reading
from bci_online.io.files.sidecars import with_sidecars
from bci_online.signal.limits import MAX_SFREQ


def read_bci2000(reading: Reading) -> Contents:
    header, source = Header(reading.path), reading.source
    sfreq = source.sfreq or header.quantity("SamplingRate")
    if not 0 < sfreq <= MAX_SFREQ:
        raise InputError(f"SamplingRate is {sfreq:g} Hz, which is not plausible; set source.sfreq")
    layout, factors = describe(sfreq, header.n_channels, header.texts("ChannelNames"), unit=source.unit)
    n_samples, rest = divmod(reading.path.stat().st_size - header.n_bytes, header.row.itemsize)
    if rest:
        reading.warn("the file is cut short, and its last sample is left out")

    samples = np.empty((n_samples, header.n_channels)) if reading.wants_samples else None
    states = {name: np.empty(n_samples, np.int32) for name in CUE_STATES if name in header.states}
    size = max(1, BLOCK_VALUES // header.row.itemsize)
    with reading.path.open("rb") as file:
        file.seek(header.n_bytes)
        for start in range(0, n_samples, size):
            rows = np.fromfile(file, header.row, min(size, n_samples - start))
            span = slice(start, start + size)
            if samples is not None:
                samples[span] = (rows["values"] - header.offsets) * (factors * header.gains)
            for name, values in states.items():
                values[span] = _unpacked(rows["states"], header.states[name])

    times = np.arange(n_samples) / sfreq
    if others := [name for name in header.states if name not in states]:
        reading.left_out.append(f"the states {listing(others)}")
    markers = with_sidecars(reading, cues(reading, header, states, sfreq), n_samples / sfreq, sfreq)
    return Contents(layout, times, markers, samples)


def _unpacked(vectors: Array, state: State) -> Ints:
    """States are packed low bit first, and need not start on a byte."""
    first, skipped = divmod(state.first_bit, 8)
    bits = np.unpackbits(vectors[:, first : first + 5], axis=1, bitorder="little")
    bits = bits[:, skipped : skipped + min(state.n_bits, 31)]
    return bits @ (1 << np.arange(bits.shape[1]))
