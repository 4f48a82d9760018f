"""Which recordings a person has, and the names that they get: a code, and days and runs by number."""

import re
import shutil
import tempfile
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from bci_online.calibration.improvement import CHECKS
from bci_online.config.file import UNNAMED, Config
from bci_online.errors import InputError, listing, without_errno
from bci_online.export.formats import WRITERS, Format, Name
from bci_online.export.privacy import without_identity
from bci_online.export.raw import as_raw
from bci_online.export.session import read_session
from bci_online.io.session_file import recorded_for
from bci_online.people.file_times import last_written, named_time, order_made
from bci_online.people.folders import People
from bci_online.writing.erasure import erase_writing, writers


@dataclass(frozen=True)
class Stored:
    path: Path
    began: datetime
    name: Name


class Export:
    def __init__(
        self,
        config: Config,
        person: str | None,
        out: Path,
        form: Format = "bids",
        subject: str | None = None,
        *,
        identified: bool = False,
        writing: bool = False,
    ) -> None:
        self._config, self._person = config, person or config.calibration.person
        self._out, self._write, self._identified, self._writing = out, WRITERS[form], identified, writing
        self.recordings = _numbered(_recordings(config, self._person), _code(out, subject))

    def write(self, stored: Stored) -> Path:
        try:
            self._out.mkdir(0o700, parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".export-", dir=self._out) as folder:
                session = read_session(self._without_writing(stored.path, Path(folder)), self._config)
                if not self._identified:
                    session = without_identity(session, self._person, self._config)
                raw = as_raw(session, self._config)
                if self._identified:
                    raw.set_meas_date(stored.began.timestamp())
                    raw.info["description"] = self._person
                return self._write(raw, stored.name, self._out, Path(folder))
        except (OSError, ValueError, RuntimeError) as error:  # MNE refuses with either of the last two
            raise InputError(f"{stored.path.name}: {without_errno(error)}") from None

    def _without_writing(self, path: Path, folder: Path) -> Path:
        """By the very rule that erases it for the person, on a copy."""
        if self._writing:
            return path
        copy = Path(shutil.copyfile(path, folder / path.name))
        erase_writing(copy, writers(self._config))
        return copy


def _recordings(config: Config, person: str) -> dict[Path, str]:
    """Each with its task."""
    people, sessions = People(config.calibration.folder), config.recorder.folder
    tasks = dict.fromkeys(
        recorded_for("" if person == UNNAMED else person, sessions) if sessions else (), "use"
    )
    tasks |= dict.fromkeys(people.folder(person).glob("*.xdf"), "calibration")
    tasks |= dict.fromkeys(people.folder(person).glob(f"{CHECKS}/*.xdf"), "check")
    if not tasks:
        raise InputError(f"there is no recording of {person!r}; {people.root} has {listing(people.names())}")
    return tasks


def _numbered(tasks: dict[Path, str], subject: str) -> list[Stored]:
    days: dict[object, int] = {}
    runs, found = Counter[tuple[int, str]](), []
    for path in sorted(tasks, key=order_made):
        began = named_time(path) or datetime.fromtimestamp(last_written(path))
        day, task = days.setdefault(began.date(), len(days) + 1), tasks[path]
        runs[day, task] += 1
        found.append(Stored(path, began, Name(subject, f"{day:02}", task, f"{runs[day, task]:02}")))
    return found


def _code(out: Path, wanted: str | None) -> str:
    """Never one that is there already, since that may be another person's."""
    taken = {path.name.removeprefix("sub-").casefold() for path in out.glob("sub-*")}
    if wanted is None:
        return f"{max((int(code) for code in taken if code.isdecimal()), default=0) + 1:02}"
    if not re.fullmatch("[a-zA-Z0-9]+", code := wanted.removeprefix("sub-")):
        raise InputError(f"--subject takes only plain letters and digits, and not {wanted!r}")
    if code.casefold() in taken:
        raise InputError(f"{out} has a sub-{code} already; remove it, or give another --subject")
    return code
