"""What a calibration came to, in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from bci_online.config.file import parse_settings
from bci_online.engine.profile import Fitted, Profile
from bci_online.errors import InputError
from bci_online.paradigms.base import plain_verdict
from bci_online.paradigms.registry import paradigm_of
from bci_online.signal.head_map import Region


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
        paradigm = paradigm_of(settings.kind)
        reading, region = paradigm.verdict(settings, model.validation), paradigm.region
    except InputError:  # a profile may hold a decoder that is not installed here
        reading, region = plain_verdict(None, model.validation), None
    figures = [*reading.figures, ("Channels used", str(len(fitted.channels)))]
    advice = [*model.warnings, *reading.notes]
    if reading.is_good and model.above_chance:
        return Verdict(name, "good", f"{reading.summary[:1].upper()}{reading.summary[1:]}.", figures, advice)
    advice += filter(None, [reading.tip, "" if reading.is_explained else _contact(region, fitted.channels)])
    if not model.above_chance:
        headline = "No better than chance. It cannot arm an actuator without the override."
        return Verdict(name, "poor", headline, figures, [*advice, "Check that the person followed the cues."])
    advice += ["Then add another run to this one."] * (not reading.is_explained)
    return Verdict(name, "fair", f"Better than chance, but weak: {reading.summary}.", figures, advice)


def _contact(region: Region | None, channels: Sequence[str]) -> str:
    if region and region.is_missed_by(channels):
        return f"Put electrodes over {region.words}: none there gave usable signal."
    near = region.covered_by(channels)[:4] if region else ()
    return f"Improve the contact at {', '.join(near)}." if near else "Check the electrodes' contact."
