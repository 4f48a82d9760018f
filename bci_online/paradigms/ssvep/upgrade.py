"""Fills in what a profile of version 1 may lack."""

from dataclasses import replace

import numpy as np

from bci_online.paradigms.shared.decoder import Model
from bci_online.paradigms.ssvep.lines import Lines
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.paradigms.ssvep.sliding import UNMEASURED
from bci_online.signal.layout import Layout


def upgrade(settings: SsvepSettings, layout: Layout, model: Model) -> Model:
    if settings.locked:
        return model
    arrays = dict(model.arrays)
    if "patterns" in arrays:
        # A window's coefficients at three harmonics, with unrelated phases, as real and imaginary parts.
        patterns = arrays["patterns"].view(complex)[:, Lines(settings, layout).picks]
        amplitudes = patterns / np.sqrt(layout.samples_in(settings.window) / 2)
        arrays["templates"] = amplitudes.reshape(len(settings.targets), 3, -1, 1).copy().view(float)
    if "templates" in arrays:
        arrays["harmonics_in_phase"] = np.array("patterns" not in arrays)
    return replace(model, arrays=arrays, params=UNMEASURED | model.params)
