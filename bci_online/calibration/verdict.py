"""What a calibration came to, in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from bci_online.config.file import parse_settings
from bci_online.engine.profile import Fitted, Profile
from bci_online.errors import InputError
from bci_online.paradigms.registry import paradigm_for
from bci_online.paradigms.shared.sample_size import SampleSize
from bci_online.signal.head_map import Region

_BARRED = "It cannot arm an actuator without the override."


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
    model, reading = fitted.model, fitted.assessment(name)
    figures = [*reading.figures, *_rows(reading.sample_size), ("Channels used", str(len(fitted.channels)))]
    advice = [*model.warnings, *reading.notes]
    if reading.flaw:
        return Verdict(name, "poor", f"It cannot be validated: {reading.flaw}. {_BARRED}", figures, advice)
    if reading.is_good and model.above_chance:
        if (size := reading.sample_size) and not size.is_sure:
            headline = f"Promising, but {size.count} {size.what} are too few to be sure"
            advice.append("Add another run to this one.")
            return Verdict(name, "fair", f"{headline}: {reading.summary}.", figures, advice)
        return Verdict(name, "good", f"{reading.summary[:1].upper()}{reading.summary[1:]}.", figures, advice)
    contact = "" if reading.is_explained else _contact(_region(name, fitted), fitted.channels)
    advice += filter(None, [reading.tip, contact])
    if not model.above_chance:
        advice.append("Check that the person followed the cues.")
        return Verdict(name, "poor", f"No better than chance. {_BARRED}", figures, advice)
    advice += ["Then add another run to this one."] * (not reading.is_explained)
    return Verdict(name, "fair", f"Better than chance, but weak: {reading.summary}.", figures, advice)


def _rows(size: SampleSize | None) -> list[tuple[str, str]]:
    if not size:
        return []
    bound = [("At least, with 95% confidence", size.bound)] if size.bound else []
    return [(f"Held-out {size.what}", str(size.count)), *bound]


def _region(name: str, fitted: Fitted) -> Region | None:
    try:
        return paradigm_for(parse_settings(name, fitted.settings)).region
    except InputError:
        return None


def _contact(region: Region | None, channels: Sequence[str]) -> str:
    if region and region.is_missed_by(channels):
        return f"Put electrodes over {region.words}: none there gave usable signal."
    near = region.covered_by(channels)[:4] if region else ()
    return f"Improve the contact at {', '.join(near)}." if near else "Check the electrodes' contact."
