"""Fills in what a profile of version 1 may lack."""

from dataclasses import replace

from bci_online.paradigms.p300.settings import P300Settings
from bci_online.paradigms.shared.decoder import Model
from bci_online.signal.layout import Layout


def upgrade(_settings: P300Settings, _layout: Layout, model: Model) -> Model:
    """Where only all flashes were counted: a matrix of 6 by 6 makes one in six a target."""
    found = model.validation
    added = {"target_flashes": found["flashes"] // 6, "count_is_estimated": "target_flashes" not in found}
    return replace(model, validation=added | found)
