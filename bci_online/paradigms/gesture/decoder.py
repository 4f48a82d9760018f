"""The gesture decoder as the engine sees it."""

from collections.abc import Sequence

from bci_online.errors import ProfileNeeded
from bci_online.events import Decision, Event, Scores
from bci_online.paradigms.gesture.features import Features, sliding_window
from bci_online.paradigms.gesture.fitting import fit_gestures
from bci_online.paradigms.gesture.holding import Holder
from bci_online.paradigms.gesture.matching import Matcher
from bci_online.paradigms.gesture.settings import GestureSettings
from bci_online.paradigms.gesture.templates import Templates
from bci_online.paradigms.shared.decoder import Block, Decoder, Figures, Model, Outcome, Run
from bci_online.paradigms.shared.selections import selection_figures
from bci_online.signal.layout import Layout

TURNED = "the armband seems turned by {} electrodes since calibration, which decoding allows for"


class GestureDecoder(Decoder[GestureSettings]):
    """Scores for every window, and for as long as a gesture is held, a decision whose value is the effort."""

    settings_type = GestureSettings

    def __init__(self, name: str, settings: GestureSettings, layout: Layout, model: Model | None) -> None:
        super().__init__(name, settings, layout, model)
        if model is None:
            raise ProfileNeeded("gestures need a profile: calibrate first")
        templates, n_channels = Templates(**model.arrays), len(layout.ch_names)
        self._window = sliding_window(settings, layout)
        self._features = Features(n_channels, model.params["floor"])
        self._matcher = Matcher(settings, templates, n_channels)
        self._holder = Holder(settings, templates)

    def step(self, block: Block) -> list[Event]:
        window, classes = self._window.push(block), self.settings.classes
        if block.restart or self._window.bad:
            self._holder.reset()
        if window is None:
            return []
        if bad := self._window.bad:
            return [Scores(decoder=self.name, t=block.t, scores=dict.fromkeys(classes, 0.0), bad=bad)]
        match = self._matcher(self._features(window[:, 0]))
        scores = {label: match.rest - cost for label, cost in zip(classes, match.costs, strict=True)}
        events: list[Event] = [Scores(decoder=self.name, t=block.t, scores=scores)]
        if held := self._holder.step(match):
            label, effort, sure = classes[held.gesture], held.effort, held.confidence
            events.append(Decision(decoder=self.name, t=block.t, label=label, confidence=sure, value=effort))
        return events

    def prepare(self) -> None:
        self._matcher.learn()
        turn = round(abs(self._matcher.turn))
        self.notice = TURNED.format(turn) if turn > 1 else None

    def gauge(self) -> tuple[dict[str, float], float]:
        return dict(zip(self.settings.classes, self._holder.evidence(), strict=True)), 1.0

    @classmethod
    def fit(cls, settings: GestureSettings, layout: Layout, runs: Sequence[Run]) -> Model:
        return fit_gestures(settings, layout, runs)

    @classmethod
    def evaluate(cls, settings: GestureSettings, outcomes: Sequence[Outcome]) -> Figures:
        return selection_figures(settings, outcomes)
