"""A returning person's check: a few trials, which say whether their profile still works today."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from bci_online.calibration.evaluation import decode_labelled
from bci_online.config.file import Config
from bci_online.engine.profile import Profile
from bci_online.errors import InputError
from bci_online.paradigms.figure_names import figure_unit
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.assessment import Bar, numbers_in
from bci_online.paradigms.shared.cues import Cue
from bci_online.paradigms.shared.decoder import Outcome, Settings
from bci_online.paradigms.shared.trials import Trial
from bci_online.signal.recording import Recording

SECONDS = 53.0
"""Of cues. With the signal before and after them, a check stays under a minute."""


@dataclass(frozen=True)
class Finding:
    """What a check says of one decoder."""

    result: Literal["passed", "failed", "not judged"]
    sentence: str
    figures: dict[str, float] = field(default_factory=dict)
    """Those of `evaluate`, if it got so far."""
    figure: str = ""
    """The one of them by which it was judged, and then that one's unit."""
    unit: str = ""


def short_schedule(config: Config, cues: Sequence[Cue]) -> list[Cue]:
    """The first trials of each decoder, in shares of the time that are as equal as they can be.

    Each gets enough to be judged by, even if that takes longer.
    """
    names = _bars(config)
    left = {name: [cue for cue in cues if cue.decoder == name and cue.is_trial] for name in names}
    taken: dict[str, list[Cue]] = {name: [] for name in names}

    def seconds(some: Sequence[Cue]) -> float:
        return sum(cue.pause + cue.seconds for cue in some)

    def is_short(name: str) -> bool:
        return (
            sum(not _is_rest(config.decoders[name], cue.target) for cue in taken[name]) < names[name].fewest
        )

    while True:
        room = SECONDS - sum(map(seconds, taken.values()))
        if not (fitting := [n for n in names if left[n] and (seconds(left[n][:1]) <= room or is_short(n))]):
            break
        name = min(fitting, key=lambda n: seconds(taken[n]))
        taken[name].append(left[name].pop(0))
    if not any(taken.values()):
        raise InputError("none of the config's decoders has a check")
    return [cue for some in taken.values() for cue in some]


def check_profile(config: Config, recordings: Sequence[Recording], profile: Profile) -> dict[str, Finding]:
    """A finding on each decoder that has a check."""
    outcomes, runs = decode_labelled(config, recordings, profile), [*map(config.source.prepare, recordings)]
    return {
        name: _finding(name, config.decoders[name], bar, runs, outcomes[name])
        for name, bar in _bars(config).items()
    }


def _bars(config: Config) -> dict[str, Bar]:
    return {
        name: bar for name, settings in config.decoders.items() if (bar := paradigm_of(settings.kind).bar)
    }


def _finding(
    name: str, settings: Settings, bar: Bar, runs: Sequence[Recording], outcomes: Sequence[Outcome]
) -> Finding:
    unjudged = Finding("not judged", f"“{name}” was not judged: it had too few trials.")
    by_run = [_trials(settings, run) for run in runs]
    if sum(map(len, by_run)) < bar.fewest:
        return unjudged
    faults = Counter(
        event.bad
        for trials, outcome in zip(by_run, outcomes, strict=True)
        for event in outcome.events
        if event.type == "scores" and any(trial.onset < event.t <= trial.end for trial in trials)
    )
    # Bad signal still gets scores, which may be right, but it never gives a command.
    if faults.pop(None, 0) < faults.total():
        cause = faults.most_common(1)[0][0]
        return Finding("failed", f"“{name}” does not work today, as most of its signal was bad: {cause}.")
    try:
        found = paradigm_of(settings.kind).decoder.evaluate(settings, outcomes)
    except InputError:
        return unjudged
    if found.get(bar.figure) is None:
        return Finding("failed", f"“{name}” does not work today: it made nothing of its trials.")
    measured = numbers_in(found), bar.figure, figure_unit(settings.kind, bar.figure)
    if bar.is_met(found):
        return Finding("passed", f"“{name}” works today: {bar.words(found)}.", *measured)
    return Finding("failed", f"“{name}” does not work well today: {bar.words(found)}.", *measured)


def _trials(settings: Settings, run: Recording) -> list[Trial]:
    """Those in which the person was to do something, and of which the signal holds the middle."""
    if not run.markers or not len(run.times):
        return []
    return [
        trial
        for trial in paradigm_of(settings.kind).trials(settings, run)
        if not _is_rest(settings, trial.label)
        and run.times[0] <= (trial.onset + trial.end) / 2 <= run.times[-1]
    ]


def _is_rest(settings: Settings, label: str | None) -> bool:
    labels = settings.decision_labels()
    return bool(label and labels and label not in labels)
