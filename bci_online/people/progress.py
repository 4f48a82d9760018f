"""A person's checks and practice, as means for each week."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import fmean

from bci_online.io.journal import Entry
from bci_online.paradigms.figure_names import figure_name
from bci_online.paradigms.shared.assessment import numbers_in
from bci_online.people.past_checks import overall, results

PRACTICE = {
    "home": {"goals": ("Driving: goals reached", ""), "seconds": ("Driving: time to finish", " s")},
    "spelling": {
        "characters_a_minute": ("Spelling: characters a minute", ""),
        "accuracy": ("Spelling: right keys", "%"),
    },
    "force": {"in_band": ("Holding a force: time in the band", "%")},
    "gestures": {"made": ("Gestures: made", "%")},
}
"""For each task, the figures to follow, with their titles and units."""


@dataclass(frozen=True)
class Week:
    monday: str
    mean: float
    count: int


@dataclass(frozen=True)
class Trend:
    title: str
    unit: str
    weeks: list[Week]
    """Those with a figure, the oldest first."""


def trends(history: Iterable[Entry]) -> list[Trend]:
    values: dict[tuple[str, str], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for entry in history:
        day = datetime.fromisoformat(entry["at"]).date()  # where the person was
        for title, unit, value in (_of_check if entry["task"] == "check" else _of_practice)(entry):
            values[title, unit][str(day - timedelta(day.weekday()))].append(value)
    return [
        Trend(*key, [Week(monday, round(fmean(own), 2), len(own)) for monday, own in sorted(weeks.items())])
        for key, weeks in sorted(values.items())
    ]


def _of_check(entry: Entry) -> Iterator[tuple[str, str, float]]:
    if (result := overall(entry)) != "not judged":
        yield "Checks passed", "%", 100.0 * (result == "passed")
    for name, found in results(entry).items():
        stored: object = found.get("figures")
        figures = numbers_in(stored) if isinstance(stored, dict) else {}
        if (key := str(found.get("figure"))) in figures:
            yield f"Checks, “{name}”: {figure_name(key)}", str(found.get("unit", "")), figures[key]


def _of_practice(entry: Entry) -> Iterator[tuple[str, str, float]]:
    figures = numbers_in(entry)
    for key, (title, unit) in PRACTICE.get(entry["task"], {}).items():
        if key in figures and (key != "seconds" or entry.get("finished")):
            yield title, unit, figures[key]
