"""Where live calibrations are kept: a folder for each person, with recordings, profiles and reports."""

import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

_WINDOWS_DEVICE = re.compile(r"(?i)con|prn|aux|nul|com\d|lpt\d")


class People:
    def __init__(self, root: Path) -> None:
        self.root = root

    def folder(self, person: str) -> Path:
        """Anything in a name that a path could take for something else is percent-encoded."""
        unsafe = "^." if _WINDOWS_DEVICE.fullmatch(person) else r"[^\w-]"
        return self.root / re.sub(unsafe, lambda m: "".join(f"%{byte:02X}" for byte in m[0].encode()), person)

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

    def names(self) -> list[str]:
        return sorted({unquote(path.parent.name) for path in self.root.glob("*/*.profile")})

    def profiles(self, person: str) -> list[Path]:
        """The newest first: they are named by their time."""
        return sorted(self.folder(person).glob("*.profile"), reverse=True)
