"""Who is using the service, and on which profile."""

from collections.abc import Callable, Mapping
from functools import partial

from bci_online.config.file import UNNAMED, Config
from bci_online.engine.profile import Profile
from bci_online.io.loop import in_background
from bci_online.people.folders import People
from bci_online.people.store import ProfileStore
from bci_online.text import folded


class CurrentPerson:
    """The profile in use is always theirs. `on_profile` is called with each one, and with None for none."""

    def __init__(
        self, config: Config, on_profile: Callable[[Profile | None], None], profile: Profile | None = None
    ) -> None:
        self.people, self.profile, self._on_profile = People(config.calibration.folder), profile, on_profile
        owner = self.people.owner(profile.path) if profile and profile.path else None
        self.name, self.store = owner or config.calibration.person, ProfileStore(config, self.people)
        self._put_aside: dict[str, Profile] = {}
        """The last profile that a change of person took out of use, so that a slip can be undone."""
        in_background(self.people.tidy)  # so that a name can be matched without waiting for the disk
        if profile:
            in_background(partial(self.store.checks.read, self.name, profile))

    @property
    def in_files(self) -> str:
        """Their name, for files and reports. It is empty if nobody has been named."""
        return "" if self.name == UNNAMED else self.name

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.store.warnings(self.name)

    def failed_checks(self) -> Mapping[str, str]:
        """What a check found, for each decoder of the profile in use against which a failure still counts."""
        return self.store.checks.failed(self.profile) if self.profile else {}

    def is_called(self, name: str) -> bool:
        return self._spelled(name) == self.name

    def turn_to(self, name: str) -> None:
        """Anyone else's profile goes out of use."""
        if (name := self._spelled(name)) == self.name:
            return
        theirs = self._put_aside.get(name)
        if self.profile:
            self._put_aside = {self.name: self.profile}
        self.name = name
        if theirs or self.profile:
            self.use(theirs)

    def use(self, profile: Profile | None) -> None:
        self.profile = profile
        self._on_profile(profile)

    def _spelled(self, name: str) -> str:
        """As it is stored or in use already, whatever the letter case."""
        stored = self.people.spelling(name)
        for known in (self.name, *self._put_aside):
            if folded(known) == folded(name) and self.people.spelling(known) == stored:
                return known
        return stored or name
