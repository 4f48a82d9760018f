"""Where live calibrations are kept: a folder for each person, with recordings, profiles and reports."""

from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from bci_online.engine.drafts import remove_abandoned_drafts
from bci_online.people.file_times import order_made
from bci_online.text import folded, safe_name

_KEPT = (".profile", ".xdf", ".jsonl")


class People:
    """Only `spelling` is sure not to wait for the disk."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._folders: dict[str, Path] = {}

    def spelling(self, person: str) -> str | None:
        """The name under which they were last seen to be stored. An exact match wins."""
        known = list(self._folders)
        alike = (name for name in known if folded(name) == folded(person))
        return person if person in known else next(alike, None)

    def folder(self, person: str) -> Path:
        """The one that they have, however its name was spelled, or else a new one."""
        self._look()
        return self._folders.get(self.spelling(person) or "") or self.root / safe_name(person)

    def owner(self, file: Path) -> str | None:
        """The person in whose folder a file lies."""
        for folder in (file.resolve().parent, file.absolute().parent):  # either may be a link
            if folder.parent.resolve() == self.root.resolve():
                return unquote(folder.name)
        return None

    def make_private(self, person: str) -> None:
        """Close a folder that an earlier release left open to the machine's other users."""
        with suppress(OSError):
            self.folder(person).chmod(0o700)

    def tidy(self) -> None:
        """Learn everyone's name, and clear away the drafts that a kill has left in their folders."""
        self._look()
        for folder in self._folders.values():
            remove_abandoned_drafts(folder)

    def names(self) -> list[str]:
        self._look()
        used = (name for name, at in self._folders.items() if any(p.suffix in _KEPT for p in at.glob("*")))
        return sorted(used, key=folded)

    def profiles(self, person: str) -> list[Path]:
        """The newest first."""
        return sorted(self.folder(person).glob("*.profile"), key=order_made, reverse=True)

    def _look(self) -> None:
        self._folders = {unquote(path.name): path for path in sorted(self.root.glob("*")) if path.is_dir()}
