"""Keeps the results of checks, and knows which failures count against each profile that is loaded."""

from collections.abc import Mapping
from weakref import WeakKeyDictionary

from bci_online.calibration.check import Finding
from bci_online.engine.profile import Profile
from bci_online.errors import without_errno
from bci_online.people import history
from bci_online.people.folders import People
from bci_online.people.journal_writer import JournalWriter
from bci_online.people.past_checks import PastChecks, check_entry, failure_in_words
from bci_online.people.profile_index import index_of


class Checks:
    def __init__(self, people: People) -> None:
        self.writer = JournalWriter(people, history.FILE, "the check")
        self._people = people
        self._failed: WeakKeyDictionary[Profile, Mapping[str, str]] = WeakKeyDictionary()

    def failed(self, profile: Profile) -> Mapping[str, str]:
        """Until its checks have been read, no decoder counts as sound."""
        if profile in self._failed:
            return self._failed[profile]
        return dict.fromkeys(profile.decoders, f"The checks in {self._people.root} have not been read yet.")

    def read(self, person: str, profile: Profile) -> None:
        """It waits for the disk."""
        try:
            past = PastChecks(self._people, person, self.writer.unstored(person))
            failed = past.failures(profile.path, index_of(profile))
        except OSError as error:
            failed = dict.fromkeys(profile.decoders, f"The checks cannot be read: {without_errno(error)}.")
        self._failed.setdefault(profile, failed)  # a check that has ended meanwhile knows better

    def add(self, person: str, profile: Profile, findings: Mapping[str, Finding]) -> None:
        """It counts at once, whether or not the disk takes it."""
        entry, failed = history.dated(check_entry(profile, findings)), dict(self.failed(profile))
        for name, finding in findings.items():
            if finding.result == "failed":
                failed[name] = failure_in_words(history.moment(entry), finding.sentence)
            elif finding.result == "passed":
                failed.pop(name, None)
        self._failed[profile] = failed
        self.writer.add(person, entry)
