"""What a stored profile says of itself, without its arrays: a whole folder is quick to survey."""

import hashlib
import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from bci_online.engine.profile import Profile


@dataclass(frozen=True)
class ProfileIndex:
    created: datetime | None
    recordings: tuple[str, ...]
    fits: Mapping[str, str]
    """A fingerprint of each decoder's calibration. It stays the same in a copy of the file, and in a later
    profile for which only another decoder was calibrated again."""
    above_chance: frozenset[str]

    def is_as_new_as(self, moment: datetime) -> bool:
        return self.created is not None and self.created >= moment


def index_of(profile: Profile) -> ProfileIndex:
    return _index(profile.summary())


def read_index(path: Path) -> ProfileIndex | None:
    """None if the file is missing or damaged."""
    try:
        return _read(path, path.stat().st_mtime_ns)
    except Exception:  # zipfile and json have many ways to fail on damaged bytes
        return None


@lru_cache(maxsize=4096)
def _read(path: Path, _changed: int) -> ProfileIndex:
    with zipfile.ZipFile(path) as archive, archive.open("profile.json") as member:
        return _index(json.loads(member.read(100_000_000)))


def _index(summary: dict[str, Any]) -> ProfileIndex:
    decoders = summary["decoders"]
    return ProfileIndex(
        _time(summary["created"]),
        tuple(summary["recordings"]),
        {name: _fingerprint(fitted) for name, fitted in decoders.items()},
        frozenset(name for name, fitted in decoders.items() if fitted["above_chance"]),
    )


def _time(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text).astimezone()
    except (TypeError, ValueError):
        return None


def _fingerprint(fitted: dict[str, Any]) -> str:
    """No two recordings have quite the same amplitudes.

    Histories hold this, so it must rest on nothing that an upgrade of the profile's format changes.
    """
    return hashlib.sha256(json.dumps([*map(float, fitted["amplitudes"])]).encode()).hexdigest()[:16]
