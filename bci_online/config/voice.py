"""The `[voice]` table: which neural voices a person may choose from."""

import re
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from bci_online.schema import Table

HUB_NAME = re.compile(r"(?P<region>(?P<language>[a-z]{2,3})_[A-Z]{2})-(?P<speaker>\w+)-(?P<quality>\w+)")


class Voice(Table):
    neural: bool = True
    """With `false`, only the browser's voice speaks."""
    names: tuple[str, ...] = Field((), max_length=32)
    """The voices on offer, the default first; without it, the folder's or the language's usual ones."""
    folder: Path | None = None
    """A folder of voices, used instead of downloading any."""

    @model_validator(mode="after")
    def _can_be_found(self) -> Self:
        for name in () if self.folder else self.names:
            if not HUB_NAME.fullmatch(name):
                raise ValueError(f'names: {name!r} is not a name on the hub, such as "en_US-john-medium"')
        return self
