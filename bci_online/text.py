"""Text as people save it: any common encoding, any line ends."""

import codecs
import logging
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


def read_text(path: str | Path) -> str:
    """The text of a file, with `\\n` for line ends and no byte-order mark."""
    try:
        return decode_text(Path(path).read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def decode_text(content: bytes, name: str) -> str:
    """Unicode in any of its encodings; failing that, the Western Windows code page, with a warning."""
    encoding, guessed = _marked_encoding(content), False
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"the text is damaged: byte {error.start} is not valid {encoding}") from error
        text = decode_loosely(content)
        guessed = True
    # A crash can leave zeros at the end of a file, and DOS tools leave Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("this is binary data, not text")
    if guessed:
        logger.warning(
            "%s is not Unicode; reading it as Windows-1252. If letters look wrong, save it as UTF-8", name
        )
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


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
