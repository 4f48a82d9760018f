"""Text as people save it: any common encoding, any line ends."""

import codecs
import io
import logging
import re
from collections.abc import Generator
from pathlib import Path

from bci_online.errors import InputError

logger = logging.getLogger(__name__)

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Bytes that are not UTF-8, from the surrogates that stand for them to the characters of Windows-1252.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_NOT_UNICODE = "%s is not Unicode; reading it as Windows-1252. If letters look wrong, save it as UTF-8"


def read_text(path: str | Path) -> str:
    """The text of a file, with `\\n` for line ends and no byte-order mark."""
    try:
        return "".join(text_blocks(Path(path)))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def text_blocks(path: Path, size: int = 2**21, warn: bool = True) -> Generator[str, None, None]:
    """Whole lines, some at a time: Unicode in any of its encodings, or else the Western Windows code page."""
    with path.open("rb") as file:
        yield from _blocks(file, size, path if warn else None)


def decode_text(content: bytes) -> str:
    """As `read_text`, for what has been read already."""
    return "".join(_blocks(io.BufferedReader(io.BytesIO(content)), len(content), None))


def _blocks(file: io.BufferedReader, size: int, warn_of: Path | None) -> Generator[str, None, None]:
    encoding, rest = _marked_encoding(file.peek(1000)), ""
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")("strict" if encoding else "surrogateescape")
    is_first, is_last = True, False
    while not is_last:
        content = file.read(size)
        is_last = not file.peek(1)
        try:
            text = rest + decoder.decode(content, is_last)
        except UnicodeDecodeError as error:
            place = file.tell() - len(content) + error.start
            raise InputError(f"the text is damaged: byte {place} is not valid {encoding}") from error
        if is_last:  # a crash can leave zeros at the end of a file, and DOS tools leave Ctrl-Z
            text = text.rstrip("\0\x1a")
        else:
            end = text.rfind("\n") + 1 or text.rstrip("\r").rfind("\r") + 1
            text, rest = text[:end], text[end:]
        if "\0" in text:
            raise InputError("this is binary data, not text")
        if not text.isascii() and (western := text.translate(_WESTERN)) != text:
            if warn_of:
                logger.warning(_NOT_UNICODE, warn_of)
            text, warn_of = western, None
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if text:
            yield text.lstrip("\ufeff") if is_first else text
            is_first = False


def safe_name(name: str) -> str:
    """A user's text as part of a file name. What a path could misread is percent-encoded."""
    is_device = re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", name)
    unsafe = r"""[^\w .,'()+&@=-]|^[ .]|[ .]\Z""" + "|^." * bool(is_device)
    return re.sub(unsafe, lambda m: "".join(f"%{byte:02X}" for byte in m[0].encode(errors="replace")), name)


def decode_loosely(content: bytes) -> str:
    """UTF-8, with any byte that is not valid in it read as Windows-1252."""
    return content.decode(errors="surrogateescape").translate(_WESTERN)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # UTF-16 with no mark shows by the zero half of each ASCII character.
    even, odd = content[0:1000:2], content[1:1000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None
