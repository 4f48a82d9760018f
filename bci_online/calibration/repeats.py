"""Signal given more than once. A fit that is tested on a copy of what it learned always does well."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bci_online.arrays import Bools
from bci_online.calibration.channels import columns_of, is_plausible, spreads
from bci_online.errors import listing
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.decoder import Settings
from bci_online.signal.fingerprint import Fingerprint, Span, frame_seconds
from bci_online.signal.recording import Marker, Recording

CHANNEL_RANKS = (0.5, 0.65, 0.35, 0.8)
"""The ranks by amplitude of the channels that make a fingerprint. The faintest and loudest may be broken."""


@dataclass(frozen=True, eq=False)
class Repeat:
    """The part of a run that other signal holds too."""

    run: Recording
    rows: Bools
    sources: Sequence[str] = ()

    @classmethod
    def over(cls, run: Recording, spans: Sequence[Span], sources: Sequence[str] = ()) -> "Repeat":
        """What would be left between the spans goes with them if it is too short to have been recognised."""
        sfreq, rows, end = run.layout.sfreq, np.zeros(len(run.times), bool), 0.0
        least = 1.5 * frame_seconds(sfreq)
        for start, stop in sorted(spans):
            first = start if start - end > least else end
            end = max(end, stop if run.duration - stop > least else run.duration)
            rows[round(first * sfreq) : round(end * sfreq)] = True
        return cls(run, rows, sources)

    @property
    def extent(self) -> str:
        part = f"{self.rows.sum() / self.run.layout.sfreq:.0f} s of the {self.run.duration:.0f} s"
        return f"{'all' if self.rows.all() else part} of {self.run.name!r}"

    @property
    def sentence(self) -> str:
        return f"{self.extent} repeats signal of {listing(self.sources)}, which counts once"

    def holds(self, t: float) -> bool:
        return bool(self.rows[min(int(self.run.times.searchsorted(t)), len(self.rows) - 1)])

    def other_markers(self, settings: Settings) -> tuple[Marker, ...]:
        """The markers outside it, less those of any trial that has lost its start or its middle."""
        trials = paradigm_of(settings.kind).trials(settings, self.run)
        lost = [each for each in trials if self.holds(each.onset) or self.holds((each.onset + each.end) / 2)]
        return tuple(
            marker
            for marker in self.run.markers
            if not self.holds(marker.t) and not any(each.onset <= marker.t < each.end for each in lost)
        )


class RepeatFinder:
    """Takes runs one by one, and finds in each what it or an earlier one has already shown."""

    def __init__(self, channels: Sequence[str]) -> None:
        self._channels = channels
        self.seen: list[tuple[str, Fingerprint]] = []

    def __call__(self, run: Recording) -> Repeat:
        own = fingerprint_of(run, self._channels)
        self.seen.append((run.name, own))
        found = [(name, own.shared_with(other, run.layout.sfreq)) for name, other in self.seen]
        sources = [*dict.fromkeys(name for name, spans in found if spans)]
        return Repeat.over(run, [span for _, spans in found for span in spans], sources)


def fingerprint_of(run: Recording, channels: Sequence[str]) -> Fingerprint:
    return Fingerprint.of(run.samples[:, columns_of(run, channels)], run.layout.sfreq, channels)


def fingerprint_channels(runs: Sequence[Recording], channels: Sequence[str]) -> list[str]:
    """A few that vary in as many of the runs as any does."""
    by_run = np.array([spreads(run, channels) for run in runs])
    lives = (by_run > 0).sum(axis=0)
    ranked = [channels[i] for i in np.argsort(by_run.max(axis=0)) if lives[i] == lives.max()]
    return [*dict.fromkeys(ranked[int(rank * len(ranked))] for rank in CHANNEL_RANKS)]


def counted_once(
    settings: Settings, runs: Sequence[Recording], channels: Sequence[str]
) -> tuple[list[Recording], list[str], Fingerprint]:
    """The runs without their repeats, a sentence on each repeat, and the fingerprint of them all.

    Of two copies, the one that stays is that with labels, in a likely unit, and with more trials.
    """

    def merit(i: int) -> tuple[bool, bool, int]:
        n_trials = len(paradigm_of(settings.kind).trials(settings, runs[i]))
        return n_trials > 0, is_plausible(float(np.median(spreads(runs[i], channels)))), n_trials

    find = RepeatFinder(fingerprint_channels(runs, channels))
    found = {i: find(runs[i]) for i in sorted(range(len(runs)), key=merit, reverse=True)}
    repeats = [found[i] for i in range(len(runs))]
    (_, whole), *others = find.seen
    for _, other in others:
        whole = whole.then(other)
    kept = [_without(each, settings) for each in repeats if not each.rows.all()]
    return kept, [each.sentence for each in repeats if each.rows.any()], whole


def _without(repeat: Repeat, settings: Settings) -> Recording:
    """The other samples keep their stamps, so the engine sees a gap."""
    run, rest = repeat.run, ~repeat.rows
    if rest.all():
        return run
    return replace(
        run, samples=run.samples[rest], times=run.times[rest], markers=repeat.other_markers(settings)
    )
