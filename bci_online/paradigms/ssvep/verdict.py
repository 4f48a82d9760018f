"""What a calibration's held-out figures come to."""

from bci_online.paradigms.shared.assessment import BUDGET, Assessment, share
from bci_online.paradigms.shared.decoder import Figures
from bci_online.paradigms.ssvep.alpha import alpha_sentences
from bci_online.paradigms.ssvep.settings import SsvepSettings


def assess(settings: SsvepSettings, found: Figures) -> Assessment:
    right, wrong = found["trials_right"] or 0, found["trials_wrong"] or 0
    rows = [
        ("Windows right", share(found["window_accuracy"])),
        ("Chance", share(100 / len(settings.targets))),
        ("Trials with the right command", share(right)),
        ("Trials with a wrong one", share(wrong)),
        ("Rest trials with a command", share(found["rest_trials_with_command"])),
        *((name, form.format(found[key])) for key, name, form in _DRIVING if found.get(key) is not None),
        (BUDGET, f"{settings.false_per_minute:g}"),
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
    return Assessment(good, summary, rows, tip, [*_frequencies(settings, found), *alpha_sentences(found)])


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


def _frequencies(settings: SsvepSettings, found: Figures) -> list[str]:
    if not (measured := found.get("frequencies")):
        return []
    nominal = {label: target.frequency for label, target in settings.targets.items()}
    off = [
        f"{label!r} at {hz:.2f} Hz ({100 * (hz / nominal[label] - 1):+.1f}%)"
        for label, hz in measured.items()
        if abs(hz - nominal[label]) >= 0.005
    ]
    if not off:
        return ["No target was found to flicker off its frequency."]
    return [f"The decoder follows the flicker as it was measured: {', '.join(off)}."]
