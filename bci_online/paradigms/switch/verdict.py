"""What a calibration's held-out figures come to."""

from bci_online.paradigms.shared.assessment import BUDGET, Assessment, share
from bci_online.paradigms.shared.decoder import Figures
from bci_online.paradigms.switch.settings import SwitchSettings


def assess(settings: SwitchSettings, found: Figures) -> Assessment:
    caught, false = found["events_caught"] or 0, found["false_per_minute"] or 0
    rows = [
        ("Movements caught", share(caught)),
        ("Caught by chance", share(found["caught_by_chance"])),
        ("False detections a minute", f"{false:.2g}"),
        (BUDGET, f"{settings.false_per_minute:g}"),
    ]
    tip = "Move briskly, stop cleanly and then keep still."
    return Assessment(
        caught >= 75 and false <= 1, f"{caught:.0f}% of held-out movements were caught", rows, tip
    )
