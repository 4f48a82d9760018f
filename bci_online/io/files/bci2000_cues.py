"""Markers from the states of BCI2000's speller, stimulus and cursor tasks."""

import json
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from bci_online.arrays import Array, Ints
from bci_online.io.files.bci2000_header import Header
from bci_online.io.files.reading import Reading
from bci_online.io.markers import trigger_onsets
from bci_online.signal.recording import Marker

CUE_STATES = ("StimulusCode", "StimulusType", "StimulusBegin", "PhaseInSequence", "TargetCode")
_FLASHING = 2  # the phase
_PAUSE = 4.0  # times the usual interval of the flashes: a new character, where no phase says so


def cues(reading: Reading, header: Header, states: Mapping[str, Array], sfreq: float) -> list[Marker]:
    codes, targets = (states.get(name, np.zeros(0, int)) for name in ("StimulusCode", "TargetCode"))
    if codes.any():
        flashes = trigger_onsets(codes, 0)
        if "StimulusBegin" in states:  # shows a code that follows itself with no pause
            flashes = np.union1d(flashes, trigger_onsets(states["StimulusBegin"] * (codes != 0), 0))
        if grid := _grid(reading, header, codes.max()):
            return _speller(grid, flashes, states, sfreq)
        reading.assumed.append("that StimulusCode gives the markers")
        return [Marker(i / sfreq, str(codes[i])) for i in flashes.tolist()]
    if targets.any():
        reading.assumed.append("a cursor task, in which TargetCode gives the trials")
        changes = np.flatnonzero(np.diff(targets, prepend=0, append=0)).tolist()
        spans = pairwise(changes)
        return [Marker(a / sfreq, str(targets[a]), (b - a) / sfreq) for a, b in spans if targets[a]]
    reading.warn("no markers: neither StimulusCode nor TargetCode is ever set")
    return []


def _grid(reading: Reading, header: Header, highest: int) -> list[list[str]] | None:
    """A speller's symbols, if its flashes are rows and columns."""
    sizes = [header.texts(name) for name in ("NumMatrixRows", "NumMatrixColumns")]
    # A config that gives the codes their meaning needs them as they are.
    if not all(sizes) or any(map(str.isdecimal, reading.source.labels)):
        return None
    n_rows, n_columns = (int(size[0]) if size[0].isdecimal() else 0 for size in sizes)
    keys = header.first_columns("TargetDefinitions", 2)
    symbols = ["_" if typed == " " else shown.strip() or typed for shown, typed in keys]
    if not symbols or len(symbols) != n_rows * n_columns or highest > n_rows + n_columns:
        reading.warn(
            "the speller does not flash one matrix by rows and columns, so its codes stay as they are"
        )
        return None
    grid = [symbols[row * n_columns :][:n_columns] for row in range(n_rows)]
    rows = ["".join(row) if all(len(symbol) == 1 for symbol in row) else row for row in grid]
    reading.guess(f"a speller with symbols = {json.dumps(rows, ensure_ascii=False)}")
    return grid


def _speller(grid: list[list[str]], flashes: Ints, states: Mapping[str, Array], sfreq: float) -> list[Marker]:
    codes, n_rows, markers = states["StimulusCode"], len(grid), []
    intervals = np.diff(flashes)
    if (phases := states.get("PhaseInSequence")) is not None and (phases == _FLASHING).any():
        ends = np.diff(np.cumsum(phases != _FLASHING)[flashes]) > 0
    else:
        ends = intervals > _PAUSE * (np.median(intervals) if len(intervals) else 0)
    for character in np.split(flashes, np.flatnonzero(ends) + 1):
        hits = character[states["StimulusType"][character] > 0] if "StimulusType" in states else character[:0]
        lines = np.unique(codes[hits])
        is_copied = len(lines) == 2 and lines[0] <= n_rows < lines[1]
        cue = f"char/{grid[lines[0] - 1][lines[1] - n_rows - 1]}" if is_copied else "char"
        markers.append(Marker(int(character[0]) / sfreq, cue))
        for i in character.tolist():
            markers.append(
                Marker(i / sfreq, f"row/{codes[i]}" if codes[i] <= n_rows else f"col/{codes[i] - n_rows}")
            )
    return markers
