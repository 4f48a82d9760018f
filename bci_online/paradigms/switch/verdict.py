"""What a calibration's held-out figures come to."""

from bci_online.paradigms.shared.assessment import BUDGET, Assessment, share
from bci_online.paradigms.shared.decoder import Figures
from bci_online.paradigms.shared.sample_size import ENOUGH, of_share
from bci_online.paradigms.switch.muscle_fitting import ENOUGH_EVENTS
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
    if is_muscle := "muscle_decibels" in found:
        rows += [
            ("The muscle's rise", f"{found['muscle_decibels']:.0f} dB"),
            ("Where it shows best", ", ".join(found["muscle_channels"])),
        ]
    if is_muscle or settings.asks_for_muscle:
        tip = "Tense firmly as soon as the cue comes, and then let go. An electrode nearer the muscle helps."
    chance = (found["caught_by_chance"] or 0) / 100
    size = of_share(
        caught,
        found["events"],
        good=GOOD,
        chance=chance,
        what="movements",
        enough=ENOUGH_EVENTS if is_muscle else ENOUGH,
    )
    summary = f"{caught:.0f}% of held-out movements were caught" + ", as a muscle's activity" * is_muscle
    return Assessment(caught >= GOOD and false <= 1, summary, rows, tip, sample_size=size)
