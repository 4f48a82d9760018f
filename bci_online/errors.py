"""The errors that users are meant to read."""

import os
import re
from collections.abc import Iterable


class InputError(ValueError):
    """A config, file, stream or broker that cannot be used. The message names the cause."""


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names for a message: quoted, so that odd characters show, and cut short when there are many."""
    quoted = [repr(str(name)[:60]) for name in names]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more if quoted else "none"


class ProfileNeeded(InputError):
    """A decoder that cannot run until the person has calibrated."""


class DecoderError(RuntimeError):
    """A decoder raised. Its state is then unknown, so the engine that held it must be rebuilt."""


def without_errno(error: BaseException) -> str:
    """The system's words for what went wrong, without its number."""
    if isinstance(error, OSError) and error.errno and error.errno > 0 and not error.filename:
        return os.strerror(error.errno) if type(error).__module__ == "builtins" else str(error)
    return re.sub(r"\[(Errno|WinError) -?\d+\] ", "", str(error))


def reason_of(error: BaseException) -> str:
    """Bad input is told in its own words, and anything else with its type."""
    return str(error) if isinstance(error, InputError) else repr(error)
