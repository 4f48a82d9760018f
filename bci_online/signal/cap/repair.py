"""Turns today's signal back into the calibration's as far as it can, and says why when it cannot."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from bci_online.arrays import Floats
from bci_online.signal.cap.bridge import Bridge
from bci_online.signal.cap.changes import Changes
from bci_online.signal.cap.diagnosis import diagnose, seconds_needed
from bci_online.signal.cap.estimates import Estimates
from bci_online.signal.cap.survey import Survey
from bci_online.signal.layout import Layout
from bci_online.signal.quality import Quality

DEAD_AFTER, ALIVE_AFTER = 0.4, 5.0
"""Seconds for which a channel must be bad to be replaced, and good to be taken back."""
LONGEST_BURST = 4.0
"""Seconds for which several channels must be loud to be replaced. A clenched jaw is over sooner."""
MOST_SURVEYED = 72
"""With more channels, a few seconds cannot show how they vary together."""
MUDDLED = "the cap differs from the calibration's: see that each lead is in its place, or calibrate again"


class CapRepair:
    """Takes a decoder's consecutive blocks. It `needs` some channels, and may do without the others.

    Unless it `may_repair`, whatever differs is bad signal. Unless it `compares`, it finds only dead channels.
    """

    def __init__(
        self,
        layout: Layout,
        usual: Floats,
        estimates: Estimates,
        needs: Sequence[int],
        missing: Collection[int] = (),
        may_repair: bool = True,
        compares: bool = True,
    ) -> None:
        self._layout, self._usual, self._estimates = layout, usual, estimates
        self._needs, self._may_repair = needs, may_repair
        self.changes = Changes(tuple(range(len(usual))))
        self._quality, self._bridge = Quality(layout, usual), Bridge(estimates)
        self._needed = seconds_needed(len(usual))
        self._survey = Survey(layout, self._needed) if compares and len(usual) <= MOST_SURVEYED else None
        self.has_compared = False
        """Whether it has had enough good signal to find all that it can."""
        self._present = np.delete(self.changes.order, list(missing))
        self._order: list[int] | None = None
        self._found: Changes | None = None
        self._suspects: frozenset[int] = frozenset()
        self._suspected_for = 0
        self._good_for: dict[int, int] = {}
        """The samples since each dead channel was last bad."""
        self._adopt(replace(self.changes, missing=frozenset(missing)))

    def prepare(self) -> None:
        """What it finds counts from the next block on, whenever it is called."""
        if self._survey and (segments := self._survey.due()) is not None:
            self._found = diagnose(self._estimates.covariances, segments, self.changes)

    def __call__(self, samples: Floats, restart: bool) -> tuple[Floats, str | None]:
        """From the channels that are there: the repaired samples, and what is still wrong with them."""
        self.prepare()
        found, self._found = self._found, None
        if found and self._survey:
            self.has_compared |= self._survey.seconds >= self._needed
            if found != self.changes:
                self._adopt(found)
        if self.changes.missing:
            present, samples = samples, np.zeros((len(samples), len(self._usual)))
            samples[:, self._present] = present
        if self._order:
            samples = samples.take(self._order, axis=1)
        self._quality.take(samples)
        self._follow_faults(len(samples))
        trouble = self._quality.trouble(self._excused)
        if self._survey:
            as_they_came = samples.take(np.argsort(self._order), axis=1) if self._order else samples.copy()
            self._survey.take(as_they_came, not trouble, restart)
        self._bridge(samples)
        return samples, trouble or self.refusal

    def _adopt(self, changes: Changes) -> None:
        if changes.order != self.changes.order:
            self._order = list(changes.order)
            self._quality, self._bridge = Quality(self._layout, self._usual), Bridge(self._estimates)
        self.changes, self._excused = changes, sorted(changes.silent | changes.loose)
        self.refusal = self._objection_to(changes)
        self._bridge.stand_in_for(changes)

    def _objection_to(self, changes: Changes) -> str | None:
        if changes.is_muddled:
            return MUDDLED
        faults = ", and ".join(fault for fault, _ in changes.faults(self._layout.ch_names))
        if faults and not self._may_repair:
            return faults
        if not self._can_spare(changes):
            return f"{faults}, and the other electrodes cannot make up for that"
        return None

    def _follow_faults(self, n_samples: int) -> None:
        faulty, sfreq = self._quality.faulty, self._layout.sfreq
        if not (faulty or self._good_for or self._suspects):
            return
        self._good_for = {c: 0 if c in faulty else n + n_samples for c, n in self._good_for.items()}
        if back := {c for c, n in self._good_for.items() if n >= ALIVE_AFTER * sfreq}:
            self._set_dead(self.changes.dead - back)
            if self._survey:
                self._survey.keep_last(ALIVE_AFTER - 1)
        suspects = frozenset(faulty) - self.changes.silent
        self._suspected_for = self._suspected_for * (suspects == self._suspects) + n_samples
        self._suspects, without = suspects, replace(self.changes, dead=self.changes.dead | suspects)
        can_spare = bool(suspects) and self._may_repair and self._can_spare(without)
        is_burst = len(suspects) > 1 and not suspects.isdisjoint(self._quality.loud)
        # A stand-in comes at once, so that no filter rings, but the signal counts as bad until it has lasted.
        self._bridge.stand_in_for(without if can_spare and not is_burst else self.changes)
        if can_spare and self._suspected_for >= (LONGEST_BURST if is_burst else DEAD_AFTER) * sfreq:
            self._set_dead(without.dead)

    def _can_spare(self, changes: Changes) -> bool:
        return self._estimates.can_spare(changes.lost, self._needs)

    def _set_dead(self, dead: frozenset[int]) -> None:
        self._good_for = {channel: self._good_for.get(channel, 0) for channel in dead}
        self._adopt(replace(self.changes, dead=dead))
