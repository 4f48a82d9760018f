"""What a calibration's held-out figures come to."""

from bci_online.paradigms.force.settings import ForceSettings
from bci_online.paradigms.shared.assessment import Assessment
from bci_online.paradigms.shared.decoder import Figures
from bci_online.paradigms.shared.sample_size import SampleSize, lowest_correlation

GOOD = 0.7
FEWEST_GRIPS, ENOUGH_GRIPS = 3, 5


def assess(settings: ForceSettings, found: Figures) -> Assessment:
    r, r2 = found["r"] or 0, found["r2"] or 0
    rows = [("Correlation, r", f"{r:.2f}"), ("Variance explained, R²", f"{r2:.2f}"), ("Chance", "0")]
    tip = "Use the whole range of force, and relax fully in between."
    lowest = lowest_correlation(r, found["independent_frames"])
    grips, what = found["grips"], "grips (estimated)" if found.get("count_is_estimated") else "grips"
    size = SampleSize(grips, what, FEWEST_GRIPS, ENOUGH_GRIPS, f"r = {lowest:.2f}", GOOD - lowest)
    summary = f"the held-out estimate follows {settings.target} with r = {r:.2f}"
    return Assessment(r >= GOOD, summary, rows, tip, sample_size=size)
