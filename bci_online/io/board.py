"""Any board that BrainFlow drives, as an LSL stream."""

import re
import socket
import tempfile
import time
from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.errors import InputError, listing
from bci_online.io.bursts import BurstDater
from bci_online.io.lsl.library import load_lsl
from bci_online.io.lsl.outlet import CHUNK_SECONDS, signal_outlet
from bci_online.signal.clock import Clock
from bci_online.signal.holes import HoleFinder
from bci_online.signal.layout import Layout

SILENCE = 10.0
_IN_VOLTS, _IN_COUNTS = "ANT_NEURO", "GFORCE"
"""BrainFlow gives microvolts only "wherever possible", and does not say where."""


class Board:
    def __init__(self, name: str, parameters: Mapping[str, str]) -> None:
        board_shim = self._library = _brainflow()
        boards = {
            each.name.removesuffix("_BOARD").lower().replace("_", "-"): each for each in board_shim.BoardIds
        }
        self.name = name.lower().replace("_", "-").removesuffix("-board")
        if self.name not in boards.keys() - {"no"}:
            raise InputError(f"no board {name!r}; there are {listing(sorted(boards.keys() - {'no'}), 200)}")
        with self._named_errors():
            self._shim = board_shim.BoardShim(
                boards[self.name], _filled(board_shim.BrainFlowInputParams(), parameters)
            )
            self._facts = board_shim.BoardShim.get_board_descr(self._shim.get_board_id())
        model = board_shim.BoardIds(self._shim.get_board_id()).name  # the one recorded, if a file is played
        self._gain = 1e6 if model.startswith(_IN_VOLTS) else 1.0
        self._unit = "counts" if model.startswith(_IN_COUNTS) else "microvolts"
        if not (rows := self._facts.get("eeg_channels") or self._facts.get("emg_channels")):
            raise InputError(f"the board {self.name} has no EEG or EMG channels")
        names = self._facts.get("eeg_names", "").split(",")
        if len(names) != len(rows) or not all(names):
            names = [f"{'EMG' * ('eeg_channels' not in self._facts)}{i + 1}" for i in range(len(rows))]
        self._rows = [*rows, self._facts["package_num_channel"]]
        self.layout = Layout(float(self._facts["sampling_rate"]), (*names, "Counter"), frozenset({"Counter"}))

    def stream(self, name: str, scope: str) -> Generator[None, None, None]:
        """Send for ever, and yield once it has begun and after each chunk.

        BrainFlow stamps samples as they arrive. They go out on a steady line, with a gap for each lost one.
        """
        now, clock = load_lsl(scope).local_clock, Clock(self.layout.sfreq)
        holes, date_bursts = HoleFinder(self.layout, [], by_stamps=False), BurstDater(self.layout.sfreq)
        with self._named_errors():
            self._shim.prepare_session()
            try:
                source_id = f"brainflow-{self.name}-{socket.gethostname()}-{name}"
                outlet = signal_outlet(name, self.layout, source_id, unit=self._unit)
                self._shim.start_stream()
                heard = now()
                while now() - heard < SILENCE:
                    yield
                    time.sleep(CHUNK_SECONDS)
                    if (table := self._shim.get_board_data()).size:
                        stamps = table[self._facts["timestamp_channel"]] - time.time() + (heard := now())
                        table[self._rows[:-1]] *= self._gain
                        samples, stamps = date_bursts(*holes(table[self._rows].T, stamps))
                        times, arrived = clock(stamps)[0], np.isfinite(stamps)
                        if arrived.any():
                            outlet.push_chunk(np.ascontiguousarray(samples[arrived]), times[arrived].tolist())
            finally:
                self._shim.release_session()
        raise InputError(
            f"the board {self.name} sent nothing for {SILENCE:g} s: is it on, charged and in range?"
        )

    @contextmanager
    def _named_errors(self) -> Iterator[None]:
        """BrainFlow raises only a code. Why it failed is in its log."""
        shim = self._library.BoardShim
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:  # Windows keeps the log open
            log = Path(folder, "brainflow.log")
            shim.set_log_file(str(log))
            shim.set_log_level(self._library.LogLevels.LEVEL_ERROR.value)
            try:
                yield
            except self._library.BrainFlowError as error:
                causes = dict.fromkeys(re.findall(r"\[error\] (.+)", log.read_text(errors="replace")))
                said = "; ".join(list(causes)[-3:]) or "check that it is on and in range"
                raise InputError(f"the board {self.name} failed ({error}): {said}") from None
            finally:
                shim.disable_board_logger()


def _brainflow() -> Any:
    try:
        from brainflow import board_shim

        board_shim.BoardShim.disable_board_logger()  # the first call loads its binaries
    except (ImportError, OSError) as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "brainflow":
            raise InputError('this needs BrainFlow: in the clone, pip install -e ".[boards]"') from None
        raise InputError(
            f"BrainFlow is installed, but does not load ({error}). It must be 5.21 or later, and on Linux "
            "with a processor other than x86-64, such as a Raspberry Pi's, it must be built from its source"
        ) from None
    return board_shim


def _filled(defaults: Any, parameters: Mapping[str, str]) -> Any:
    for key, text in parameters.items():
        if key not in vars(defaults):
            raise InputError(f"BrainFlow has no parameter {key!r}, only {listing(vars(defaults), 30)}")
        is_number = isinstance(getattr(defaults, key), int)
        if is_number and not text.removeprefix("-").isdecimal():
            raise InputError(f"{key} must be a whole number, not {text!r}")
        setattr(defaults, key, int(text) if is_number else text)
    return defaults
