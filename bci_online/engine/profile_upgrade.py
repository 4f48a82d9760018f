"""Brings a profile of version 1 up to date as it is read, so that no other code meets one.

An upgrade loses nothing. Each paradigm has its part of it in its own `upgrade.py`.
"""

from contextlib import suppress
from typing import Any

from bci_online.config.file import parse_settings
from bci_online.errors import InputError
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.decoder import Model
from bci_online.signal.layout import Layout


def upgraded_index(index: dict[str, Any]) -> dict[str, Any]:
    """`profile.json`, with every field that version 1 may lack."""
    decoders = {
        name: {"trials": {}, "confound": None, "fingerprint": None} | entry
        for name, entry in index["decoders"].items()
    }
    return {"on_noise": False} | index | {"decoders": decoders}


def upgraded_model(name: str, table: dict[str, Any], layout: Layout, model: Model) -> Model:
    """Only its paradigm knows what a model holds. One that cannot run here stays as it is."""
    with suppress(InputError):
        settings = parse_settings(name, table)
        if upgrade := paradigm_of(settings.kind).upgrade:
            return upgrade(settings, layout, model)
    return model
