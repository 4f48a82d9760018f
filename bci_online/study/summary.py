"""What the rows of one paradigm come to, on one figure."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from bci_online.errors import InputError, listing
from bci_online.paradigms.registry import paradigm_of
from bci_online.study.candidates import short_names
from bci_online.study.running import Row
from bci_online.study.statistics import Comparison, Estimate, compare, estimate
from bci_online.study.table import numbers


@dataclass(frozen=True)
class Summary:
    kind: str
    figure: str
    rows: dict[str, dict[str, Row]]
    """Those with that figure, by the candidate's short name and then by person."""

    @property
    def is_main(self) -> bool:
        """Whether the chance levels are for this figure."""
        return bool((bar := paradigm_of(self.kind).bar) and bar.figure == self.figure)

    def values(self, name: str, figure: str | None = None) -> dict[str, float]:
        found = {person: numbers(row).get(figure or self.figure) for person, row in self.rows[name].items()}
        return {person: value for person, value in found.items() if value is not None}

    def mean(self, name: str, figure: str | None = None) -> Estimate | None:
        values = self.values(name, figure)
        return estimate([*values.values()]) if values else None

    def comparisons(self) -> list[Comparison]:
        """Each pair, over the people in whom both were tested on the same runs."""
        differences = {}
        for one, other in combinations(self.rows, 2):
            ours, theirs = self.values(one), self.values(other)
            differences[one, other] = [
                round(ours[person] - theirs[person], 9)  # so that equal differences tie
                for person in ours.keys() & theirs.keys()
                if self.rows[one][person].result.tested == self.rows[other][person].result.tested
            ]
        return compare({pair: values for pair, values in differences.items() if values})


def summaries(rows: Sequence[Row], figure: str | None = None) -> list[Summary]:
    """One for each paradigm with results. With no `figure`, it is the one by which a check is judged."""
    by_kind, found = defaultdict[str, list[Row]](list), []
    for row in rows:
        by_kind[row.candidate.settings.kind] += [row] * bool(numbers(row))
    for kind, own in ((kind, own) for kind, own in by_kind.items() if own):
        known, bar = [*dict.fromkeys(key for row in own for key in numbers(row))], paradigm_of(kind).bar
        if figure and figure not in known:
            raise InputError(f"{kind} has no figure {figure!r}, only {listing(known, 30)}")
        chosen = figure or (bar.figure if bar and bar.figure in known else known[0])
        names = short_names([*dict.fromkeys(row.candidate for row in own)])
        named = defaultdict[str, dict[str, Row]](dict)
        for row in (row for row in own if chosen in numbers(row)):
            named[names[row.candidate]][row.person] = row
        found.append(Summary(kind, chosen, dict(named)))
    return found
