"""Checks as a person's history holds them, and the failures among them that still count."""

import heapq
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path

from bci_online.calibration.check import Finding
from bci_online.engine.profile import Profile
from bci_online.io.journal import Entry
from bci_online.people.folders import People
from bci_online.people.history import entries, moment
from bci_online.people.profile_index import ProfileIndex, index_of, read_index

_SENTENCE = re.compile(r"“([^”]*)” (works today|does not work well today|could not be judged): [^“]*")
_RESULTS = {"works today": "passed", "does not work well today": "failed"}


def check_entry(profile: Profile, findings: Mapping[str, Finding]) -> Entry:
    fits, results = index_of(profile).fits, {finding.result for finding in findings.values()}
    return {
        "task": "check",
        "passed": False if "failed" in results else True if results == {"passed"} else None,
        "summary": " ".join(finding.sentence for finding in findings.values()),
        "profile": profile.path and profile.path.name,
        "decoders": {name: vars(finding) | {"fit": fits[name]} for name, finding in findings.items()},
    }


def results(entry: Entry) -> dict[str, dict[str, str]]:
    """Each decoder's `result` and `sentence`. The first entries told them only in their summary."""
    if isinstance(stored := entry.get("decoders"), dict):
        return {name: each for name, each in stored.items() if isinstance(each, dict)}
    return {
        found[1]: {"result": _RESULTS.get(found[2], "not judged"), "sentence": found[0].strip()}
        for found in _SENTENCE.finditer(entry["summary"])
    }


def overall(entry: Entry) -> str:
    """What a check came to: "failed" if any decoder did, "passed" if all did, and else "not judged"."""
    found = {each.get("result") for each in results(entry).values()} or {_bare_result(entry)}
    return "failed" if "failed" in found else "passed" if found == {"passed"} else "not judged"


def failure_in_words(at: datetime, sentence: str) -> str:
    return f"The check of {at:%Y-%m-%d %H:%M} found: {sentence}"


def _bare_result(entry: Entry) -> str:
    passed = entry.get("passed")
    return "not judged" if passed is None else "passed" if passed else "failed"


@dataclass(frozen=True)
class _Check:
    """One that judged a decoder."""

    at: datetime
    passed: bool
    sentence: str
    fit: str | None
    """The calibration that was checked, if that is known."""
    file: Path
    """Where its profile is, if it is from the person's folder."""


class PastChecks:
    """It reads the disk. `unstored` are the person's newest entries, which may not have reached it yet."""

    def __init__(self, people: People, person: str, unstored: Sequence[Entry] = ()) -> None:
        self._people, self._folder = people, people.folder(person)
        self._entries = [*entries(self._folder), *unstored]
        self._by_decoder: dict[str, list[list[_Check]]] = {}

    def failures(self, path: Path | None, profile: ProfileIndex) -> dict[str, str]:
        """For each decoder of a profile against which a failed check still counts, what that check found."""
        found = {name: self._failure(name, path, profile) for name in profile.fits}
        return {name: failure_in_words(check.at, check.sentence) for name, check in found.items() if check}

    def _failure(self, decoder: str, path: Path | None, profile: ProfileIndex) -> _Check | None:
        """A failure counts against the calibration that failed until that very one passes. Against the
        person's others, it counts until any passes a check, or a new one is made."""

        def is_of_this_fit(check: _Check) -> bool:
            if check.fit:
                return check.fit == profile.fits[decoder]
            return path is not None and path.name == check.file.name and not profile.is_as_new_as(check.at)

        # A copy that is kept outside the person's folder is used, and checked, under another name.
        is_outside = not (path and self._people.owner(path))
        theirs, *others = self._judging(decoder)
        of_copies = (
            [check for check in some if is_of_this_fit(check) and (is_outside or not check.file.exists())]
            for some in others
        )
        checks = [*heapq.merge(theirs, *of_copies, key=lambda check: check.at)]
        if (own := [*filter(is_of_this_fit, checks)]) and not own[-1].passed:
            return own[-1]
        if checks and not checks[-1].passed and not self._was_calibrated(decoder, checks[-1], profile):
            return checks[-1]
        return None

    def _judging(self, decoder: str) -> list[list[_Check]]:
        """The person's checks of that decoder, and then each other person's."""
        if decoder not in self._by_decoder:
            histories = {self._folder: self._entries, **self._others}
            self._by_decoder[decoder] = [[*_checks(*each, decoder)] for each in histories.items()]
        return self._by_decoder[decoder]

    def _was_calibrated(self, decoder: str, since: _Check, also: ProfileIndex) -> bool:
        """Above chance, and anew: a later profile may have taken the decoder over from an earlier one."""
        profiles = [each for each in (*self._profiles, also) if decoder in each.above_chance]
        earlier = {since.fit, *(each.fits[decoder] for each in profiles if not each.is_as_new_as(since.at))}
        return any(each.fits[decoder] not in earlier for each in profiles)

    @cached_property
    def _profiles(self) -> list[ProfileIndex]:
        return [*filter(None, map(read_index, self._folder.glob("*.profile")))]

    @cached_property
    def _others(self) -> dict[Path, list[Entry]]:
        found = {}
        for folder in set(self._people.root.glob("*")) - {self._folder}:
            with suppress(OSError):  # another user's folder holds no check of this user's profiles
                found[folder] = entries(folder)
        return found


def _checks(folder: Path, history: Iterable[Entry], decoder: str) -> Iterator[_Check]:
    for entry in (entry for entry in history if entry["task"] == "check"):
        told = results(entry) or {decoder: {"result": _bare_result(entry)}}
        if (found := told.get(decoder, {})).get("result") in ("passed", "failed"):
            file, fit = folder / str(entry.get("profile")), found.get("fit")
            if not fit and (index := read_index(file)):
                fit = index.fits.get(decoder)
            sentence = str(found.get("sentence", entry["summary"]))
            yield _Check(moment(entry), found["result"] == "passed", sentence, fit, file)
