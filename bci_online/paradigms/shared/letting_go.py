"""How long a selection outlasts its signal.

A recording does not say when the person stopped, and many go on long after a trial. So the moment is made:
each trial's end is replaced by signal from a rest trial.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle, pairwise

import numpy as np

from bci_online.arrays import Floats
from bci_online.events import Decision
from bci_online.paradigms.shared.decoder import Outcome
from bci_online.paradigms.shared.selection_settings import SelectionSettings
from bci_online.paradigms.shared.trials import Trial
from bci_online.signal.recording import Marker, Recording

EARLY, LONGEST, SHORTEST, FADE = 0.5, 3.0, 1.5, 0.05
"""Seconds: from a cut to its trial's end, the most and least rest that is put in, and its fading in."""
BREAK = 0.35
"""A selection that is back sooner has not ended for whatever it drives."""


def cut_short(
    samples: Floats, times: Floats, trials: Sequence[Trial], rest: str | None
) -> tuple[Floats, tuple[Marker, ...]] | None:
    """The changed samples, and a marker for each cut. None if there is no rest to put in."""
    spans = [(max(each.settled(0), each.end - LONGEST), each.end) for each in trials if each.label == rest]
    rests = [slice(*np.searchsorted(times, span)) for span in spans]
    rests = [rows for rows in rests if len(times[rows]) and np.ptp(times[rows]) >= SHORTEST]
    if not rests:
        return None
    changed, cuts = np.array(samples, float), []
    for trial, rows in zip((each for each in trials if each.label != rest), cycle(rests)):
        quiet, since = samples[rows], times[rows] - times[rows][0]
        first = int(np.searchsorted(times, trial.end - EARLY))
        if len(own := changed[first : first + len(quiet)]) == len(quiet):
            weight = (np.minimum(since, since[-1] - since) / FADE).clip(0, 1)[:, None]
            own += weight * (quiet - own - np.nan_to_num(quiet - own).mean(axis=0))
            cuts.append(Marker(float(times[first]), trial.label, float(since[-1])))
    return changed, tuple(cuts)


def delays(probe: Outcome, step: float) -> Iterator[float]:
    """For each cut at which its class was held, the seconds until the first step without it."""
    for cut in probe.markers:
        own = [e.t for e in probe.events if isinstance(e, Decision) and e.label == cut.label]
        held = [t for t in own if cut.t - step < t < cut.t + cut.duration]
        if held and held[0] <= cut.t:
            last = next((t for t, later in pairwise(held) if later - t > max(BREAK, 1.5 * step)), held[-1])
            yield last + step - cut.t


def probe_of(settings: SelectionSettings, recording: Recording) -> Recording | None:
    cut = cut_short(recording.samples, recording.times, settings.trials_in(recording.markers), settings.rest)
    return cut and replace(recording, samples=cut[0], markers=cut[1])
