"""What a person has said: a text file in their folder, which they may read, edit or delete."""

import itertools
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from bci_online.engine.drafts import written_whole
from bci_online.errors import InputError
from bci_online.io.private import open_private
from bci_online.text import decode_loosely, decode_text

FILE = "sentences.txt"
ORIGINAL = "sentences-original-{}.txt"
HEADING = "# bci-online sentences, format 1: one a line"
MOST_LEARNED = 5000
_GLUED_HEADING = re.compile(rf"^{HEADING}(?=\S)")
"""A sentence may have been appended to a heading that lacked its line end."""
_PRINTED = bytes(range(32, 256)) + b"\r\n"


def read_sentences(folder: Path) -> list[str]:
    lines = (
        _GLUED_HEADING.sub("", " ".join(line.split())) for line in _text_of(_content(folder)).split("\n")
    )
    return [line for line in lines if line and not line.startswith("# bci-online")][-MOST_LEARNED:]


def add_sentences(folder: Path, sentences: Sequence[str]) -> None:
    """The file is written anew, whole or not at all, in UTF-8. One that was anything else is kept too."""
    content = _content(folder)
    before = _text_of(content).strip("\n")
    lines = [HEADING] * (not before.startswith(HEADING)) + [before] * bool(before) + [*sentences, ""]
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


def _text_of(content: bytes) -> str:
    """A power cut leaves zeros at the end, and a release appended UTF-8 lines to those, or to UTF-16."""
    whole = content.rstrip(b"\0")
    start = len(whole.rstrip(_PRINTED))
    is_appended_to = b"\0" in whole and whole[start + 1 :].endswith(b"\n") and not content.endswith(b"\n\0")
    if not is_appended_to:  # the first few zeros may belong to the last character, or that may be cut short
        endings = (_decoded(content[: len(whole) + n]) for n in (0, 1, 2, 3, -1))
        return next(filter(None, endings), None) or _remains(whole)
    if not _decoded(whole[:start]) and whole[:start].strip(b"\0") and _decoded(whole[: start + 1]):
        start += 1  # that byte is the rest of a wide character
    return _text_of(whole[:start]).rstrip("\n") + "\n" + decode_loosely(whole[start:]).lstrip("\n")


def _decoded(content: bytes) -> str | None:
    with suppress(InputError):
        return decode_text(content)
    return None


def _remains(content: bytes) -> str:
    """Whatever can be read between the holes."""
    pieces = (decode_loosely(piece.replace(b"\0", b"")) for piece in re.split(b"\0{4,}", content))
    text = "\n".join(pieces).lstrip("\ufeffÿþ")  # less any byte-order mark
    return "\n".join(filter(None, text.splitlines()))
