"""What a calibration's held-out figures come to."""

from bci_online.paradigms.cvep.settings import CvepSettings
from bci_online.paradigms.shared.assessment import Assessment, share
from bci_online.paradigms.shared.decoder import Figures
from bci_online.paradigms.shared.sample_size import of_share

GOOD = 80
ENOUGH = 8
"""Trials. So few are good only if all are right, which gives a higher bound than 9 of 10."""


def assess(_settings: CvepSettings, found: Figures) -> Assessment:
    right, wrong, seconds = found["trials_right"], found["trials_wrong"], found["seconds_per_selection"]
    rows = [
        ("Trials with the right key", share(right)),
        ("Trials with a wrong one", share(wrong)),
        ("Seconds a selection", f"{seconds:.1f}"),
        ("Right by the end of the trial", share(found["whole_trials_right"])),
        ("Chance", share(100 / found["keys"])),
    ]
    summary = f"{right:.0f}% of held-out trials gave the right key, in {seconds:.1f} s on average"
    size = of_share(right, found["trials"], good=GOOD, chance=1 / found["keys"], enough=ENOUGH)
    if right < GOOD <= found["whole_trials_right"]:
        tip = "The response is there, but faint. Add another run; it also improves as they write."
        return Assessment(False, summary, rows, tip, is_explained=True, sample_size=size)
    tip = "Dim the room, and sit closer to the screen."
    return Assessment(right >= GOOD and wrong <= 10, summary, rows, tip, sample_size=size)
