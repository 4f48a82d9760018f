"""The SSVEP decoder as the engine sees it."""

from collections.abc import Sequence

from bci_online.events import Event
from bci_online.paradigms.shared.decoder import Block, Decoder, Figures, Model, Outcome, Run
from bci_online.paradigms.shared.letting_go import probe_of
from bci_online.paradigms.shared.trials import require_labels
from bci_online.paradigms.ssvep.figures import steering_figures
from bci_online.paradigms.ssvep.fitting import fit_sliding
from bci_online.paradigms.ssvep.locked import LockedDecoder, fit_locked
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.paradigms.ssvep.sliding import SlidingDecoder
from bci_online.signal.layout import Layout
from bci_online.signal.recording import Recording


class SsvepDecoder(Decoder[SsvepSettings]):
    """Decodes sliding windows or, for phase-locked targets, epochs after onset markers."""

    settings_type = SsvepSettings

    def __init__(self, name: str, settings: SsvepSettings, layout: Layout, model: Model | None) -> None:
        super().__init__(name, settings, layout, model)
        settings.check_rate(layout.sfreq)
        self._inner = (LockedDecoder if settings.locked else SlidingDecoder)(name, settings, layout, model)

    def step(self, block: Block) -> list[Event]:
        events = self._inner.step(block)
        self.notice = self._inner.interference.notice
        return events

    def prepare(self) -> None:
        if isinstance(self._inner, SlidingDecoder):
            self._inner.prepare()

    def expect_use(self) -> None:
        if isinstance(self._inner, SlidingDecoder):
            self._inner.expect_use()

    def gauge(self) -> tuple[dict[str, float], float] | None:
        return self._inner.gauge() if isinstance(self._inner, SlidingDecoder) else None

    @classmethod
    def fit(cls, settings: SsvepSettings, layout: Layout, runs: Sequence[Run]) -> Model:
        settings.check_rate(layout.sfreq)
        require_labels(settings.labels, (marker for run in runs for marker in run.markers))
        return (fit_locked if settings.locked else fit_sliding)(settings, layout, runs)

    @classmethod
    def probe(cls, settings: SsvepSettings, recording: Recording) -> Recording | None:
        return None if settings.locked else probe_of(settings, recording)

    @classmethod
    def evaluate(cls, settings: SsvepSettings, outcomes: Sequence[Outcome]) -> Figures:
        return steering_figures(settings, outcomes)
