"""A page of the modes: what is on the screen, what decides, and what is worked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeGuard

from bci_online.config.modes import Key
from bci_online.paradigms.shared.decoder import Settings
from bci_online.paradigms.shared.spelling import SpellerSettings

PAGE_MARKER = "mode/"
CALL, HELP, WAKE, BACK = "Call for help", "Help…", "Wake…", "Back"


@dataclass(frozen=True, eq=False)
class ModePage:
    """A mode's own page, or a question that it asks."""

    name: str
    mode: str
    title: str
    decoder: str
    """The one whose scene has the screen."""
    settings: Settings
    """That decoder's, with this page's keys."""
    keys: Mapping[str, Key] = field(default_factory=dict)
    """By their labels. Each one's `open` names a page."""
    actuators: frozenset[str] = frozenset()
    decoders: frozenset[str] = frozenset()
    """All that decide."""
    has_keyboard: bool = False
    is_rest: bool = False
    moves: bool = False
    leave: str | None = None
    timeout: float = math.inf
    then: str = ""
    """The page that opens after the `timeout`."""


def has_keys(settings: Settings) -> TypeGuard[SpellerSettings]:
    return isinstance(settings, SpellerSettings) and bool(settings.keys)


def page_marker(page: ModePage | None) -> str:
    """It tells the engine which page is open, and is recorded, so that a recording decodes as it did live."""
    return f"{PAGE_MARKER}{page.name if page else ''}"
