"""Files and folders for their owner alone. What goes into them is health data."""

import os
from functools import partial
from pathlib import Path
from typing import IO, Any


def open_private(path: Path, mode: str, **options: Any) -> IO[Any]:
    """Makes any missing folder too. What exists already keeps its permissions."""
    for folder in reversed(path.parents):
        if not folder.is_dir():
            folder.mkdir(0o700, exist_ok=True)
    return open(path, mode, opener=partial(os.open, mode=0o600), **options)
