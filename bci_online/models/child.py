"""Inside a model's process. It reads questions and writes answers as lines of JSON, and stores neither.

While it starts, it writes strings that say what it is doing, and then either `null` or an error.
"""

import json
import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import Any

from bci_online.errors import reason_of

Tell = Callable[[str], None]
Answerer = Callable[..., Iterable[Any]]
"""It takes a question's items, and gives dataclasses."""


def serve(start: Callable[[Tell], Answerer], extra: str) -> None:
    """`start` must be the first to import the libraries, which come with that extra."""
    # Both libraries would otherwise report on their use. They read these as they are imported.
    os.environ.update(ORT_DISABLE_TELEMETRY="1", HF_HUB_DISABLE_TELEMETRY="1")
    if hasattr(os, "nice"):
        os.nice(5)
    try:
        answer = start(_send)
    except ModuleNotFoundError:
        _send({"error": f'needs the extra "{extra}": pip install -e ".[{extra}]"'})
    except Exception as error:
        _send({"error": f"cannot be had ({' '.join(reason_of(error).split())[:200]})"})
    else:
        _send(None)
        for question in sys.stdin:
            _send([asdict(each) for each in answer(*json.loads(question))])


def _send(message: object) -> None:
    print(json.dumps(message), flush=True)
