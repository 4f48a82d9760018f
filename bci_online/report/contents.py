"""What goes into each of the two reports."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from bci_online.calibration.evaluation import Scoring, score
from bci_online.calibration.repeats import counted_once
from bci_online.calibration.verdict import verdicts
from bci_online.config.file import Config
from bci_online.engine.profile import Profile
from bci_online.errors import InputError
from bci_online.paradigms.figure_names import figure_name, figure_unit
from bci_online.paradigms.plots.study import Judged, Study
from bci_online.paradigms.registry import paradigm_for
from bci_online.report.held_out import held_out
from bci_online.report.overview import OVERVIEW
from bci_online.report.page import Card, Chapter, write_page
from bci_online.report.rendering import render
from bci_online.report.runs import runs_for
from bci_online.signal.recording import Recording

_NOT_HELD_OUT = "These figures are not held out."


def write_calibration_report(
    path: str | Path, config: Config, recordings: Sequence[Recording], profile: Profile, *, person: str = ""
) -> None:
    """The verdicts on a profile, and plots from the recordings that it was fitted on."""
    cards = [Card(v.decoder, v.figures, v.headline, v.grade, v.advice) for v in verdicts(profile)]
    chapters = [_chapter(name, config, recordings, profile) for name in config.signal_decoders]
    note = (
        "The verdicts rest on calibration's own cross-validation. Plots marked “held out” come from separate "
        "refits on less of the data, so they can differ a little."
    )
    facts = [*_facts(recordings), ("Calibrated", _date(profile))]
    write_page(
        Path(path), "Calibration report" + f" for {person}" * bool(person), facts, cards, note, chapters
    )


def write_evaluation_report(
    path: str | Path, config: Config, recordings: Sequence[Recording], profile: Profile | None = None
) -> None:
    """The figures of `evaluate`, and plots from decoding those recordings."""
    cards, chapters = [], []
    for name, scoring in score(config, recordings, profile).items():
        origin = f"The recordings, decoded with {'the' if profile else 'no'} profile."
        origin += "" if scoring.held_out else f" {_NOT_HELD_OUT}"
        cards.append(_figures(name, scoring))
        chapters.append(_chapter(name, config, recordings, profile, Judged(scoring.outcomes, origin)))
    facts = [*_facts(recordings), ("Profile", f"of {_date(profile)}" if profile else "none")]
    write_page(Path(path), "Evaluation report", facts, cards, "", chapters)


def _figures(name: str, scoring: Scoring) -> Card:
    try:
        figures = {key: value for key, value in scoring.figures().items() if key != "held_out"}
    except InputError as error:
        return Card(name, [], f"No figures: {error}.")
    kind = scoring.settings.kind
    rows = [(figure_name(key), _shown(value, figure_unit(kind, key))) for key, value in figures.items()]
    return Card(name, rows, "" if scoring.held_out else _NOT_HELD_OUT, None, scoring.warnings)


def _shown(value: Any, unit: str) -> str:
    if isinstance(value, list):
        return ", ".join(_shown(each, "") for each in value) + unit
    if isinstance(value, float):
        return f"{value:.{3 if abs(value) < 100 else 6}g}{unit}"
    return "not measured" if value is None else f"{value}{unit}"


def _chapter(
    name: str,
    config: Config,
    recordings: Sequence[Recording],
    profile: Profile | None,
    judged: Judged | None = None,
) -> Chapter:
    settings, kept = config.decoders[name], profile.decoders[name].channels if profile else None
    paradigm, load = paradigm_for(settings), partial(runs_for, settings, kept, config, recordings)

    def load_once() -> list[Recording]:
        runs = load()
        return counted_once(settings, runs, runs[0].layout.ch_names)[0]

    if judged:
        study = Study(name, settings, kept, load, lambda _: judged)
    else:
        study = Study(name, settings, kept, load_once, partial(held_out, source=config.source))
    plots = resolve_name(paradigm.plots) if isinstance(paradigm.plots, str) else paradigm.plots
    method = getattr(settings, "method", None)
    about = (paradigm.title or settings.kind) + (f", method {method}" if method else "")
    return Chapter(name, about, [render(plot, study) for plot in (*plots, OVERVIEW)])


def _facts(recordings: Sequence[Recording]) -> list[tuple[str, str]]:
    minutes, seconds = divmod(round(sum(each.duration for each in recordings)), 60)
    layouts = (f"{len(each.layout.ch_names)} at {each.layout.sfreq:g} Hz" for each in recordings)
    return [
        ("Recordings", ", ".join(each.name for each in recordings)),
        ("Length", f"{minutes} min {seconds} s"),
        ("Channels", ", ".join(dict.fromkeys(layouts))),
    ]


def _date(profile: Profile) -> str:
    return profile.created.replace("T", " ").replace("+00:00", " UTC")
