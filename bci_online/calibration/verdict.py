"""What a calibration came to, in plain words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from bci_online.decoders.base import Figures
from bci_online.decoders.ssvep.alpha import alpha_sentences
from bci_online.profile import Fitted, Profile

Rows = list[tuple[str, str]]


@dataclass(frozen=True)
class Verdict:
    decoder: str
    grade: Literal["good", "fair", "poor"]
    headline: str
    figures: Rows
    """Held-out figures, each with its name."""
    advice: list[str]
    """Calibration's warnings, such as the channels that it left out, and then what to try next."""


@dataclass(frozen=True)
class _Reading:
    is_good: bool
    summary: str
    figures: Rows
    tip: str
    notes: Sequence[str] = ()
    """What is worth knowing whatever the grade."""


def verdicts(profile: Profile) -> list[Verdict]:
    return [_verdict(name, fitted) for name, fitted in profile.decoders.items()]


def _verdict(name: str, fitted: Fitted) -> Verdict:
    model = fitted.model
    reading = _READINGS.get(fitted.settings["kind"], _other)(fitted.settings, model.validation)
    figures = [*reading.figures, ("Channels used", str(len(fitted.channels)))]
    advice = [*model.warnings, *reading.notes]
    if not model.above_chance:
        headline = "No better than chance. It cannot arm an actuator without the override."
        checks = "Check the electrodes' contact, and that the markers match what the person did."
        return Verdict(name, "poor", headline, figures, [*advice, checks, *filter(None, [reading.tip])])
    if reading.is_good:
        return Verdict(name, "good", f"{reading.summary[0].upper()}{reading.summary[1:]}.", figures, advice)
    advice += [*filter(None, [reading.tip]), "Then add another run to this one."]
    return Verdict(name, "fair", f"Better than chance, but weak: {reading.summary}.", figures, advice)


def _share(value: float | None) -> str:
    return "not measured" if value is None else f"{value:.0f}%"


def _budget(settings: dict[str, Any]) -> tuple[str, str]:
    return "False commands a minute, aimed at", f"{settings['false_per_minute']:g}"


def _ssvep(settings: dict[str, Any], found: Figures) -> _Reading:
    right, wrong = found["trials_right"] or 0, found["trials_wrong"] or 0
    rows = [
        ("Windows right", _share(found["window_accuracy"])),
        ("Chance", _share(100 / len(settings["targets"]))),
        ("Trials with the right command", _share(right)),
        ("Trials with a wrong one", _share(wrong)),
        ("Rest trials with a command", _share(found["rest_trials_with_command"])),
        *((name, form.format(found[key])) for key, name, form in _DRIVING if found.get(key) is not None),
        _budget(settings),
    ]
    summary, flaws = f"{right:.0f}% of held-out trials gave the right command", []
    if (held := found.get("windows_held")) is not None and held < 50:
        flaws.append(f"it was held for only {held:.0f}% of the time")
    if (closed := found.get("starts_with_eyes_closed") or 0) > 1:
        flaws.append(f"{closed} commands started while the eyes were closed")
    if flaws:
        summary += f"; {' and '.join(flaws)}"
    good = right >= 80 and wrong <= 10 and (found["rest_trials_with_command"] or 0) <= 25 and not flaws
    tip = "Improve the contact at Oz, O1, O2 and POz, dim the room, and sit closer to the targets."
    return _Reading(good, summary, rows, tip, [*_frequencies(settings, found), *alpha_sentences(found)])


_DRIVING = (
    ("windows_held", "Held while looking", "{:.0f}%"),
    ("drops_per_trial", "Drops a trial", "{:.2g}"),
    ("seconds_from_cue", "From cue to command", "{:.1f} s"),
    ("seconds_to_let_go", "Letting go, usually", "{:.1f} s"),
    ("seconds_to_let_go_p95", "Letting go, 19 times in 20", "within {:.1f} s"),
    ("false_per_minute", "False starts a minute at rest", "{:.2g}"),
    ("starts_with_eyes_closed", "Starts with closed eyes", "{}"),
    ("alpha_peak", "Alpha peak", "{:.1f} Hz"),
)


