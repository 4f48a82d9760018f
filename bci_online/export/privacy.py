"""Takes the person's name and the dates out of what a recording holds."""

import re
from dataclasses import replace

import numpy as np

from bci_online.arrays import Floats
from bci_online.config.file import UNNAMED, Config
from bci_online.export.session import Session

_DATE = (
    r"\d{4}-\d\d-\d\d(?:[T_ ]\d\d[:-]\d\d(?:[:-]\d\d(?:\.\d+)?)?)?|\d\d?[./]\d\d?[./]\d{4}|\d{10,}(?:\.\d+)?"
)
_EARLIEST = 1e9
"""In Unix seconds. No sensor reads so high, so a channel that does is a clock."""
_SHORTEST_PART = 3
"""A shorter part of a name, such as "de", may be an ordinary word of a marker."""


def without_identity(session: Session, person: str, config: Config) -> Session:
    """An amplifier may send its clock as a channel, and a stimulus program may put anything in a marker."""
    names = (rf"(?<![^\W_]){name}(?![^\W\d_])" for name in _spellings(person))
    pattern = re.compile("|".join([_DATE, *names]), re.IGNORECASE)
    known = {label for each in config.decoders.values() for label in each.decision_labels() or ()}

    def hidden(label: str) -> str:
        return label if label in known else pattern.sub("X", label)

    run = session.recording
    kept = [i for i, column in enumerate(run.samples.T) if not _is_clock(column[np.isfinite(column)])]
    layout = replace(run.layout, ch_names=tuple(run.layout.ch_names[i] for i in kept))
    markers = tuple(replace(marker, label=hidden(marker.label)) for marker in run.markers)
    decisions = [
        each.model_copy(update={"decoder": hidden(each.decoder), "label": each.label and hidden(each.label)})
        for each in session.decisions
    ]
    return Session(replace(run, layout=layout, samples=run.samples[:, kept], markers=markers), decisions)


def _spellings(person: str) -> list[str]:
    """Patterns for the whole name, however it is joined, and for its longer parts. "A" and "S1" are codes."""
    if person == UNNAMED or re.fullmatch(r"[\W_]*|[a-zA-Z]\d?|\d\d?", person):
        return []
    parts = re.findall(r"[^\W_]+", person)
    return [r"[\W_]*".join(parts), *(part for part in parts if len(part) >= _SHORTEST_PART)]


def _is_clock(values: Floats) -> bool:
    return bool(len(values) and np.median(values) > _EARLIEST)
