"""Files with a line of JSON for each entry. They only grow, so a crash can spoil no more than one line."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from bci_online.io.private import open_private

Entry = dict[str, Any]


def append_entry(path: Path, entry: Entry) -> None:
    with open_private(path, "ab+") as file:
        file.seek(max(file.tell() - 1, 0))
        is_whole = file.read(1) in (b"", b"\n")  # or else a crash cut the last line short
        file.write(b"\n" * (not is_whole) + json.dumps(entry).encode() + b"\n")
        file.flush()
        os.fsync(file.fileno())


def read_entries(path: Path, version: int) -> list[Entry]:
    """Those up to that `version`. A line that cannot be read is passed over, and stays in the file."""
    found = []
    with suppress(FileNotFoundError, NotADirectoryError):
        for line in path.read_bytes().splitlines():
            with suppress(ValueError, TypeError, KeyError):
                if (entry := json.loads(line))["version"] <= version:
                    found.append(entry)
    return found
