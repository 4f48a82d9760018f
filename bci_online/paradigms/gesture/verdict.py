"""What a calibration's held-out figures come to."""

from bci_online.errors import listing
from bci_online.paradigms.gesture.settings import GestureSettings
from bci_online.paradigms.shared.assessment import Assessment, share
from bci_online.paradigms.shared.decoder import Figures
from bci_online.paradigms.shared.sample_size import lone_trials, of_share

GOOD, MOST_AT_REST = 85, 5
MOST_PAIRS = 5


def assess(settings: GestureSettings, found: Figures) -> Assessment:
    right, pairs, drop = found["trial_accuracy"] or 0, found["confused"], found["drop"]
    rows = [
        ("Trials right", share(right)),
        ("Time with the right gesture", share(found["windows_held"])),
        ("Time with a wrong one", share(found["windows_held_wrong"])),
        ("Time with one at rest", share(found["rest_held"])),
    ]
    summary, tip = f"{right:.0f}% of held-out gestures were recognised", "Relax fully between gestures."
    notes = [f"“{a}” and “{b}” are confused {doubt}% of the time." for a, b, doubt in pairs[:MOST_PAIRS]]
    is_explained = 0 < len(drop) < len(settings.classes)
    if is_explained:
        summary += f", and {len(pairs)} pair{' is' if len(pairs) == 1 else 's are'} confused"
        tip = (
            f"Drop {listing(drop, len(drop))} from classes and calibrate again, "
            "or choose a movement that feels more different."
        )
    return Assessment(
        right >= GOOD and not pairs and (found["rest_held"] or 0) <= MOST_AT_REST,
        summary,
        rows,
        tip,
        notes,
        is_explained,
        sample_size=of_share(right, found["trials"], good=GOOD, chance=1 / len(settings.labels)),
        flaw=lone_trials({label: found["trials_by_class"][label] for label in settings.classes}),
    )
