"""What a calibration's held-out figures come to."""

from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.shared.assessment import BUDGET, Assessment, share
from bci_online.paradigms.shared.decoder import Figures
from bci_online.paradigms.shared.sample_size import lone_trials, of_share

GOOD = 80
SLOW_WAVES = (
    "its figures and thresholds rest on slow waves, which may be eye movements and give no command; "
    "calibrate again from its recording"
)


def assess(settings: ImagerySettings, found: Figures) -> Assessment:
    if found.get("rests_on_slow_waves"):
        return Assessment(
            False, "its accuracy is not known", [("Trials right", share(None))], flaw=SLOW_WAVES
        )
    right, chance = found["trial_accuracy"] or 0, 1 / len(settings.classes)
    rows = [
        ("Trials right", share(right)),
        ("Windows right", share(found["window_accuracy"])),
        ("Chance", share(100 * chance)),
        (BUDGET, f"{settings.false_per_minute:g}"),
    ]
    tip = "Imagine the feel of the movement, not its look. Hands against feet may be easier than two hands."
    summary = f"{right:.0f}% of held-out trials were told apart"
    if faint := found["faint_classes"]:
        summary += ", though few attempts will be clear enough for a command"
    size = of_share(right, found["trials"], good=GOOD, chance=chance)
    flaw = lone_trials(found["trials_by_class"])
    return Assessment(right >= GOOD and not faint, summary, rows, tip, sample_size=size, flaw=flaw)
