"""The tables that a BIDS data set keeps beside a recording, or in a folder above it."""

import re
from pathlib import Path

from bci_online.text import read_text

RECORDING = re.compile(r"(sub-.+)_(i?eeg|meg|emg)\..+")
_DEPTH = 4  # of the data set, the subject, the session and the modality


def table_of(recording: Path, kind: str) -> Path | None:
    """The nearest `_KIND.tsv` whose name has no entity, such as task-rest, that the recording's lacks."""
    beside = recording.with_name(f"{recording.name.rpartition('_')[0]}_{kind}.tsv")
    if beside.is_file():
        return beside
    if not (name := RECORDING.fullmatch(recording.name)):
        return None
    for folder in recording.absolute().parents[:_DEPTH]:
        tables = {path: set(path.name.split("_")[:-1]) for path in sorted(folder.glob(f"*{kind}.tsv"))}
        suited = [path for path, entities in tables.items() if entities <= set(name[1].split("_"))]
        if suited := [path for path in suited if path.name.split("_")[-1] == f"{kind}.tsv"]:
            return max(suited, key=lambda path: len(tables[path]))
        if (folder / "dataset_description.json").exists():
            break
    return None


def channel_types(recording: Path) -> dict[str, str]:
    table = table_of(recording, "channels")
    header, *rows = [line.split("\t") for line in read_text(table).splitlines() or [""]] if table else [[]]
    named = (dict(zip(header, row, strict=False)) for row in rows)
    return {
        row["name"]: row["type"].lower() for row in named if "name" in row and row.get("type", "n/a") != "n/a"
    }
