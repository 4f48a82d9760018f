"""Self-paced decoding: scores for every window, and a decision for as long as a target is held."""

from collections.abc import Mapping

from bci_online.arrays import Array
from bci_online.errors import ProfileNeeded
from bci_online.events import Decision, Event, Scores
from bci_online.paradigms.shared.attention import Attention
from bci_online.paradigms.shared.budget import UNKNOWN_NEAR_MISSES, threshold_for
from bci_online.paradigms.shared.decoder import Block, Model
from bci_online.paradigms.shared.evidence import STRETCHES
from bci_online.paradigms.shared.selector import Selector
from bci_online.paradigms.ssvep.dense import narrowed, only
from bci_online.paradigms.ssvep.hum_guard import HumGuard
from bci_online.paradigms.ssvep.matched import LONG_STRETCHES, MatchedReader
from bci_online.paradigms.ssvep.reading import Reader, Reading
from bci_online.paradigms.ssvep.scorers import WindowReader
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.signal.layout import Layout

UNMEASURED = {"frequencies": None, "near_misses": UNKNOWN_NEAR_MISSES}
"""The `params` of a person for whom no calibration has measured them."""


def reader_for(settings: SsvepSettings, layout: Layout, arrays: Mapping[str, Array]) -> Reader:
    return (MatchedReader if settings.method == "auto" else WindowReader)(settings, layout, arrays)


class Steering:
    """Turns readings into events.

    The threshold of `auto` rises while nothing is chosen, unless it is `fixed`. The other methods choose too
    seldom for that: they would lose the looks of a person who is attending.
    """

    def __init__(self, name: str, settings: SsvepSettings, threshold: float, fixed: bool = False) -> None:
        self._name, self._labels, self._threshold = name, list(settings.targets), threshold
        is_auto = settings.method == "auto"
        stretches = LONG_STRETCHES if is_auto else STRETCHES
        self._selector = Selector(len(self._labels), settings.step, threshold, settings.hold, stretches)
        self._attention = Attention(settings.step) if is_auto and not fixed else None

    def gauge(self) -> tuple[dict[str, float], float]:
        return self._selector.gauge(self._labels)

    def expect_use(self) -> None:
        if self._attention:
            self._attention.wake()

    def step(self, block: Block, reading: Reading | None) -> list[Event]:
        if block.restart or reading is None or reading.bad:
            self._selector.reset()
        if reading is None:
            return []
        named = dict(zip(self._labels, reading.scores.tolist(), strict=True))
        events: list[Event] = [Scores(decoder=self._name, t=block.t, scores=named, bad=reading.bad)]
        if held := self._choose(reading):
            label, confidence = self._labels[held[0]], held[1]
            events.append(Decision(decoder=self._name, t=block.t, label=label, confidence=confidence))
        return events

    def _choose(self, reading: Reading) -> tuple[int, float] | None:
        if self._attention:
            self._selector.threshold = self._threshold + self._attention.doubt
        held = None if reading.bad else self._selector.step(reading.evidence)
        if self._attention:
            self._attention.step(is_choosing=held is not None)
        return held


class SlidingDecoder:
    def __init__(self, name: str, settings: SsvepSettings, layout: Layout, model: Model | None) -> None:
        if model is None and settings.method == "riemann":
            raise ProfileNeeded(f"the method {settings.method!r} needs a profile: calibrate first")
        model = model or Model(params=UNMEASURED)
        if measured := model.params["frequencies"]:
            settings = settings.retuned(measured[label] for label in settings.targets)
        self._picks = model.arrays.get("picks")  # only a dense cap is narrowed
        layout = layout if self._picks is None else narrowed(layout, self._picks)
        self._reader = reader_for(settings, layout, model.arrays)
        if isinstance(self._reader, MatchedReader):
            self._hum_guard, self.interference = None, self._reader.lines.interference
        else:
            self._hum_guard = HumGuard(settings, layout, model.arrays)
            self.interference = self._hum_guard.lines.interference
        threshold = threshold_for(settings.false_per_minute, model.params["near_misses"])
        self._steering = Steering(name, settings, threshold)
        self.gauge, self.expect_use = self._steering.gauge, self._steering.expect_use

    def prepare(self) -> None:
        if isinstance(self._reader, MatchedReader):
            self._reader.prepare()
        elif self._hum_guard:
            self._hum_guard.prepare()

    def step(self, block: Block) -> list[Event]:
        own = block if self._picks is None else only(block, self._picks)
        return self._steering.step(block, self._reader.push(self._hum_guard(own) if self._hum_guard else own))
