"""Scores each decoder against the labels of recordings."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from bci_online.calibration.repeats import Repeat, RepeatFinder, fingerprint_channels, fingerprint_of
from bci_online.config.file import Config
from bci_online.config.source import Source
from bci_online.engine.blocks import input_channels
from bci_online.engine.core import decode
from bci_online.engine.profile import Fitted, Profile
from bci_online.errors import InputError
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.decoder import Figures, Outcome, Settings
from bci_online.signal.recording import Recording

log = logging.getLogger(__name__)
_FLATTERED = "so these figures are not held out, and flatter it"


def evaluate(
    config: Config, recordings: Iterable[Recording], profile: Profile | None = None
) -> dict[str, Figures]:
    """Each decoder's own figures, pooled over the recordings. Signal that repeats counts once.

    Figures on signal that the profile was fitted on come with `held_out`, and a warning is logged.
    """
    figures = {}
    for name, scoring in score(config, recordings, profile).items():
        try:
            figures[name] = scoring.figures()
        except InputError as error:
            raise InputError(f"decoders.{name}: {error}") from None
        for warning in scoring.warnings:
            log.warning("%s: %s", name, warning)
    return figures


@dataclass
class Scoring:
    """What one decoder made of the recordings."""

    settings: Settings
    fitted: Fitted | None
    fitted_on: Sequence[str]
    outcomes: list[Outcome] = field(default_factory=list)
    """One for each recording, repeats and all."""
    warnings: list[str] = field(default_factory=list)
    held_out: bool | None = True
    """None if only a recording's name says that it is not."""
    _counted: list[Outcome] = field(default_factory=list)
    _finders: dict[frozenset[str], RepeatFinder] = field(default_factory=dict)

    def add(self, run: Recording, outcome: Outcome, channels: Sequence[str]) -> None:
        self.outcomes.append(outcome)
        # Each recording is decoded on whatever channels it has.
        channels = run.layout.has(channels)
        if (key := frozenset(channels)) not in self._finders:
            self._finders[key] = RepeatFinder(fingerprint_channels([run], channels))
        if not (repeat := self._finders[key](run)).rows.any():
            self._counted.append(outcome)
        else:
            self.warnings.append(repeat.sentence)
            self._counted += [] if repeat.rows.all() else [_outside(outcome, repeat, self.settings)]
        self._look_for_training_signal(run)

    def figures(self) -> Figures:
        figures = paradigm_of(self.settings.kind).decoder.evaluate(self.settings, self._counted)
        return figures if self.held_out else figures | {"held_out": self.held_out}

    def _look_for_training_signal(self, run: Recording) -> None:
        known = self.fitted.fingerprint if self.fitted else None
        if known and not run.layout.lacks(known.channels):
            spans = fingerprint_of(run, known.channels).shared_with(known, run.layout.sfreq)
            if spans:
                self.held_out = False
                extent = Repeat.over(run, spans).extent
                self.warnings.append(f"{extent} is signal that the profile was calibrated on, {_FLATTERED}")
        elif PurePath(run.name).stem in (PurePath(name).stem for name in self.fitted_on):
            self.held_out = None
            self.warnings.append(
                f"{run.name!r} has the name of a recording that the profile was calibrated on, {_FLATTERED}, "
                "unless it is another"
            )


def score(config: Config, recordings: Iterable[Recording], profile: Profile | None) -> dict[str, Scoring]:
    known, fitted_on = (profile.decoders, profile.recordings) if profile else ({}, ())
    scorings = {
        name: Scoring(each, known.get(name), fitted_on) for name, each in config.signal_decoders.items()
    }
    for recording in recordings:
        run = config.source.prepare(recording)
        for name, [outcome] in decode_labelled(config, [recording], profile).items():
            own = scorings[name]
            tables = config.signal_decoders.values()
            own.add(
                run,
                outcome,
                own.fitted.channels if own.fitted else input_channels(own.settings, run.layout, tables),
            )
    return scorings


def _outside(outcome: Outcome, repeat: Repeat, settings: Settings) -> Outcome:
    events = [event for event in outcome.events if not repeat.holds(event.t)]
    duration = outcome.duration * float(1 - repeat.rows.mean())
    return replace(outcome, events=events, markers=repeat.other_markers(settings), duration=duration)


def for_prepared_runs(name: str, settings: Settings, source: Source) -> Config:
    """A config of one decoder, for runs that `source` has relabelled and shifted already."""
    return Config(decoders={name: settings}, source=Source(mains=source.mains))


def decode_labelled(
    config: Config, recordings: Iterable[Recording], profile: Profile | None
) -> dict[str, list[Outcome]]:
    """Each decoder's events on each recording, beside that recording's labels."""
    outcomes: dict[str, list[Outcome]] = {name: [] for name in config.signal_decoders}
    for recording in recordings:
        events = list(decode(config, recording, profile))
        labelled = config.source.prepare(recording)
        for name, made in outcomes.items():
            own = [event for event in events if event.decoder == name]
            target = labelled.series(config.decoders[name].target_name())
            probe = probed(config, name, replace(recording, markers=labelled.markers), profile)
            made.append(Outcome(own, labelled.markers, recording.duration, target, probe))
    return outcomes


def probed(config: Config, name: str, recording: Recording, profile: Profile | None) -> Outcome | None:
    settings = config.decoders[name]
    if (probe := paradigm_of(settings.kind).decoder.probe(settings, recording)) is None:
        return None
    events = [event for event in decode(config, probe, profile) if event.decoder == name]
    return Outcome(events, probe.markers, probe.duration)
