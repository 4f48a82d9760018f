"""The switch as the engine sees it."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from bci_online.errors import ProfileNeeded
from bci_online.events import Decision, Event, Scores
from bci_online.paradigms.shared.decoder import Block, Decoder, Figures, Model, Outcome, Run
from bci_online.paradigms.shared.trials import require_labels
from bci_online.paradigms.switch.brain import BrainDetector
from bci_online.paradigms.switch.classifiers import Arrays
from bci_online.paradigms.switch.detector import Detector
from bci_online.paradigms.switch.figures import DetectionCounts
from bci_online.paradigms.switch.fitting import fit_switch
from bci_online.paradigms.switch.joined_runs import JoinedRuns
from bci_online.paradigms.switch.muscle import MuscleDetector, threshold_for
from bci_online.paradigms.switch.settings import SwitchSettings
from bci_online.paradigms.switch.trigger import HeldOut
from bci_online.signal.layout import Layout


class SwitchDecoder(Decoder[SwitchSettings]):
    """Scores every window, and makes one decision for each movement."""

    settings_type = SwitchSettings

    def __init__(self, name: str, settings: SwitchSettings, layout: Layout, model: Model | None) -> None:
        super().__init__(name, settings, layout, model)
        if model is None:
            raise ProfileNeeded("a switch needs a profile: calibrate first")
        self._detector, self._level = _detector(settings, layout, model), 0.0

    def step(self, block: Block) -> list[Event]:
        found, label = self._detector(block), self.settings.event
        self.is_straining = self._detector.is_straining
        self._level = float(expit(found.excess)) if found and not found.bad else 0.0
        if not found:
            return []
        events: list[Event] = [
            Scores(decoder=self.name, t=block.t, scores={label: found.score}, bad=found.bad)
        ]
        if found.fired:
            events.append(Decision(decoder=self.name, t=block.t, label=label, confidence=self._level))
        return events

    def trouble(self, block: Block) -> str | None:
        return self._detector.bad

    def gauge(self) -> tuple[dict[str, float], float]:
        return {self.settings.event: self._level}, 0.5

    @classmethod
    def fit(cls, settings: SwitchSettings, layout: Layout, runs: Sequence[Run]) -> Model:
        require_labels([settings.event], (marker for run in runs for marker in run.markers))
        return fit_switch(JoinedRuns(settings, layout, runs))

    @classmethod
    def evaluate(cls, settings: SwitchSettings, outcomes: Sequence[Outcome]) -> Figures:
        """A recording without the event is judged too: every detection in it is false."""
        counts = DetectionCounts(settings)
        for outcome in outcomes:
            detections = np.array([event.t for event in outcome.events if isinstance(event, Decision)])
            counts.add(detections, settings.anchors(outcome.markers), outcome.duration, end=outcome.duration)
        return counts.figures()


def _detector(settings: SwitchSettings, layout: Layout, model: Model) -> Detector:
    held_out, parts = HeldOut(**_arrays_of(model, "held_out")), model.params["blend"]
    if "muscle" not in parts:
        return BrainDetector(
            settings, layout, {name: _arrays_of(model, name) for name in parts}, model.params, held_out
        )
    threshold = threshold_for(settings, held_out) if settings.threshold is None else settings.threshold
    return MuscleDetector(settings.as_muscle(), layout, _arrays_of(model, "muscle"), threshold)


def _arrays_of(model: Model, part: str) -> Arrays:
    prefix = f"{part}/"
    return {key.removeprefix(prefix): array for key, array in model.arrays.items() if key.startswith(prefix)}
