"""What the pages keep in the state folder. The service and the terminal's commands both change it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Generic, TypeVar

from filelock import FileLock
from pydantic import BaseModel, ValidationError

from bci_online.config.mqtt import Mqtt
from bci_online.engine.drafts import written_whole
from bci_online.errors import InputError, without_errno
from bci_online.folders import state_folder
from bci_online.io.private import open_private

LOCK_TIMEOUT = 5.0

T = TypeVar("T", bound=BaseModel)


def pages_folder(mqtt: Mqtt) -> Path:
    return state_folder() / f"pages-{mqtt.address().rig}"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Makes the folder, for its owner alone, and keeps other writers out of it."""
    try:
        open_private(folder / "lock", "a").close()
        with FileLock(folder / "lock", LOCK_TIMEOUT, mode=0o600):
            yield
    except OSError as error:
        raise InputError(f"cannot use {folder}: {without_errno(error)}") from None


class JsonFile(Generic[T]):
    """One that is missing holds the model's defaults. One that cannot be read is never overwritten."""

    def __init__(self, path: Path, model: type[T]) -> None:
        self.path, self._model = path, model

    def read(self) -> T:
        try:
            return self._model.model_validate_json(self.path.read_bytes())
        except FileNotFoundError:
            return self._model()
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}") from None
        except ValidationError as error:
            if error.errors()[0]["loc"] == ("version",):
                raise InputError(f"{self.path} is from a later release; upgrade bci-online") from None
            raise InputError(f"{self.path} is damaged; restore it, or delete it to start afresh") from None

    @contextmanager
    def changing(self) -> Iterator[T]:
        """Its contents, which are written back when the block ends."""
        with locked(self.path.parent):
            contents, before = self.read(), self.read()
            yield contents
            if contents != before or not self.path.exists():
                with written_whole(self.path, "file") as file:
                    file.write(contents.model_dump_json(indent=2).encode())
