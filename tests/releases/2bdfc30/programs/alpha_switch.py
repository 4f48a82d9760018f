import numpy as np
from scipy.signal import butter

from bci_online import Decision, Decoder, Model, ProfileNeeded, Scores, Settings, SlidingWindow


class AlphaSettings(Settings):
    tunable = frozenset({"factor"})  # may change without a new calibration
    factor: float = 3.0


def alpha_window(layout):
    return SlidingWindow(layout, 1.0, [butter(4, (8, 12), "bandpass", fs=layout.sfreq, output="sos")])


class AlphaSwitch(Decoder):
    settings_type = AlphaSettings

    def __init__(self, name, settings, layout, model):
        super().__init__(name, settings, layout, model)
        if model is None:
            raise ProfileNeeded("the alpha switch needs a profile")
        self.window = alpha_window(layout)

    def step(self, block):
        signal = self.window.push(block)
        if signal is None:
            return []
        ratio = float(signal.var() / self.model.params["usual"])
        events = [Scores(decoder=self.name, t=block.t, scores={"closed": ratio}, bad=self.window.bad)]
        if ratio > self.settings.factor and not self.window.bad:
            events.append(Decision(decoder=self.name, t=block.t, label="closed"))
        return events

    @classmethod
    def fit(cls, settings, layout, runs):
        window = alpha_window(layout)
        signals = (window.push(block) for run in runs for block in run.blocks)
        return Model(params={"usual": float(np.median([s.var() for s in signals if s is not None]))})
