"""The public recordings behind docs/accuracy.md: where they come from, and how they are converted."""

import sys
from pathlib import Path


def has(data: Path, *patterns: str) -> bool:
    """Whether the folder holds all those recordings. It names any that are missing."""
    missing = [pattern for pattern in patterns if not any(data.glob(pattern))]
    for pattern in missing:
        print(f"The figures leave out {data / pattern}, which is missing. See docs/data.md.", file=sys.stderr)
    return not missing
