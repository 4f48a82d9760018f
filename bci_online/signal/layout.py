"""What a stream holds: its rate and its channels, which are always matched by name."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from bci_online.errors import InputError, listing
from bci_online.signal.names import brain_names, canonical, electrodes, is_muscle, is_sensor


@dataclass(frozen=True)
class Layout:
    """The nominal rate and the channel names of a stream or a file."""

    sfreq: float
    ch_names: tuple[str, ...]
    auxiliary: frozenset[str] = frozenset()
    """Channels that the source declares to be something other than brain signal."""
    mains: float | None = None
    """50 or 60 Hz, where it is known."""
    muscles: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    """Channels that the source declares to be EMG."""
    highest: float = field(default=math.inf, compare=False, repr=False)
    """Hz above which there is no signal, if it was resampled from a slower stream."""

    @property
    def brain_channels(self) -> list[str]:
        """The channels that neither their declared type nor their name marks as a trigger or a sensor."""
        return brain_names(self.ch_names, self.auxiliary)

    @property
    def muscle_channels(self) -> list[str]:
        """Where there is no brain signal: those that are known as EMG, or else as no other sensor."""
        named = [
            name
            for name in self.ch_names
            if is_muscle(name) or (name in self.muscles and not is_sensor(name))
        ]
        return named or [name for name in self.ch_names if not is_sensor(name)]

    @property
    def signal_columns(self) -> list[int]:
        """Where the brain channels are, or every channel if there are none."""
        names = set(self.brain_channels or self.ch_names)
        return [i for i, name in enumerate(self.ch_names) if name in names]

    def type_of(self, name: str) -> str:
        """What a stream or a recording of ours declares the channel to be."""
        return "EMG" if name in self.muscles else "MISC" if name in self.auxiliary else "EEG"

    def indices(self, names: Sequence[str]) -> list[int]:
        """Where the named channels are."""
        found = self._matches(names)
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

    def has(self, names: Sequence[str]) -> list[str]:
        """Those of the named channels that are there."""
        return [name for name, found in self._matches(names).items() if found]

    def lacks(self, names: Sequence[str]) -> list[int]:
        """The places in `names` of the channels that it does not have."""
        found = self._matches(names)
        return [i for i, name in enumerate(names) if not found[name]]

    def _matches(self, names: Sequence[str]) -> dict[str, list[int]]:
        """An exact match wins over another spelling."""
        exact, alike, placed = defaultdict(list), defaultdict(list), defaultdict(list)
        for i, (own, site) in enumerate(zip(self.ch_names, electrodes(self.ch_names), strict=True)):
            exact[own].append(i)
            alike[canonical(own)].append(i)
            placed[site].append(i)
        return {
            name: exact[name] or alike[canonical(name)] or placed[canonical(name)] or alike[site]
            for name, site in zip(names, electrodes(names), strict=True)
        }

    def samples_in(self, seconds: float) -> int:
        """The number of samples in that time: at least one."""
        return max(1, round(seconds * self.sfreq))


def same_rate(one: float, other: float) -> bool:
    """Two files from one amplifier may differ in the last digit."""
    return math.isclose(one, other, rel_tol=0.002)
