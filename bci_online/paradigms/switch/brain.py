"""The brain switch: the scores of its recipes, against a threshold that follows today's signal."""

import math
from collections.abc import Mapping
from typing import Any

from bci_online.paradigms.shared.decoder import Block
from bci_online.paradigms.shared.window import WindowState
from bci_online.paradigms.switch.classifiers import Arrays
from bci_online.paradigms.switch.detector import Detection, Detector
from bci_online.paradigms.switch.features import WINDOW
from bci_online.paradigms.switch.recipes import recipes_of
from bci_online.paradigms.switch.settings import SwitchSettings
from bci_online.paradigms.switch.trigger import Drift, HeldOut, Trigger, Unrest
from bci_online.signal.layout import Layout


class BrainDetector(Detector):
    def __init__(
        self,
        settings: SwitchSettings,
        layout: Layout,
        parts: Mapping[str, Arrays],
        params: Mapping[str, Any],
        held_out: HeldOut,
    ) -> None:
        self._parts = []
        for name, recipe in recipes_of(settings).items():
            arrays, weight = parts[name], params["blend"][name]
            measure = recipe.features(layout, settings.step, arrays.pop("spatial"))
            if arrays and weight:
                self._parts.append((weight, measure, recipe.classifier(arrays, settings)))
        threshold = held_out.threshold(settings) if settings.threshold is None else settings.threshold
        self._trigger, self._window = Trigger(settings, threshold), WindowState(layout.samples_in(WINDOW))
        known = held_out.known
        self._spread = float(known.std() if len(known) else 0) or 1.0
        adapts = settings.threshold is None and len(known) > 0
        # The published features follow the signal's amplitude. Ours have a baseline of their own.
        self._drift = Drift(known, settings.step) if adapts and settings.published else None
        self._unrest = Unrest(params["unrest"], known, settings.step) if adapts and params["unrest"] else None

    def __call__(self, block: Block) -> Detection | None:
        measured = [(weight, classifier, measure(block)) for weight, measure, classifier in self._parts]
        score = sum(weight * classifier(features) for weight, classifier, features in measured)
        self.bad = block.bad
        is_full, bad, evidence = self._window.push(block), self._window.bad, math.nan
        if is_full and not bad:
            evidence = score - self._drift(score) if self._drift else score
            if self._unrest:
                unrest = sum(
                    weight**2 * classifier.unrest(features) for weight, classifier, features in measured
                )
                evidence = self._unrest(evidence, unrest)
        fired = self._trigger.step(evidence)
        excess = (evidence - self._trigger.threshold) / self._spread
        return Detection(score, excess, fired, bad) if is_full else None
