"""Text as people save it: any common encoding, any line ends."""

import logging
import math
import re
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING

from bci_online.errors import InputError

if TYPE_CHECKING:
    from charset_normalizer import CharsetMatch

log = logging.getLogger(__name__)

_WESTERN = "cp1252"
_NO_TEXT = "this is binary data, or text in an unknown encoding; save it as UTF-8"
_NOT_UNICODE = "%s is not Unicode; reading it as Windows-1252. If letters look wrong, save it as UTF-8"


def read_text(path: str | Path) -> str:
    """The text of a file, with `\\n` for line ends and no byte-order mark. An error names the file."""
    try:
        return text_of(Path(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def text_of(path: Path) -> str:
    """As `read_text`, for a caller that names the file itself."""
    found = _reading_of(path.read_bytes())
    # A crash can leave zeros at the end of a file, and DOS tools leave Ctrl-Z.
    if "\0" in (text := str(found).rstrip("\0\x1a")):
        raise InputError(_NO_TEXT)
    if found.encoding == _WESTERN:
        log.warning(_NOT_UNICODE, path)
    return re.sub(r"\r(?:\r?\n)?", "\n", text)


def decoded(content: bytes) -> str:
    """A piece of text within a binary file."""
    return str(_reading_of(content))


def _reading_of(content: bytes) -> "CharsetMatch":
    import charset_normalizer

    # It is shown too little to judge the words, or it would take "μV" in UTF-8 for "Î¼V".
    found = charset_normalizer.from_bytes(
        content,
        cp_isolation=["utf_8", "utf_16", "utf_32", _WESTERN],
        steps=1,
        chunk_size=1,
        threshold=math.inf,
        preemptive_behaviour=False,
    ).best()
    if found is None:
        raise InputError(_NO_TEXT)
    return found


def folded(name: str) -> str:
    """The same for names that differ only in letter case, or in how their accents are composed."""
    return unicodedata.normalize("NFC", name.casefold())


def safe_name(name: str) -> str:
    """A user's text as part of a file name. What a path could misread is percent-encoded."""
    is_device = re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", name)
    unsafe = r"""[^\w .,'()+&@=-]|^[ .]|[ .]\Z""" + "|^." * bool(is_device)
    return re.sub(unsafe, lambda m: "".join(f"%{byte:02X}" for byte in m[0].encode(errors="replace")), name)
