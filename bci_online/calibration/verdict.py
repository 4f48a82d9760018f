"""What a calibration came to, in plain words."""

from dataclasses import dataclass
from typing import Literal

from bci_online.config.file import parse_settings
from bci_online.engine.profile import Fitted, Profile
from bci_online.errors import InputError
from bci_online.paradigms.base import plain_verdict
from bci_online.paradigms.registry import paradigm_of


@dataclass(frozen=True)
class Verdict:
    decoder: str
    grade: Literal["good", "fair", "poor"]
    headline: str
    figures: list[tuple[str, str]]
    """Held-out figures, each with its name."""
    advice: list[str]
    """Calibration's warnings, such as the channels that it left out, and then what to try next."""


def verdicts(profile: Profile) -> list[Verdict]:
    return [_verdict(name, fitted) for name, fitted in profile.decoders.items()]


def _verdict(name: str, fitted: Fitted) -> Verdict:
    model = fitted.model
    try:
        settings = parse_settings(name, fitted.settings)
        reading = paradigm_of(settings.kind).verdict(settings, model.validation)
    except InputError:  # a profile may hold a decoder that is not installed here
        reading = plain_verdict(None, model.validation)
    figures = [*reading.figures, ("Channels used", str(len(fitted.channels)))]
    advice = [*model.warnings, *reading.notes]
    if not model.above_chance:
        headline = "No better than chance. It cannot arm an actuator without the override."
        checks = "Check the electrodes' contact, and that the markers match what the person did."
        return Verdict(name, "poor", headline, figures, [*advice, checks, *filter(None, [reading.tip])])
    if reading.is_good:
        return Verdict(name, "good", f"{reading.summary[:1].upper()}{reading.summary[1:]}.", figures, advice)
    advice += [*filter(None, [reading.tip]), "Then add another run to this one."]
    return Verdict(name, "fair", f"Better than chance, but weak: {reading.summary}.", figures, advice)
