"""Scores each decoder against the labels of recordings."""

from collections.abc import Iterable
from dataclasses import replace

from bci_online.config.file import Config
from bci_online.engine.core import decode
from bci_online.engine.profile import Profile
from bci_online.errors import InputError
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.decoder import Figures, Outcome
from bci_online.signal.recording import Recording


def evaluate(
    config: Config, recordings: Iterable[Recording], profile: Profile | None = None
) -> dict[str, Figures]:
    """Each decoder's own figures, pooled over the recordings."""
    outcomes, figures = decode_labelled(config, recordings, profile), {}
    for name, settings in config.decoders.items():
        try:
            figures[name] = paradigm_of(settings.kind).decoder.evaluate(settings, outcomes[name])
        except InputError as error:
            raise InputError(f"decoders.{name}: {error}") from None
    return figures


def decode_labelled(
    config: Config, recordings: Iterable[Recording], profile: Profile | None
) -> dict[str, list[Outcome]]:
    """Each decoder's events on each recording, beside that recording's labels."""
    outcomes: dict[str, list[Outcome]] = {name: [] for name in config.decoders}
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
