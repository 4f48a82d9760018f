"""The force decoder as the engine sees it."""

from collections.abc import Sequence

from bci_online.errors import InputError, ProfileNeeded
from bci_online.events import Decision, Event, Scores
from bci_online.methods.deadband import Deadband
from bci_online.methods.regression import Regressor
from bci_online.paradigms.force.fitting import fit_force
from bci_online.paradigms.force.frames import front_end
from bci_online.paradigms.force.history import FeatureHistory
from bci_online.paradigms.force.muscle import MuscleGuard, PowerRises
from bci_online.paradigms.force.settings import ForceSettings
from bci_online.paradigms.force.stillness import Stillness
from bci_online.paradigms.force.target import agreement, decoded_and_measured, twitches
from bci_online.paradigms.shared.decoder import Block, Decoder, Figures, Model, Outcome, Run
from bci_online.signal.layout import Layout

MUSCLE = "muscle activity"


class ForceDecoder(Decoder[ForceSettings]):
    """At every frame: the bare regression as a score and, on good signal, the value to act on."""

    settings_type = ForceSettings

    def __init__(self, name: str, settings: ForceSettings, layout: Layout, model: Model | None) -> None:
        super().__init__(name, settings, layout, model)
        self._front = front_end(settings, layout)
        if model is None:
            raise ProfileNeeded("the force decoder needs a profile; calibrate first")
        arrays = model.arrays
        self._muscle = None
        if settings.reads_waveforms():
            rises = PowerRises(settings, layout, arrays["centre"], arrays["spread"])
            self._muscle = MuscleGuard(rises, arrays["muscle_weights"], model.params["muscle_limit"])
        self._history = FeatureHistory(settings, layout, arrays["centre"], arrays["spread"])
        landmarks = arrays.get("landmarks")  # a linear method has none
        self._regressor = Regressor(arrays["scales"], arrays["weights"], arrays["bias"], landmarks)
        self._curve = Deadband(**model.params["curve"])
        self._stillness = Stillness(self._curve, model.params["start"], arrays["grips"])
        self._estimate = self._curve.rest

    def step(self, block: Block) -> list[Event]:
        frame = self._front(block)
        if self._muscle and self._muscle(frame) and not (block.bad or block.restart):
            # The history stands still as the hand does, so that a grip outlasts a mouthful.
            return [Scores(decoder=self.name, t=block.t, scores={"value": self._estimate}, bad=MUSCLE)]
        past = self._history.push(frame, block.restart)
        self._estimate = float(self._regressor(past.ravel()))
        scores = Scores(decoder=self.name, t=block.t, scores={"value": self._estimate}, bad=block.bad)
        if block.bad:
            return [scores]
        value = self._stillness(self._estimate, past[0]) if self.settings.quiet else self._estimate
        return [scores, Decision(decoder=self.name, t=block.t, value=value)]

    def gauge(self) -> tuple[dict[str, float], float]:
        """How far the estimate is from rest, and where the output starts to move, as shares of the range."""
        curve = self._curve
        span = curve.high - curve.low or 1.0
        effort = min(abs(self._estimate - curve.rest) / span, 1.0)
        return {
            self.settings.target: effort
        }, self._stillness.threshold / span if self.settings.quiet else 0.0

    @classmethod
    def fit(cls, settings: ForceSettings, layout: Layout, runs: Sequence[Run]) -> Model:
        return fit_force(settings, layout, runs)

    @classmethod
    def evaluate(cls, settings: ForceSettings, outcomes: Sequence[Outcome]) -> Figures:
        if not any(outcome.target for outcome in outcomes):
            raise InputError(f"the target {settings.target!r} is no channel or stream of these recordings")
        decoded, truth = decoded_and_measured(outcomes)
        count, seconds = twitches(decoded, truth, settings.step) if len(truth) > 1 else (0, 0.0)
        return agreement(decoded, truth) | {"twitches": count, "rest_seconds": round(seconds, 1)}
