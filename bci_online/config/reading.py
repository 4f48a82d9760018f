"""Reads a TOML file, and names the slip if it is not one."""

import re
import tomllib
from pathlib import Path
from typing import Any

from bci_online.errors import InputError, listing
from bci_online.schema import BACKSLASHES, T, validate
from bci_online.text import read_text

MAX_CONFIG_BYTES = 1_000_000

# tomllib's time and memory grow with the square of the parts in a dotted key.
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*){32}""")
_SLIPS = {
    r'"[^"]*\\': BACKSLASHES,
    r"[\u2018\u2019\u201c-\u201e]": "use straight quotes",
    r"[^\S \t]|\u200b": "retype its spaces, since one is a special character",
    r"=\s*-?\d+,\d+\s*(#|$)": "the decimal mark is a point",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"=\s*(?!true|false)[^\W\d]": "put text in quotes",
}


def load_table(model: type[T], config: Path | None, key: str) -> T:
    """One table of a config, for commands that must work quickly, whatever the rest of the file says."""
    if not config:
        return model()
    tables = read_toml(config)
    for name in tables:
        if name != key and name.casefold() == key:
            raise InputError(f"{config}: unknown key {name!r}; did you mean {key!r}?")
    return validate(model, tables.get(key, {}), key).beside(config)


def read_toml(path: Path) -> dict[str, Any]:
    if path.is_file() and path.stat().st_size > MAX_CONFIG_BYTES:
        raise InputError(f"{path}: a config is at most {MAX_CONFIG_BYTES:,} bytes")
    text = read_text(path)
    if _ENDLESS_KEY.search(text):
        raise InputError(f"{path}: a dotted key has more than 32 parts")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:  # not only TOMLDecodeError: a number can be too long
        raise InputError(f"{path}: not valid TOML: {str(error)[:200]}{_advice(text, str(error))}") from None


def _advice(text: str, error: str) -> str:
    """The line that tomllib stopped at, and the fix if it shows a common slip."""
    if not (place := re.search(r"\(at (?:line (\d+), column \d+|end of document)\)$", error)):
        return ""
    line = (text.split("\n")[int(place[1]) - 1] if place[1] else text.rstrip().rpartition("\n")[2])[:200]
    fixes = [fix for slip, fix in _SLIPS.items() if re.search(slip, line)]
    return "; ".join([f" in {listing([line])}", *fixes[:1]])
