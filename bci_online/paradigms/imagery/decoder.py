"""The motor imagery decoder as the engine sees it."""

from collections.abc import Sequence
from functools import partial

from bci_online.arrays import Floats
from bci_online.errors import ProfileNeeded
from bci_online.events import Decision, Event, Scores
from bci_online.paradigms.imagery.classifier import Classifier
from bci_online.paradigms.imagery.features import Features
from bci_online.paradigms.imagery.fitting import fit_imagery
from bci_online.paradigms.imagery.levels import THRESHOLD, evidence_of
from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.shared.decoder import Block, Decoder, Figures, Model, Outcome, Run
from bci_online.paradigms.shared.letting_go import probe_of
from bci_online.paradigms.shared.selections import selection_figures
from bci_online.paradigms.shared.selector import Selector
from bci_online.paradigms.shared.trials import require_labels
from bci_online.signal.layout import Layout
from bci_online.signal.recording import Recording


class ImageryDecoder(Decoder[ImagerySettings]):
    """Scores for every window, and a decision for as long as a class is held."""

    settings_type = ImagerySettings

    def __init__(self, name: str, settings: ImagerySettings, layout: Layout, model: Model | None) -> None:
        super().__init__(name, settings, layout, model)
        if model is None:
            raise ProfileNeeded("motor imagery needs a profile: calibrate first")
        arrays = model.arrays
        self._new_features = partial(Features, settings, layout, arrays["picks"], arrays["correlations"])
        self._features = self._new_features()
        self._classifier = Classifier(settings, arrays)
        self._evidence = evidence_of(settings, arrays)
        self._selector = Selector(len(settings.classes), settings.step, THRESHOLD)

    def step(self, block: Block) -> list[Event]:
        features = self._features.push(block)
        bad, classes = self._features.window.bad, self.settings.classes
        is_unfit = bad or self._features.backgrounds.is_strange
        if block.restart or is_unfit:
            self._selector.reset()
            self._evidence.reset()
        if features is None:
            return []
        scores, margins = self._classifier(features)
        named = dict(zip(classes, scores.tolist(), strict=True))
        events: list[Event] = [Scores(decoder=self.name, t=block.t, scores=named, bad=bad)]
        if not is_unfit and (held := self._selector.step(self._evidence(margins))):
            events.append(Decision(decoder=self.name, t=block.t, label=classes[held[0]], confidence=held[1]))
        return events

    def ignore(self, directions: Floats) -> None:
        """A stand-in has the calibration's power. Against today's background it would pass for a movement."""
        self._features = self._new_features()
        self._selector.reset()
        self._evidence.reset()

    def gauge(self) -> tuple[dict[str, float], float]:
        return self._selector.gauge(self.settings.classes)

    @classmethod
    def fit_borrowing(
        cls,
        settings: ImagerySettings,
        layout: Layout,
        runs: Sequence[Run],
        others: Sequence[tuple[Layout, Model]],
    ) -> Model:
        require_labels(settings.labels, (marker for run in runs for marker in run.markers))
        return fit_imagery(settings, layout, runs, others)

    @classmethod
    def probe(cls, settings: ImagerySettings, recording: Recording) -> Recording | None:
        return probe_of(settings, recording)

    @classmethod
    def evaluate(cls, settings: ImagerySettings, outcomes: Sequence[Outcome]) -> Figures:
        return selection_figures(settings, outcomes)
