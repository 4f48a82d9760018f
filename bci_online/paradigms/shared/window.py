"""The front end of most decoders: causal filters, then a sliding window."""

from collections.abc import Sequence

from bci_online.arrays import Floats
from bci_online.paradigms.shared.decoder import Block
from bci_online.signal.filters import FilterBank
from bci_online.signal.layout import Layout
from bci_online.signal.ring import RingBuffer


class WindowState:
    """Whether the last `length` samples follow each other without a break, and whether they are good."""

    def __init__(self, length: int) -> None:
        self._length, self._missing, self._tainted = length, length, 0
        self._last_bad: str | None = None

    def push(self, block: Block) -> bool:
        """Whether it is full."""
        self._missing = (self._length if block.restart else self._missing) - len(block.samples)
        self._tainted = self._length if block.bad else self._tainted - len(block.samples)
        self._last_bad = block.bad or self._last_bad
        return self.is_full

    @property
    def is_full(self) -> bool:
        return self._missing <= 0

    @property
    def bad(self) -> str | None:
        return self._last_bad if self._tainted > 0 else None


class SlidingWindow:
    """The last `seconds` of signal behind each of `filters`, which are SciPy `sos` arrays.

    The first sample after each break is taken off the signal, so that an offset sets off no transient.
    """

    def __init__(self, layout: Layout, seconds: float, filters: Sequence[Floats]) -> None:
        self.length = layout.samples_in(seconds)
        self._bank = FilterBank(filters, len(layout.ch_names))
        self._ring = RingBuffer(self.length, len(filters), len(layout.ch_names))
        self._state = WindowState(self.length)

    def push(self, block: Block) -> Floats | None:
        """A view of the window, (n_samples, n_filters, n_channels), or None until it is full."""
        if block.restart:
            self._bank.reset()
        self._ring.write(self._bank(block.samples))
        return self._ring.last(self.length) if self._state.push(block) else None

    @property
    def bad(self) -> str | None:
        """What is wrong with the window, for as long as it holds any bad sample."""
        return self._state.bad
