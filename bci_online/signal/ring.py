"""A preallocated ring buffer whose reads are contiguous views."""

import math

import numpy as np

from bci_online.arrays import Array
from bci_online.signal.limits import check_buffer


class RingBuffer:
    """Keeps the newest `capacity` rows. Every row is stored twice, so that no read wraps or copies."""

    def __init__(self, capacity: int, *row_shape: int, dtype: type = float) -> None:
        check_buffer(capacity * math.prod(row_shape))
        self.capacity = capacity
        self.count = 0
        """Rows written since the start. A row's index is its place in that count."""
        self._rows: Array = np.zeros((2 * capacity, *row_shape), dtype)

    def fill_with_zeros(self) -> None:
        self._rows.fill(0)
        self.count += self.capacity

    def write(self, rows: Array) -> None:
        self.count += len(rows)
        rows = rows[-self.capacity :]
        start = (self.count - len(rows)) % self.capacity
        self._rows[start : start + len(rows)] = rows
        unwrapped = min(len(rows), self.capacity - start)
        self._rows[start + self.capacity : start + self.capacity + unwrapped] = rows[:unwrapped]
        if unwrapped < len(rows):
            self._rows[: len(rows) - unwrapped] = rows[unwrapped:]

    def read(self, start: int, stop: int) -> Array:
        """The rows with those indices, as a view that holds until the next write."""
        if not max(0, self.count - self.capacity) <= start <= stop <= self.count:
            raise IndexError(f"rows {start} to {stop} are not among the last {self.capacity} of {self.count}")
        first = start % self.capacity
        return self._rows[first : first + stop - start]

    def last(self, n: int) -> Array:
        return self.read(self.count - n, self.count)
