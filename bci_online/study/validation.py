"""One candidate on one person. This is the unit of work that a core or a cluster's worker takes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from os.path import commonpath

from bci_online.calibration.evaluation import decode_labelled, for_prepared_runs
from bci_online.calibration.fitting import calibrate
from bci_online.calibration.repeats import counted_once
from bci_online.config.source import Source
from bci_online.engine.blocks import input_channels
from bci_online.errors import InputError, reason_of
from bci_online.io.files import read_recording
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.decoder import Figures, Outcome, Settings
from bci_online.signal.layout import same_rate
from bci_online.signal.recording import Recording
from bci_online.study.candidates import Candidate
from bci_online.study.dataset import Run
from bci_online.study.folds import Split, folds_of


@dataclass
class Result:
    figures: Figures = field(default_factory=dict)
    """Those of `evaluate`, pooled over the tested runs."""
    tested: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was left out, and why."""
    is_final: bool = True
    """False if another try might come out otherwise, as when a file could not be read."""


def validate(candidate: Candidate, runs: Sequence[Run], by: Split) -> Result:
    """It never raises, so that the others go on."""
    result = Result()
    try:
        days = _usable(candidate.settings, _read(candidate.source, runs, result), result)
        outcomes = _held_out(candidate, days, by, result)
        if outcomes:
            decoder = paradigm_of(candidate.settings.kind).decoder
            result.figures = decoder.evaluate(candidate.settings, outcomes)
    except Exception as error:
        result.notes.append(reason_of(error))
        result.is_final &= isinstance(error, InputError)
    return result


def _read(source: Source, runs: Sequence[Run], result: Result) -> dict[Recording, str | None]:
    """Each is named by enough of its path to tell it from the others."""
    days, common = {}, commonpath([run.path.parent for run in runs])
    for run in runs:
        name = run.path.relative_to(common).as_posix()
        try:
            days[replace(source.prepare(read_recording(run.path, source)), name=name)] = run.day
        except InputError as error:
            result.notes.append(f"left out: {str(error).replace(str(run.path), name)}")
            result.is_final = False
    if not days:
        raise InputError("no recording can be read")
    return days


def _usable(
    settings: Settings, days: dict[Recording, str | None], result: Result
) -> dict[Recording, str | None]:
    """The runs that have trials and the usual cap. Signal that repeats counts once, or it would leak."""
    trials = partial(paradigm_of(settings.kind).trials, settings)
    if not (labelled := [run for run in days if trials(run)]):
        labelled = list(days)  # for calibration to say what it looks for
    usual = Counter(run.layout for run in labelled).most_common(1)[0][0]
    channels, suited = input_channels(settings, usual, [settings]), []
    for run in days:
        try:
            if run not in labelled and not settings.decides.is_event:  # a switch is tested on rest too
                raise InputError("it has no labelled trial")
            if not same_rate(run.layout.sfreq, usual.sfreq):
                raise InputError(f"it is at {run.layout.sfreq:g} Hz, and the others are at {usual.sfreq:g}")
            run.layout.indices(channels)
            suited.append(run)
        except InputError as error:
            result.notes.append(f"left out: {run.name}: {error}")
    if not suited:
        raise InputError("no recording suits the decoder")
    once, repeats, _ = counted_once(settings, suited, channels)
    result.notes += repeats
    by_name = {run.name: days[run] for run in suited}
    return {run: by_name[run.name] for run in once}


def _held_out(
    candidate: Candidate, days: dict[Recording, str | None], by: Split, result: Result
) -> list[Outcome]:
    name, settings = candidate.decoder, candidate.settings
    config = for_prepared_runs(name, settings, candidate.source)
    outcomes = []
    for fold in folds_of(by, days, partial(paradigm_of(settings.kind).trials, settings)):
        try:
            profile = calibrate(config, fold.calibration) if fold.calibration else None
            outcomes += decode_labelled(config, fold.tests, profile)[name]
            result.tested += [run.name for run in fold.tests]
        except InputError as error:
            result.notes.append(f"not tested: {fold.name}: {error}")
    return outcomes
