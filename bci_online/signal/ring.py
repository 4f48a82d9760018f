"""A preallocated ring buffer whose reads are contiguous views."""

import math

import numpy as np

from bci_online.arrays import Array
from bci_online.signal.limits import check_buffer


class RingBuffer:
    """Keeps the newest `capacity` rows. It has room for twice that, and moves them back when it is full."""

    def __init__(self, capacity: int, *row_shape: int, dtype: type = float) -> None:
        check_buffer(capacity * math.prod(row_shape))
        self.capacity = capacity
        self.count = 0
        """Rows written since the start. A row's index is its place in that count."""
        self._rows: Array = np.zeros((2 * capacity, *row_shape), dtype)
        self._end = 0

    def fill_with_zeros(self) -> None:
        self._rows.fill(0)
        self.count, self._end = self.count + self.capacity, self.capacity

    def write(self, rows: Array) -> None:
        self.count += (n := len(rows))
        if self._end + n > len(self._rows):
            rows, kept = rows[-self.capacity :], max(self.capacity - n, 0)
            self._rows[:kept] = self._rows[self._end - kept : self._end]
            self._end, n = kept, len(rows)
        self._rows[self._end : self._end + n] = rows
        self._end += n

    def read(self, start: int, stop: int) -> Array:
        """The rows with those indices, as a view that holds until the next write."""
        if not 0 <= start <= stop <= self.count <= start + self.capacity:
            raise IndexError(f"rows {start} to {stop} are not among the last {self.capacity} of {self.count}")
        return self._rows[self._end - self.count + start : self._end - self.count + stop]

    def last(self, n: int) -> Array:
        return self.read(self.count - n, self.count)
