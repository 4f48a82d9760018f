"""What a calibration's held-out figures come to."""

from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.shared.assessment import BUDGET, Assessment, share
from bci_online.paradigms.shared.decoder import Figures


def assess(settings: ImagerySettings, found: Figures) -> Assessment:
    right = found["trial_accuracy"] or 0
    # An older profile of `auto` has only figures that include the slow potential, which a glance also makes.
    mixed = settings.method == "auto" and "trial_accuracy_with_slow" not in found
    basis = "with slow waves" if mixed else "by the rhythms alone"
    rows = [
        (f"Trials right, {basis}", share(right)),
        (f"Windows right, {basis}", share(found["window_accuracy"])),
        ("Chance", share(100 / len(settings.classes))),
        (BUDGET, f"{settings.false_per_minute:g}"),
    ]
    if "trial_accuracy_with_slow" in found:
        rows.insert(1, ("Trials right, with slow waves", share(found["trial_accuracy_with_slow"])))
    tip = "Imagine the feel of the movement, not its look. Hands against feet may be easier than two hands."
    summary = f"{right:.0f}% of held-out trials were told apart"
    if mixed:
        summary += " (perhaps by eye movements: calibrate again from the recording to find out)"
    if faint := found["faint_classes"]:
        summary += ", though few attempts will be clear enough for a command"
    return Assessment(right >= 80 and not faint, summary, rows, tip)
