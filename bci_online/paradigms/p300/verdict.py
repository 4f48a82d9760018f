"""What a calibration's held-out figures come to."""

from bci_online.paradigms.p300.fitting import FEW
from bci_online.paradigms.p300.settings import P300Settings
from bci_online.paradigms.shared.assessment import Assessment, share
from bci_online.paradigms.shared.decoder import Figures
from bci_online.paradigms.shared.sample_size import of_share

GOOD = 80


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
    what = "target flashes (estimated)" if found.get("count_is_estimated") else "target flashes"
    # An AUC is at least as sure as a share of the rarer class.
    size = of_share(area, found["target_flashes"], good=GOOD, chance=0.5, what=what, enough=FEW)
    summary = f"held-out flashes were told apart with an AUC of {area:.0f}%"
    return Assessment(area >= GOOD, summary, rows, tip, sample_size=size)
