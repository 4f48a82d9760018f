"""What a calibration's held-out figures come to."""

from bci_online.paradigms.shared.assessment import BUDGET, Assessment, share
from bci_online.paradigms.shared.decoder import Figures
from bci_online.paradigms.shared.sample_size import of_share
from bci_online.paradigms.switch.settings import SwitchSettings

GOOD = 75


def assess(settings: SwitchSettings, found: Figures) -> Assessment:
    caught, false = found["events_caught"] or 0, found["false_per_minute"] or 0
    rows = [
        ("Movements caught", share(caught)),
        ("Caught by chance", share(found["caught_by_chance"])),
        ("False detections a minute", f"{false:.2g}"),
        (BUDGET, f"{settings.false_per_minute:g}"),
    ]
    tip = "Move briskly, stop cleanly and then keep still."
    chance = (found["caught_by_chance"] or 0) / 100
    size = of_share(caught, found["events"], good=GOOD, chance=chance, what="movements")
    summary = f"{caught:.0f}% of held-out movements were caught"
    return Assessment(caught >= GOOD and false <= 1, summary, rows, tip, sample_size=size)
