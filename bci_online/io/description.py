"""The channel description of an LSL stream, which is the same live and in an XDF file."""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Floats
from bci_online.signal.layout import Layout
from bci_online.signal.units import EXPONENTS, microvolts_per

TRIGGER_TYPES = frozenset(
    {"stim", "trg", "trig", "trigger", "triggers", "marker", "markers", "event", "status"}
)
# Types are free text, so only those known not to be brain signal set a channel aside.
_AUXILIARY_TYPES = TRIGGER_TYPES | {
    *("aux", "misc", "eog", "heog", "veog", "ecg", "ekg", "emg", "ppg", "gsr", "eda", "resp", "respiration"),
    *("acc", "accel", "accelerometer", "gyro", "gyroscope", "temperature", "force", "audio", "gaze"),
    *("counter", "time", "timestamp", "battery", "impedance"),
}
_VOLTAGES = {"emg", "eog", "ecg"}


def describe(
    sfreq: float,
    n_channels: int,
    labels: Sequence[str] = (),
    types: Sequence[str] = (),
    units: Sequence[str] = (),
    unit: str | None = None,
) -> tuple[Layout, Floats]:
    """A stream's layout, and the factor that takes each of its channels to microvolts.

    A list of the wrong length is ignored, since its order cannot be known. A channel with no label is named
    by its position, from "1". `unit` overrides the declared units of the brain channels.
    """
    labels, types, units = (
        [text.strip() for text in texts] if len(texts) == n_channels else [""] * n_channels
        for texts in (labels, types, units)
    )
    names = tuple(label or str(position) for position, label in enumerate(labels, 1))
    auxiliary = {name for name, kind in zip(names, types, strict=True) if kind.casefold() in _AUXILIARY_TYPES}
    muscles = frozenset(name for name, text in zip(names, types, strict=True) if text.casefold() == "emg")
    layout = Layout(float(sfreq), names, frozenset(auxiliary), muscles=muscles)
    brain = set(layout.brain_channels)
    units = [
        EXPONENTS.get(declared, declared) if name in brain or kind.casefold() in _VOLTAGES else declared
        for name, kind, declared in zip(names, types, units, strict=True)
    ]
    factors = [
        1.0
        if kind.casefold() in TRIGGER_TYPES
        else microvolts_per(unit if unit and name in brain else declared)
        for name, kind, declared in zip(names, types, units, strict=True)
    ]
    return layout, np.array(factors)
