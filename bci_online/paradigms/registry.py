"""Finds a paradigm by its `kind`, which is the name of an entry point: ours, or another package's."""

import tomllib
from contextlib import suppress
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from bci_online.errors import InputError, listing
from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.shared.decoder import Decoder, Settings

GROUP = "bci_online.decoders"


def registered() -> dict[str, EntryPoint]:
    """Where two share a name, ours wins."""
    ours_last = sorted(entry_points(group=GROUP), key=lambda each: each.value.startswith("bci_online."))
    found = {each.name: each for each in ours_last}
    with suppress(OSError, KeyError, ValueError):  # a checkout may be newer than its installation
        project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))["project"]
        found |= {kind: EntryPoint(kind, to, GROUP) for kind, to in project["entry-points"][GROUP].items()}
    return found


def paradigm_for(settings: Settings) -> Paradigm[Any]:
    """The variant that suits these settings."""
    paradigm = paradigm_of(settings.kind)
    return paradigm.variant(settings) or paradigm


@cache
def paradigm_of(kind: str) -> Paradigm[Any]:
    if not (source := registered().get(kind)):
        raise InputError(f"no decoder of kind {kind!r}; there are {listing(sorted(registered()), 30)}")
    try:
        found = source.load()
    except Exception as error:
        raise InputError(f"the decoder {kind!r} failed to load from {source.value}: {error!r}") from error
    if isinstance(found, type) and issubclass(found, Decoder):
        return Paradigm(found, cues=None)
    if not isinstance(found, Paradigm):
        raise InputError(f"the entry point {source.value} for {kind!r} is no Paradigm or subclass of Decoder")
    return found
