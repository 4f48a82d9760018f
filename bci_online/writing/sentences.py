"""What a person has said: a text file in their folder, which they may read, edit or delete."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path

from bci_online.engine.drafts import written_whole
from bci_online.io.private import open_private
from bci_online.writing.mixed_file import recovered_lines

FILE = "sentences.txt"
ORIGINAL = "sentences-original-{}.txt"
HEADING = "# bci-online sentences, format 1: one a line"
MOST_LEARNED = 5000
_GLUED_HEADING = re.compile(rf"^{HEADING}(?=\S)")
"""A sentence may have been appended to a heading that lacked its line end."""


def read_sentences(folder: Path) -> list[str]:
    lines = (_GLUED_HEADING.sub("", " ".join(line.split())) for line in recovered_lines(_content(folder)))
    return [line for line in lines if line and not line.startswith("# bci-online")][-MOST_LEARNED:]


def add_sentences(folder: Path, sentences: Sequence[str]) -> None:
    """The file is written anew, whole or not at all, in UTF-8. One that was anything else is kept too."""
    content = _content(folder)
    lines = [*recovered_lines(content), *sentences, ""]
    if not lines[0].startswith(HEADING):
        lines.insert(0, HEADING)
    open_private(folder / FILE, "ab").close()  # which makes the folder, and respects a write protection
    if b"\0" in content or content != content.decode(errors="replace").encode():
        _keep_original(folder, content)
    with written_whole((folder / FILE).resolve(), "sentences") as file:
        file.write("\n".join(lines).encode(errors="replace"))


def erase_sentences(folder: Path) -> None:
    stored = (folder / FILE).resolve()
    drafts = stored.parent.glob(".sentences-*")
    for path in (*drafts, *folder.glob(ORIGINAL.format("*")), stored, folder / FILE):
        path.unlink(missing_ok=True)


def _content(folder: Path) -> bytes:
    try:
        return (folder / FILE).read_bytes()
    except FileNotFoundError:
        return b""


def _keep_original(folder: Path, content: bytes) -> None:
    for number in itertools.count(1):
        if not (path := folder / ORIGINAL.format(number)).exists():
            with written_whole(path, "sentences") as file:
                file.write(content)
        if path.read_bytes() == content:
            return
