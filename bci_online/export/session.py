"""A recording of the service's own, with the decisions that were made live."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from bci_online.config.file import Config
from bci_online.events import Decision
from bci_online.io.files import read_recording
from bci_online.io.session_file import EVENTS
from bci_online.io.xdf_editing import chunks, first_stamp
from bci_online.signal.recording import Recording


@dataclass(frozen=True)
class Session:
    recording: Recording
    decisions: Sequence[Decision]
    """On the recording's clock."""


def read_session(path: Path, config: Config) -> Session:
    recording, start, decisions = read_recording(path, config.source), first_stamp(path), []
    for chunk in chunks(path):
        if chunk.is_text and chunk.stream == EVENTS and '"type":"decision"' in chunk.text:
            with suppress(ValidationError):  # a crash cut it short
                made = Decision.model_validate_json(chunk.text)
                decisions.append(made.model_copy(update={"t": made.t - start}))
    return Session(config.source.prepare(recording), decisions)
