"""What a calibration's held-out figures come to."""

from bci_online.paradigms.p300.settings import P300Settings
from bci_online.paradigms.shared.assessment import Assessment, share
from bci_online.paradigms.shared.decoder import Figures


def assess(settings: P300Settings, found: Figures) -> Assessment:
    area = found["flash_auc"] or 0
    rows = [
        ("Flash AUC", share(area)),
        ("Balanced accuracy", share(found["balanced_accuracy"])),
        ("Chance", "50%"),
    ]
    if curve := found.get("accuracy_by_repetitions"):
        rows.append((f"Characters right after {len(curve)} repetitions", share(curve[-1])))
        rows.append(("Wrong characters, aimed at", f"under {100 * (1 - settings.confidence):.2g}%"))
    tip = "Count the flashes of the symbol silently, and blink between characters."
    return Assessment(area >= 80, f"held-out flashes were told apart with an AUC of {area:.0f}%", rows, tip)
