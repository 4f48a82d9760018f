"""What a calibration's held-out figures come to."""

from dataclasses import replace

from bci_online.paradigms.shared.assessment import BUDGET, Assessment, share
from bci_online.paradigms.shared.decoder import Figures
from bci_online.paradigms.shared.sample_size import FEWEST, lone_trials, of_share
from bci_online.paradigms.ssvep.alpha import alpha_sentences
from bci_online.paradigms.ssvep.settings import SsvepSettings

GOOD = 80


def assess(settings: SsvepSettings, found: Figures) -> Assessment:
    """Phase-locked targets are not held, so they have none of the figures on driving."""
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
    good = right >= GOOD and wrong <= 10 and (found["rest_trials_with_command"] or 0) <= 25 and not flaws
    cause = _cause(settings, found)
    notes = [*_frequencies(settings, found), *alpha_sentences(found), *[cause] * bool(good and cause)]
    tip = cause or "Dim the room, and sit closer to the targets."
    size = of_share(right, found["trials"], good=GOOD, chance=1 / len(settings.targets))
    if len(settings.targets) == 1:  # the trials of rest test it too
        size = replace(size, fewest=FEWEST)
    flaw = lone_trials({label: n for label, (_, n) in found.get("trials_by_target", {}).items()})
    return Assessment(good, summary, rows, tip, notes, bool(cause), size, flaw)


def _cause(settings: SsvepSettings, found: Figures) -> str:
    """What the figures blame, if they point at anything."""
    counts = {label: pair for label, pair in found.get("trials_by_target", {}).items() if pair[1] >= 3}
    if len(counts) > 1:
        weakest = min(counts, key=lambda label: counts[label][0] / counts[label][1])
        right, n = counts.pop(weakest)
        others_right, others = map(sum, zip(*counts.values(), strict=True))
        if others_right >= 0.75 * others and right / n <= others_right / others - 0.35:
            return (
                f"{weakest!r} gave its command in {right} of {n} trials, and the other targets in "
                f"{others_right} of {others}. Change its frequency, and calibrate again: "
                f"another may suit this person better than {settings.targets[weakest].frequency:g} Hz."
            )
    right = found["trials_right"] or 0
    if right >= GOOD and (found["rest_trials_with_command"] or 0) > 25:
        return (
            "Commands also came at rest. Move the targets further from the cross, or lower false_per_minute."
        )
    if right < GOOD and (found["window_accuracy"] or 0) >= 90 and not found["trials_wrong"]:
        return "The targets are told apart well, but commands come late. Raise false_per_minute."
    return ""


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
