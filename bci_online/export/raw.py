"""A session as MNE holds one: evenly spaced samples in volts, with annotations."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any
from urllib.parse import quote

import mne
import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.config.file import Config
from bci_online.events import Decision
from bci_online.export.session import Session
from bci_online.paradigms.shared.selections import find_selections
from bci_online.signal.clock import Clock
from bci_online.signal.holes import HoleFinder, interpolated
from bci_online.signal.layout import Layout
from bci_online.signal.recording import Marker

LOST, JOIN = "BAD_lost", "BAD boundary"
"""MNE leaves out an epoch that touches an annotation which starts so."""
USUAL_STEP = 0.1
"""For a decoder that today's config lacks."""
_UNSAFE_IN_NAMES = r"[^ -~]"  # FIF and EDF take only ASCII
_UNSAFE_IN_LABELS = r'[\x00-\x1f]|^[ "]| $|^n/a$'  # a BIDS table would lose these


def as_raw(session: Session, config: Config) -> Any:
    """Lost samples get their places back, as they do for the decoders, so that no epoch slides."""
    run, layout = session.recording, session.recording.layout
    samples, stamps = HoleFinder(layout, layout.indices(layout.brain_channels))(run.samples, run.times)
    times, breaks = Clock(layout.sfreq)(stamps)
    times, even = np.maximum.accumulate(times), np.arange(len(times)) / layout.sfreq
    channels, known = dict(zip(layout.ch_names, samples.T, strict=True)), _types(layout)
    for name in filter(None, (settings.target_name() for settings in config.decoders.values())):
        if name not in channels and (series := run.series(name)):
            channels[name] = np.interp(times, series.times, series.values)
    channels |= _levels(session.decisions, times)
    is_lost = np.isnan(samples[:, np.isfinite(samples).any(axis=0)]).sum(axis=1) > 0
    types = [known.get(name, "misc") for name in channels]
    data = interpolated(np.column_stack([*channels.values()])).T  # neither EDF nor MNE's filters take NaN
    data[np.array(types) != "misc"] *= 1e-6
    names = [_escaped(name, _UNSAFE_IN_NAMES) for name in channels]
    raw = mne.io.RawArray(data, mne.create_info(names, layout.sfreq, types), verbose="error")
    raw.info["line_freq"] = config.source.mains

    def placed(t: float) -> float:
        return round(float(np.interp(t, times, even)), 6)

    notes = [*_on_grid([*run.markers, *_choices(session.decisions, config)], placed), *_lost(is_lost, layout)]
    notes += [Marker(even[row], JOIN) for row in breaks if 0 < row < len(even)]
    columns = (
        [m.t for m in notes],
        [m.duration for m in notes],
        [_escaped(m.label, _UNSAFE_IN_LABELS) for m in notes],
    )
    return raw.set_annotations(mne.Annotations(*columns), emit_warning=False)


def _types(layout: Layout) -> dict[str, str]:
    brain = layout.brain_channels
    return dict.fromkeys(brain, "eeg") if brain else dict.fromkeys(layout.muscle_channels, "emg")


def _lost(is_lost: Bools, layout: Layout) -> Iterator[Marker]:
    for first, end in np.flatnonzero(np.diff(is_lost, prepend=False, append=False)).reshape(-1, 2):
        yield Marker(first / layout.sfreq, LOST, (end - first) / layout.sfreq)


def _levels(decisions: Sequence[Decision], times: Floats) -> dict[str, Floats]:
    """A channel for each decoder of a value, which holds its latest."""
    levels = {}
    for name in dict.fromkeys(each.decoder for each in decisions if each.value is not None):
        own = sorted((each.t, each.value or 0.0) for each in decisions if each.decoder == name)
        stamps, values = np.transpose(own)
        levels[f"{name}-out"] = np.append(0.0, values)[stamps.searchsorted(times, "right")]
    return levels


def _choices(decisions: Sequence[Decision], config: Config) -> Iterator[Marker]:
    """A held selection is one span."""
    for name in dict.fromkeys(each.decoder for each in decisions):
        own = [each for each in decisions if each.decoder == name and each.label is not None]
        step = config.decoders[name].step if name in config.decoders else USUAL_STEP
        for held in find_selections(own, step):
            yield Marker(held.start, f"decision/{name}/{held.label}", held.last - held.start)


def _on_grid(markers: Sequence[Marker], placed: Callable[[float], float]) -> Iterator[Marker]:
    return (Marker(t := placed(m.t), m.label, round(placed(m.t + m.duration) - t, 6)) for m in markers)


def _escaped(text: str, unsafe: str) -> str:
    """As in a URL, so that nothing is lost."""
    return re.sub(unsafe, lambda found: quote(found[0], safe=""), text)
