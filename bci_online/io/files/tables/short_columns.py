"""Columns that end early. Some programs fill each column from the top, so that a row is not one moment."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from bci_online.arrays import Array, Bools, Floats, Ints
from bci_online.errors import InputError, listing
from bci_online.io.files.tables.cells import is_number
from bci_online.io.files.tables.roles import Columns


def slower_channels(samples: Floats, names: Sequence[str], columns: Columns) -> Bools:
    """Those that end by the middle. One that ends later has failed, if the rows have a time in common."""
    known = np.isfinite(samples)
    ends, longest = _ends(known), known.sum(axis=0).max()
    is_slower = (ends > 1) & (2 * ends <= longest + 1)
    is_doubtful = (ends > 1) & ~is_slower & (ends < 0.99 * longest - 1)
    if is_doubtful.any() and (columns.time is None or columns.has_own_times):
        raise InputError(
            f"the channels {listing(compress(names, is_doubtful))} end early, and may be at a slower rate. "
            "Remove them, or name all the channels in source.channels if they have one rate"
        )
    return is_slower


def check_unnamed_markers(column: int, cells: Array) -> None:
    """Numbers that fill only the first rows may as well be a slow sensor's."""
    [end] = _ends((cells != "")[:, None])
    if end > 1 and all(map(is_number, cells[:end])):
        raise InputError(
            f"column {column + 1} has numbers in only its first {end} rows, so they may be markers or a "
            "slower sensor. Remove it, or add a header that names it 'marker'"
        )


def _ends(is_filled: Bools) -> Ints:
    """For each column, the row from which it is empty if it is full until then, and otherwise 0."""
    first_empty = is_filled.argmin(axis=0)
    return first_empty * (first_empty == is_filled.sum(axis=0))
