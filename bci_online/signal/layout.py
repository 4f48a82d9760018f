"""What a stream holds: its rate and its channels, which are always matched by name."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from bci_online.errors import InputError, listing

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_DECORATION = re.compile(r"^eeg[\s_:-]+|[\s_-]+(ref|le|avg)$|\.+$")
_NOT_BRAIN = re.compile(
    r"(^|[^a-z])(trig(ger)?s?|trg|sti(m)?|status|markers?|events?|aux|acc(el(erometer)?)?[xyz]?|gyro?[xyz]?"
    r"|counter|packet|package|index|time(stamps?)?|battery|validation|[hv]?eog[lr]?|ecg|ekg|emg|ppg|gsr|resp)"
    r"($|[^a-z])"
)


def canonical(name: str) -> str:
    """The form in which `Cz..`, `CZ` and `EEG Cz-REF` are one electrode, and so are `T5` and `P7`."""
    bare = _DECORATION.sub("", name.strip().casefold())
    return _OLD_NAMES.get(bare, bare)


@dataclass(frozen=True)
class Layout:
    """The nominal rate and the channel names of a stream or a file."""

    sfreq: float
    ch_names: tuple[str, ...]
    auxiliary: frozenset[str] = frozenset()
    """Channels that the source declares to be something other than brain signal."""
    mains: float | None = None
    """50 or 60 Hz, where it is known."""

    @property
    def brain_channels(self) -> list[str]:
        """The channels that neither their declared type nor their name marks as a trigger or a sensor."""
        return [n for n in self.ch_names if n not in self.auxiliary and not _NOT_BRAIN.search(n.casefold())]

    @property
    def muscle_channels(self) -> list[str]:
        """Where there is no brain signal: those that are named for EMG, or else for no other sensor."""
        named = [name for name in self.ch_names if "emg" in name.casefold()]
        return named or [name for name in self.ch_names if not _NOT_BRAIN.search(name.casefold())]

    def indices(self, names: Sequence[str]) -> list[int]:
        """Where the named channels are. An exact match wins over another spelling."""
        exact, alike = defaultdict(list), defaultdict(list)
        for i, own in enumerate(self.ch_names):
            exact[own].append(i)
            alike[canonical(own)].append(i)
        found = {name: exact[name] or alike[canonical(name)] for name in names}
        if missing := [name for name in names if not found[name]]:
            raise InputError(
                f"missing channels {listing(missing)}; the signal has {listing(self.ch_names)}"
                + ". If those labels are wrong, name all its channels, in order, in source.channels"
                * (len(missing) == len(names))
            )
        if repeated := [name for name in found if len(found[name]) > 1]:
            raise InputError(
                f"several channels are named {listing(repeated)}; name them all, in order, in source.channels"
            )
        return [found[name][0] for name in names]

    def samples_in(self, seconds: float) -> int:
        """The number of samples in that time: at least one."""
        return max(1, round(seconds * self.sfreq))
