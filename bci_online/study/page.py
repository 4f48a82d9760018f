"""A study's page: means with their intervals, chance, paired tests and plots."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bci_online.paradigms.figure_names import figure_name, figure_unit
from bci_online.paradigms.plots.drawing import BLUE, LINE, PALE, RED, guide, legend_above, short, stroke
from bci_online.paradigms.plots.study import Caption, Plot
from bci_online.paradigms.registry import paradigm_of
from bci_online.report.page import Chapter, Table, write_page
from bci_online.report.rendering import render
from bci_online.study.folds import EXPLANATIONS, Split
from bci_online.study.running import Row
from bci_online.study.statistics import Estimate
from bci_online.study.summary import Summary
from bci_online.study.table import numbers

_MARKS = "osD^vP"
_MOST_NAMED = 60


def write_study_page(
    path: Path, folder: Path, by: Split, rows: Sequence[Row], found: Sequence[Summary]
) -> None:
    chapters = [_chapter(summary) for summary in found]
    if notes := {(row.person, note): None for row in rows for note in row.result.notes}:
        table = Table("What was left out", ("Person", "Why"), [*notes], is_text=True)
        chapters.append(Chapter("Notes", "", [], [table]))
    facts = [("Recordings", folder.resolve().name), ("People", str(len({row.person for row in rows})))]
    note = f"{EXPLANATIONS[by]} A person's figures are pooled over their tested runs."
    write_page(path, "Study", [*facts, ("Validated by", by)], [], note, chapters)


def _chapter(summary: Summary) -> Chapter:
    plots = [
        Plot[Any]("Means", lambda figure, _: _plot_means(figure, summary)),
        Plot[Any]("Each person", lambda figure, _: _plot_people(figure, summary)),
    ]
    tables = [means(summary), *[_pairs(summary)] * (len(summary.rows) > 1), _all_figures(summary)]
    title = paradigm_of(summary.kind).title or summary.kind
    return Chapter(title, _label(summary), [render(plot, None) for plot in plots], tables)


def means(summary: Summary) -> Table:
    head = ("", "People", "Mean", "95% interval", "Chance", "People above chance")
    rows = []
    for name in summary.rows:
        mean, chance = summary.mean(name), summary.is_main and summary.mean(name, "chance")
        own, limits = summary.values(name), summary.values(name, "chance_limit") if chance else {}
        above = f"{sum(own[p] > limit for p, limit in limits.items())} of {len(limits)}" if limits else ""
        assert mean
        interval = _interval(mean, _is_share(summary))
        rows.append((name, str(mean.count), _shown(mean), interval, _shown(chance or None), above))
    note = "A person is above chance if guessing at each trial does as well at most one time in twenty."
    n = max(i for row in rows for i, cell in enumerate(row, 1) if cell)
    return Table(_label(summary), head[:n], [row[:n] for row in rows], note * (n == len(head)))


def _pairs(summary: Summary) -> Table:
    head = ("", "People", "Difference", "95% interval", "Higher, lower", "p, paired t", "p, Wilcoxon")
    rows = [
        (
            f"{each.one} \N{MINUS SIGN} {each.other}",
            str(each.difference.count),
            _shown(each.difference),
            _interval(each.difference),
            f"{each.higher}, {each.lower}",
            *("" if p is None else f"{p:.2g}" for p in (each.t_test, each.wilcoxon)),
        )
        for each in summary.comparisons()
    ]
    note = (
        "A pair counts the people in whom both were tested on the same runs. The p values are two-sided, "
        "with Holm's correction for the number of pairs; the intervals have none. With fewer than six "
        "people, Wilcoxon's test cannot reach 0.05."
    )
    return Table("Paired tests", head, rows, note)


def _all_figures(summary: Summary) -> Table:
    keys = dict.fromkeys(key for own in summary.rows.values() for row in own.values() for key in numbers(row))
    rows = [
        (_label(summary, key), *(_shown(summary.mean(name, key)) for name in summary.rows))
        for key in keys
        if key not in ("chance", "chance_limit")
    ]
    return Table("All figures, as means over people", ("", *summary.rows), rows)


def _plot_means(figure: Figure, summary: Summary) -> Caption:
    axes, names = figure.subplots(), list(summary.rows)
    values = [summary.values(name) for name in names]
    for person in {person for own in values for person in own}:
        axes.plot([own.get(person, np.nan) for own in values], "o-", color=PALE, linewidth=0.8, markersize=3)
    for place, mean in enumerate(filter(None, map(summary.mean, names))):
        axes.vlines(place, *_bounds(mean, _is_share(summary)), color=BLUE, linewidth=2.5, zorder=3)
        axes.plot(place, mean.mean, "o", color=BLUE, markersize=8, zorder=3)
    if chance := summary.is_main and summary.mean(names[0], "chance"):
        guide(axes, y=chance.mean)
        axes.text(-0.48, chance.mean, "chance", va="bottom")
    axes.set_xticks(range(len(names)), [short(name, 30) for name in names])
    axes.set(xlim=(-0.5, len(names) - 0.5), ylabel=_label(summary))
    return Caption(
        "Each mean with Student's 95% interval, over people. A thin line joins one person's figures.", ""
    )


def _plot_people(figure: Figure, summary: Summary) -> Caption:
    axes, people = figure.subplots(), [*dict.fromkeys(p for own in summary.rows.values() for p in own)]
    places, width = np.arange(len(people)), 0.6 / len(summary.rows)
    for i, name in enumerate(summary.rows):
        own, shifted = summary.values(name), places - 0.3 + (i + 0.5) * width
        values = [own.get(person, np.nan) for person in people]
        axes.plot(shifted, values, _MARKS[i % len(_MARKS)], color=stroke(i)["color"], label=short(name, 30))
        if limits := summary.is_main and summary.values(name, "chance_limit"):
            heights = [limits.get(person, np.nan) for person in people]
            axes.hlines(heights, shifted - width / 2, shifted + width / 2, color=RED, linewidth=1)
    for edge in places[1:] - 0.5:
        axes.axvline(edge, color=LINE, linewidth=0.7, zorder=0)
    named = slice(None, None, 1 + len(people) // _MOST_NAMED)
    axes.set_xticks(places[named], [*map(short, people[named])], rotation=90 * (len(people) > 10))
    axes.set(xlim=(-0.5, len(people) - 0.5), ylabel=_label(summary))
    legend_above(figure, axes)
    return Caption("Each person's figure. A red line, if there is one, is the most that luck explains.", "")


def _label(summary: Summary, figure: str | None = None) -> str:
    unit = figure_unit(summary.kind, figure or summary.figure)
    return figure_name(figure or summary.figure) + f", {unit}" * bool(unit)


def _is_share(summary: Summary) -> bool:
    return figure_unit(summary.kind, summary.figure) == "%"


def _bounds(found: Estimate, is_share: bool = False) -> tuple[float, float]:
    low, high = found.interval or (found.mean, found.mean)
    return (max(low, 0), min(high, 100)) if is_share else (low, high)


def _interval(found: Estimate, is_share: bool = False) -> str:
    return " to ".join(map(_number, _bounds(found, is_share))) if found.interval else ""


def _shown(found: Estimate | None) -> str:
    return _number(found.mean) if found else ""


def _number(value: float) -> str:
    return f"{value:.{2 if abs(value) < 10 else 1}f}"