def _frequencies(settings: dict[str, Any], found: Figures) -> list[str]:
    if not (measured := found.get("frequencies")):
        return []
    nominal = {label: target["frequency"] for label, target in settings["targets"].items()}
    off = [
        f"{label!r} at {hz:.2f} Hz ({100 * (hz / nominal[label] - 1):+.1f}%)"
        for label, hz in measured.items()
        if abs(hz - nominal[label]) >= 0.005
    ]
    if not off:
        return ["No target was found to flicker off its frequency."]
    return [f"The decoder follows the flicker as it was measured: {', '.join(off)}."]


def _imagery(settings: dict[str, Any], found: Figures) -> _Reading:
    right = found["trial_accuracy"] or 0
    # An older profile of `auto` has only figures that include the slow potential, which a glance also makes.
    mixed = settings["method"] == "auto" and "trial_accuracy_with_slow" not in found
    basis = "with slow waves" if mixed else "by the rhythms alone"
    rows = [
        (f"Trials right, {basis}", _share(right)),
        (f"Windows right, {basis}", _share(found["window_accuracy"])),
        ("Chance", _share(100 / len(settings["classes"]))),
        _budget(settings),
    ]
    if "trial_accuracy_with_slow" in found:
        rows.insert(1, ("Trials right, with slow waves", _share(found["trial_accuracy_with_slow"])))
    tip = "Imagine the feel of the movement, not its look. Hands against feet may be easier than two hands."
    summary = f"{right:.0f}% of held-out trials were told apart"
    if mixed:
        summary += " (perhaps by eye movements: calibrate again from the recording to find out)"
    if faint := found["faint_classes"]:
        summary += ", though few attempts will be clear enough for a command"
    return _Reading(right >= 80 and not faint, summary, rows, tip)


def _switch(settings: dict[str, Any], found: Figures) -> _Reading:
    caught, false = found["events_caught"] or 0, found["false_per_minute"] or 0
    rows = [
        ("Movements caught", _share(caught)),
        ("Caught by chance", _share(found["caught_by_chance"])),
        ("False detections a minute", f"{false:.2g}"),
        _budget(settings),
    ]
    tip = "Move briskly, stop cleanly and then keep still. Improve the contact at Cz and its neighbours."
    return _Reading(
        caught >= 75 and false <= 1, f"{caught:.0f}% of held-out movements were caught", rows, tip
    )


def _p300(settings: dict[str, Any], found: Figures) -> _Reading:
    area = found["flash_auc"] or 0
    rows = [
        ("Flash AUC", _share(area)),
        ("Balanced accuracy", _share(found["balanced_accuracy"])),
        ("Chance", "50%"),
    ]
    if curve := found.get("accuracy_by_repetitions"):
        rows.append((f"Characters right after {len(curve)} repetitions", _share(curve[-1])))
        rows.append(("Wrong characters, aimed at", f"under {100 * (1 - settings['confidence']):.2g}%"))
    tip = "Count the flashes of the symbol silently, and blink between characters."
    return _Reading(area >= 80, f"held-out flashes were told apart with an AUC of {area:.0f}%", rows, tip)


def _force(settings: dict[str, Any], found: Figures) -> _Reading:
    r, r2 = found.get("r") or 0, found.get("r2") or 0
    rows = [("Correlation, r", f"{r:.2f}"), ("Variance explained, R²", f"{r2:.2f}"), ("Chance", "0")]
    tip = "Use the whole range of force, and relax fully in between."
    return _Reading(
        r >= 0.7, f"the held-out estimate follows {settings['target']} with r = {r:.2f}", rows, tip
    )


def _other(_settings: dict[str, Any], found: Figures) -> _Reading:
    rows = [(key.replace("_", " ").capitalize(), str(value)) for key, value in found.items()]
    return _Reading(True, "the decoder found nothing wrong", rows, "")


_READINGS: dict[str, Callable[[dict[str, Any], Figures], _Reading]] = {
    "ssvep": _ssvep,
    "imagery": _imagery,
    "switch": _switch,
    "p300": _p300,
    "force": _force,
}
