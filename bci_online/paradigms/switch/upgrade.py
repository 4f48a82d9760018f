"""Fills in what a profile of version 1 lacks."""

from dataclasses import replace

from bci_online.paradigms.shared.decoder import Model
from bci_online.paradigms.switch.settings import SwitchSettings
from bci_online.signal.layout import Layout


def upgrade(settings: SwitchSettings, layout: Layout, model: Model) -> Model:
    """It did not keep how restless the signal was, so its threshold cannot follow that."""
    return replace(model, params=model.params | {"unrest": 0.0})
