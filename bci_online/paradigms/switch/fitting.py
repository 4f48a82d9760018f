"""Calibration of a switch: whether the event is a muscle's or the brain's."""

from bci_online.paradigms.shared.decoder import Model
from bci_online.paradigms.switch.brain_fitting import fit_brain
from bci_online.paradigms.switch.joined_runs import JoinedRuns
from bci_online.paradigms.switch.muscle_fitting import LEAST_RISE, fit_muscle
from bci_online.paradigms.switch.tension import LOWEST_RATE
from bci_online.paradigms.switch.verdict import GOOD


def fit_switch(joined: JoinedRuns) -> Model:
    """A muscle that does well is taken at once: it is quicker, and the other methods could learn blinks."""
    if joined.settings.method == "muscle":
        return fit_muscle(joined)
    if not joined.settings.expects_loud_signal() or joined.layout.sfreq < LOWEST_RATE:
        return fit_brain(joined)
    muscle = fit_muscle(joined)
    found = muscle.validation
    # With very few events nothing is above chance, and it is a muscle all the same.
    is_clean = (found["events_caught"] or 0) >= GOOD and 2 * found["false_detections"] <= found["events"]
    if is_clean and found["muscle_decibels"] >= LEAST_RISE:
        return muscle
    return max(fit_brain(joined), muscle, key=_merit)


def _merit(model: Model) -> float:
    return model.validation["events_caught"] if model.above_chance else 0.0
