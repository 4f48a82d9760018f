"""Files and folders for their owner alone. What goes into them is health data."""

import os
from functools import partial
from pathlib import Path
from typing import IO, Any


def make_private_folder(path: Path) -> None:
    """And any that is missing above it, which `mkdir` would leave open. One that exists stays as it is."""
    for folder in (*reversed(path.parents), path):
        if not folder.is_dir():
            folder.mkdir(0o700, exist_ok=True)


def open_private(path: Path, mode: str, **options: Any) -> IO[Any]:
    """Makes any missing folder too. What exists already keeps its permissions."""
    make_private_folder(path.parent)
    return open(path, mode, opener=partial(os.open, mode=0o600), **options)
