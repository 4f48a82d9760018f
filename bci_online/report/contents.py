"""What goes into each of the two reports."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from bci_online.calibration.evaluation import decode_labelled
from bci_online.calibration.verdict import verdicts
from bci_online.config.file import Config
from bci_online.engine.profile import Profile
from bci_online.errors import InputError
from bci_online.paradigms.plots.study import Judged, Study
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.decoder import Outcome
from bci_online.report.held_out import held_out
from bci_online.report.overview import OVERVIEW
from bci_online.report.page import Card, Chapter, write_page
from bci_online.report.rendering import render
from bci_online.report.runs import runs_for
from bci_online.signal.recording import Recording

_WORDS = {"auc": "AUC", "rmse": "RMSE", "r2": "R²", "r": "correlation, r", "p95": "(95th percentile)"}


def write_calibration_report(
    path: str | Path, config: Config, recordings: Sequence[Recording], profile: Profile, *, person: str = ""
) -> None:
    """The verdicts on a profile, and plots from the recordings that it was fitted on."""
    cards = [Card(v.decoder, v.figures, v.headline, v.grade, v.advice) for v in verdicts(profile)]
    chapters = [_chapter(name, config, recordings, profile) for name in config.decoders]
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
    seen = [each.name for each in recordings if profile and each.name in profile.recordings]
    origin = f"The recordings, decoded with {'the' if profile else 'no'} profile."
    note = ""
    if seen:
        origin += " Not held out, if it was fitted on them."
        note = f"The profile was fitted on recordings named {', '.join(seen)}. Figures on those flatter it."
    cards, chapters = [], []
    for name, outcomes in decode_labelled(config, recordings, profile).items():
        cards.append(_figures(name, config, outcomes))
        chapters.append(_chapter(name, config, recordings, profile, Judged(outcomes, origin)))
    facts = [*_facts(recordings), ("Profile", f"of {_date(profile)}" if profile else "none")]
    write_page(Path(path), "Evaluation report", facts, cards, note, chapters)


def _figures(name: str, config: Config, outcomes: Sequence[Outcome]) -> Card:
    settings = config.decoders[name]
    try:
        figures = paradigm_of(settings.kind).decoder.evaluate(settings, outcomes)
    except InputError as error:
        return Card(name, [], f"No figures: {error}.")
    rows = []
    for key, value in figures.items():
        words = " ".join(_WORDS.get(word, word) for word in key.split("_"))
        is_share = any(part in key for part in paradigm_of(settings.kind).shares)
        rows.append((words[:1].upper() + words[1:], _shown(value, "%" * is_share)))
    return Card(name, rows)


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
    paradigm, load = paradigm_of(settings.kind), partial(runs_for, settings, kept, config, recordings)
    study = Study(name, settings, kept, load, lambda own: judged or held_out(own))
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
