"""The switch as the engine sees it."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from bci_online.errors import ProfileNeeded
from bci_online.events import Decision, Event, Scores
from bci_online.paradigms.shared.decoder import Block, Decoder, Figures, Model, Outcome, Run
from bci_online.paradigms.shared.trials import require_labels
from bci_online.paradigms.shared.window import WindowState
from bci_online.paradigms.switch.classifiers import Arrays
from bci_online.paradigms.switch.features import WINDOW
from bci_online.paradigms.switch.figures import DetectionCounts
from bci_online.paradigms.switch.fitting import fit_switch
from bci_online.paradigms.switch.recipes import recipes_of
from bci_online.paradigms.switch.settings import SwitchSettings
from bci_online.paradigms.switch.trigger import Drift, HeldOut, Trigger
from bci_online.signal.layout import Layout


class SwitchDecoder(Decoder[SwitchSettings]):
    """Scores every window, and makes one decision for each movement."""

    settings_type = SwitchSettings

    def __init__(self, name: str, settings: SwitchSettings, layout: Layout, model: Model | None) -> None:
        super().__init__(name, settings, layout, model)
        if model is None:
            raise ProfileNeeded("a switch needs a profile: calibrate first")
        self._detectors = []
        for part, recipe in recipes_of(settings).items():
            arrays, weight = _arrays_of(model, part), model.params["blend"][part]
            measure = recipe.features(layout, settings.step, arrays.pop("spatial"))
            if arrays and weight:
                self._detectors.append((weight, measure, recipe.classifier(arrays, settings)))
        held_out = HeldOut(**_arrays_of(model, "held_out"))
        threshold = held_out.threshold(settings) if settings.threshold is None else settings.threshold
        self._trigger, self._window = Trigger(settings, threshold), WindowState(layout.samples_in(WINDOW))
        self._level = 0.0
        known = held_out.known
        self._spread = float(known.std() if len(known) else 0) or 1.0
        # The published features follow the signal's amplitude. Ours have a baseline of their own.
        follows = settings.published and settings.threshold is None and len(known)
        self._drift = Drift(known, settings.step) if follows else lambda score: 0.0

    def step(self, block: Block) -> list[Event]:
        score = sum(weight * classifier(measure(block)) for weight, measure, classifier in self._detectors)
        full, bad, label = self._window.push(block), self._window.bad, self.settings.event
        evidence = score - self._drift(score) if full and not bad else math.nan
        fired = self._trigger.step(evidence)
        self._level = float(expit((evidence - self._trigger.threshold) / self._spread))
        if not full:
            return []
        events: list[Event] = [Scores(decoder=self.name, t=block.t, scores={label: score}, bad=bad)]
        if fired:
            events.append(Decision(decoder=self.name, t=block.t, label=label, confidence=self._level))
        return events

    def gauge(self) -> tuple[dict[str, float], float]:
        return {self.settings.event: 0.0 if math.isnan(self._level) else self._level}, 0.5

    @classmethod
    def fit(cls, settings: SwitchSettings, layout: Layout, runs: Sequence[Run]) -> Model:
        require_labels([settings.event], (marker for run in runs for marker in run.markers))
        return fit_switch(settings, layout, runs)

    @classmethod
    def evaluate(cls, settings: SwitchSettings, outcomes: Sequence[Outcome]) -> Figures:
        """A recording without the event is judged too: every detection in it is false."""
        counts = DetectionCounts(settings)
        for outcome in outcomes:
            detections = np.array([event.t for event in outcome.events if isinstance(event, Decision)])
            counts.add(detections, settings.anchors(outcome.markers), outcome.duration, end=outcome.duration)
        return counts.figures()


def _arrays_of(model: Model, part: str) -> Arrays:
    prefix = f"{part}/"
    return {key.removeprefix(prefix): array for key, array in model.arrays.items() if key.startswith(prefix)}
