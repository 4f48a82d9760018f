"""A person's practice scores and checks: a line of JSON for each, in their folder."""

import json
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from bci_online.io.private import open_private

FILE, FORMAT_VERSION = "history.jsonl", 1

Entry = dict[str, Any]


def add_entry(folder: Path, entry: Entry) -> None:
    line = json.dumps(
        {"version": FORMAT_VERSION, "at": datetime.now().isoformat(timespec="seconds"), **entry}
    )
    with open_private(folder / FILE, "ab+") as file:
        file.seek(max(file.tell() - 1, 0))
        is_whole = file.read(1) in (b"", b"\n")  # or else a crash cut the last line short
        file.write(b"\n" * (not is_whole) + line.encode() + b"\n")


def entries(folder: Path) -> list[Entry]:
    """The oldest first. A line that cannot be read is passed over, and stays in the file."""
    found = []
    with suppress(OSError):
        for line in (folder / FILE).read_bytes().splitlines():
            with suppress(ValueError, TypeError, KeyError):
                entry = json.loads(line)
                if entry["version"] <= FORMAT_VERSION and all(
                    isinstance(entry[key], str) for key in ("at", "task", "summary")
                ):
                    found.append(entry)
    return found
