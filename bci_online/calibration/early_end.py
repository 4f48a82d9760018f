"""Where a block of a live calibration may end early, and whether its verdict is sure by then.

Only a good verdict ends a block. Anyone else gets every trial, and one test against chance at the end.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Literal

from bci_online.calibration.fitting import calibrate
from bci_online.calibration.verdict import verdicts
from bci_online.config.file import Config
from bci_online.errors import InputError
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.cues import RESPONSE_SECONDS, Cue, Enough, Timing, seconds_of
from bci_online.paradigms.shared.decoder import Settings
from bci_online.signal.recording import Recording

Outlook = Literal["weak", "promising", "sure"]


@dataclass(frozen=True)
class Plan:
    cues: Sequence[Cue]
    stops: dict[str, list[int]] = field(default_factory=dict)
    """For each decoder: after how many trials its block may end, in order."""

    @property
    def shortest(self) -> list[Cue]:
        """What is shown if every block ends at its first stop."""
        return [
            cue
            for name, block in _blocks(self.cues).items()
            for cue in (ended(block, self.stops[name][0]) if name in self.stops else block)
        ]


def planned(config: Config, cues: Sequence[Cue]) -> Plan:
    """The schedule with a brisk start to each block that may end early, and the places where it may."""
    if not config.calibration.end_early:
        return Plan(cues)
    shown: list[Cue] = []
    stops: dict[str, list[int]] = {}
    for name, block in _blocks(cues).items():
        settings = config.decoders[name]
        if enough := paradigm_of(settings.kind).enough(settings):
            if settings.decides.learns_from_rest:
                enough = replace(enough, rest=enough.rest - seconds_of(Plan(shown, stops).shortest))
            brisk = _brisk(block, enough, config.protocol.get(name, Timing()))
            if own := _stops(brisk, enough, settings):
                block, stops[name] = brisk, own
        shown += block
    return Plan(shown, stops)


def ended(block: Sequence[Cue], n_trials: int) -> list[Cue]:
    """What is shown of a block that ends after that many trials."""
    kept = []
    for cue in block:
        if n_trials > 0 or cue.eyes_closed:
            kept.append(cue)
        n_trials -= cue.is_trial
    return kept


def outlook(config: Config, recordings: Sequence[Recording], name: str) -> Outlook:
    """What a fit of one decoder on the trials so far says."""
    try:
        profile = calibrate(config, recordings, only=name)
    except InputError:  # such as too few good trials, which more may mend
        return "weak"
    settings, found = config.decoders[name], profile.decoders[name].assessment(name)
    enough = paradigm_of(settings.kind).enough(settings)
    if enough and found.sample_size and verdicts(profile)[0].grade == "good":
        return "sure" if found.sample_size.shortfall <= enough.slack else "promising"
    return "promising" if found.is_good else "weak"


def _blocks(cues: Sequence[Cue]) -> dict[str, list[Cue]]:
    return {name: list(block) for name, block in groupby(cues, key=lambda cue: cue.decoder)}


def _brisk(block: Sequence[Cue], enough: Enough, timing: Timing) -> list[Cue]:
    """Up to its fewest trials, a block has short ones, and no rest that earlier blocks have given."""
    n_classes = len({cue.target for cue in block if cue.is_trial}) if enough.of_each else 1
    start = [cue for cue in ended(block, enough.trials * n_classes) if not cue.eyes_closed]
    later = block[len(start) :]
    if enough.seconds and not timing.seconds:
        start = [replace(cue, seconds=enough.seconds) if cue.is_trial else cue for cue in start]
    if enough.rest <= 0:
        share = 1.0 if timing.pause else enough.pause_share
        start = [replace(cue, pause=cue.pause * share) for cue in start if cue.is_trial]
    return [*start, *later]


def _stops(block: Sequence[Cue], enough: Enough, settings: Settings) -> list[int]:
    """At each, every class has come equally often, and there has been rest enough to set a threshold."""

    def class_of(cue: Cue) -> str | None:
        return cue.target if enough.of_each else None

    trials = [cue for cue in block if cue.is_trial]
    counts, stops = Counter(dict.fromkeys(map(class_of, trials), 0)), []
    for n, cue in enumerate(trials[:-1], 1):
        counts[class_of(cue)] += 1
        is_balanced = min(counts.values()) == max(counts.values()) >= enough.trials
        if is_balanced and _rest_in(ended(block, n), settings) >= enough.rest:
            stops.append(n)
    return stops


def _rest_in(cues: Sequence[Cue], settings: Settings) -> float:
    if settings.decides.learns_from_rest:
        return sum(max(c.pause - RESPONSE_SECONDS, 0) if c.is_trial else c.pause + c.seconds for c in cues)
    wanted = settings.decision_labels() or ()
    return sum(cue.seconds for cue in cues if cue.is_trial and cue.target not in wanted)
