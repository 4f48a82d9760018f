"""A person's practice scores and checks: a line of JSON for each, in their folder."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

from bci_online.io.journal import Entry, read_entries

FILE, FORMAT_VERSION = "history.jsonl", 1


def dated(entry: Entry) -> Entry:
    """With the time, unless it has one. That is local, for people to read, and has its offset from UTC."""
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    return {"version": FORMAT_VERSION, "at": now, **entry}


def moment(entry: Entry) -> datetime:
    """A time that was stored with no offset is local, and the later of two where the clocks went back."""
    return datetime.fromisoformat(entry["at"]).replace(fold=1).astimezone()


def entries(folder: Path) -> list[Entry]:
    """In the order in which they were added, whatever the clock said."""
    found = []
    for entry in read_entries(folder / FILE, FORMAT_VERSION):
        with suppress(ValueError, TypeError, KeyError, OverflowError):
            if moment(entry) and all(isinstance(entry[key], str) for key in ("task", "summary")):
                found.append(entry)
    return found
