"""What in a recording gives away what was written, and taking it out."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bci_online.config.file import Config
from bci_online.errors import InputError
from bci_online.io.session_file import MARKERS
from bci_online.io.xdf_editing import DAMAGED, Chunk, chunks, remove_texts

_OF_A_ROUND = re.compile(r"(char|code|row|col|drop|lit)(/.+)?|end")
_WRITTEN = re.compile(rb'"text":"|"type":"decision"|prior/')


def writers(config: Config) -> dict[str, bool]:
    """Whether each decoder's decisions tell of the text. The times of a switch's presses tell the keys."""
    is_writer = {name: settings.decides.is_text for name, settings in config.decoders.items()}
    return is_writer | {config.source_of(name): True for name, does in is_writer.items() if does}


def erase_writing(path: Path, is_writer: Mapping[str, bool]) -> None:
    """`is_writer` has today's decoders. The file may be from a config with others."""
    survey, is_unsure = _Traces(is_writer), False
    for chunk in chunks(path):
        if chunk.is_text:
            survey.gives_away(chunk)
        is_unsure |= chunk.tag == DAMAGED and bool(_WRITTEN.search(chunk.raw))
    if survey.found:
        remove_texts(path, _Traces(survey.is_writer, others_write=True).gives_away)
    if is_unsure:
        raise InputError(
            f"{path} is damaged, and text may remain after the damage; delete it to be rid of that"
        )


def prior_for(label: str) -> str | None:
    """The decoder, if the marker is a prior. It follows from the line, and so tells of it."""
    return label.split("/")[1] if label.startswith("prior/") else None


class _Traces:
    """Follows one file's markers and events in order."""

    def __init__(self, is_writer: Mapping[str, bool], others_write: bool = False) -> None:
        self.is_writer, self.found = dict(is_writer), False
        self._others_write, self._round = others_write, ""

    def gives_away(self, chunk: Chunk) -> bool:
        does = self._marker(chunk.text) if chunk.stream == MARKERS else self._event(chunk.text)
        self.found |= does
        return does

    def _marker(self, label: str) -> bool:
        """With the markers of its rounds, the signal could be decoded again. A cued round tells nothing."""
        if decoder := prior_for(label):
            self.is_writer[decoder] = True
            return True
        if not _OF_A_ROUND.fullmatch(label):
            return False
        if label == "end":
            ended, self._round = self._round, ""
            return ended == "free"
        if label.startswith(("char", "code")):
            self._round = "cued" if "/" in label else "free"
        self._round = self._round or "free"
        return self._round == "free"

    def _event(self, line: str) -> bool:
        if '"text"' not in line and '"label"' not in line:
            return False
        try:
            event: dict[str, Any] = json.loads(line)
        except ValueError:  # a crash cut it short
            return True
        is_key = event.get("type") == "decision" and self.is_writer.get(
            event.get("decoder", ""), self._others_write
        )
        return is_key or (event.get("type") != "status" and "text" in event)
