"""What a calibration's held-out figures come to."""

from bci_online.paradigms.force.settings import ForceSettings
from bci_online.paradigms.shared.assessment import Assessment
from bci_online.paradigms.shared.decoder import Figures


def assess(settings: ForceSettings, found: Figures) -> Assessment:
    r, r2 = found.get("r") or 0, found.get("r2") or 0
    rows = [("Correlation, r", f"{r:.2f}"), ("Variance explained, R²", f"{r2:.2f}"), ("Chance", "0")]
    tip = "Use the whole range of force, and relax fully in between."
    return Assessment(
        r >= 0.7, f"the held-out estimate follows {settings.target} with r = {r:.2f}", rows, tip
    )
