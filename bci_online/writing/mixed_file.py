"""Recovers `sentences.txt` as release 9149f9a could leave it.

That release appended lines of UTF-8 to whatever was there: to a file that an editor had saved as UTF-16 or
Windows-1252, or to the zeros of a power cut. No one encoding reads such a file.
"""

import re

_APPENDED = rb"(?:\0\0++|[ -\xff]++\r?\n)*+\Z"
_UTF_16 = re.compile(rb"(?:\xff\xfe|\xfe\xff)(?:..)*?(?=%s|.\Z)" % _APPENDED, re.DOTALL)
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
"""The letters for the bytes that `surrogateescape` sets aside."""


def recovered_lines(content: bytes) -> list[str]:
    saved = found[0] if (found := _UTF_16.match(content)) else b""
    rest = re.sub(b"\0\0+", b"\n", content[len(saved) :])
    parts = saved.decode("utf-16", "replace"), rest.decode("utf-8-sig", "surrogateescape")
    lines = (line for part in parts for line in part.translate(_WINDOWS_1252).splitlines())
    return [text for line in lines if (text := re.sub("[\0-\x08\x0e-\x1f]", "", line))]
