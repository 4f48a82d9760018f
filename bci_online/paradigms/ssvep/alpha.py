"""The alpha rhythm of closed eyes: where it peaks, and which targets it could be mistaken for."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import groupby

import numpy as np
import scipy

from bci_online.arrays import Floats
from bci_online.paradigms.shared.cues import EYES_CLOSED, EYES_CLOSED_SECONDS
from bci_online.paradigms.shared.decoder import Figures, Run
from bci_online.paradigms.shared.trials import REACTION, Trial
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.signal.layout import Layout
from bci_online.signal.mains import CANDIDATES
from bci_online.signal.recording import Marker

BAND = (7.0, 14.0)
CLEAR = 4.0
"""How many times above the 1/f background a peak must stand."""
NEAR = 1.5
"""Hz from the peak within which a target is warned of."""
AWAY = 2.5
"""Hz from the peak that a suggestion keeps, so that it is still clear when the peak has drifted."""
SHOWN_WELL = (6.0, 24.0)
"""The page draws a sine, so a target need not divide 60 Hz. Towards 30 Hz it would beat with the frames."""
_SEGMENT, _FEWEST_SEGMENTS, _BEST_CHANNELS = 2.0, 5, 3
_HARMONICS = np.arange(1, 4)


def eyes_closed_spans(markers: Sequence[Marker]) -> list[Trial]:
    """Each block. One with no duration lasts until the next marker, and no longer than usual."""

    def end(block: Marker) -> float:
        return min([block.t + EYES_CLOSED_SECONDS, *(marker.t for marker in markers if marker.t > block.t)])

    blocks = (marker for marker in markers if marker.label == EYES_CLOSED)
    return [Trial(b.label, b.t, b.t + b.duration if b.duration else end(b)) for b in blocks]


def alpha_peak(runs: Sequence[Run], layout: Layout) -> float | None:
    """In Hz. None if there is too little good signal with closed eyes, or it has no clear peak."""
    segments = [segment for run in runs for segment in _segments(run, layout)]
    if len(segments) < _FEWEST_SEGMENTS or layout.sfreq < 3 * BAND[1]:
        return None
    frequencies, excess = _above_background(segments, layout)
    in_band = (frequencies >= BAND[0]) & (frequencies <= BAND[1])
    # Channels are chosen by their alpha, as their names need not say where they are.
    best = excess[:, np.argsort(excess[in_band].max(axis=0))[-_BEST_CHANNELS:]].mean(axis=1)
    peaks = [i for i in scipy.signal.find_peaks(best, height=CLEAR)[0] if in_band[i]]
    if not peaks:
        return None
    # The centre of a ragged peak is steadier than its tip.
    around = np.abs(frequencies - frequencies[max(peaks, key=best.__getitem__)]) <= 1
    return round(float(np.average(frequencies[around], weights=best[around])), 1)


def alpha_figures(settings: SsvepSettings, layout: Layout, runs: Sequence[Run]) -> Figures:
    """The peak, the targets near it, and another frequency for each of those while there is room."""
    # Under a target of that name, the peak would be its flicker.
    peak = None if EYES_CLOSED in settings.targets else alpha_peak(runs, layout)
    if peak is None:
        return {"alpha_peak": None, "near_alpha": [], "instead": {}}
    targets = {label: target.frequency for label, target in settings.targets.items()}
    near = [label for label, hz in targets.items() if _distance([hz, 2 * hz], [peak]) < NEAR]
    instead: dict[str, float] = {}
    for label in near:
        others = [hz for other, hz in targets.items() if other != label] + list(instead.values())
        if free := _free_frequencies(peak, others, layout):
            instead[label] = min(free, key=lambda hz: abs(hz - targets[label]))
    return {"alpha_peak": peak, "near_alpha": near, "instead": instead}


def alpha_sentences(figures: Figures) -> list[str]:
    """Those figures in plain words. There are none for figures without a peak."""
    if (peak := figures.get("alpha_peak")) is None:
        return []
    found = f"With closed eyes, the alpha rhythm peaks at {peak:.1f} Hz."
    if not (near := figures.get("near_alpha")):
        return [f"{found} No target is near it."]
    instead = figures.get("instead", {})
    return [found] + [
        f"Target {label!r}, or its second harmonic, is near that peak, so closed eyes could select it: "
        + (f"try {instead[label]:g} Hz instead." if label in instead else "no other frequency is free.")
        for label in near
    ]


def _segments(run: Run, layout: Layout) -> Iterator[Floats]:
    """Half-overlapping pieces of unbroken good signal, from when the eyes have had time to close."""
    size = layout.samples_in(_SEGMENT)
    for span in eyes_closed_spans(run.markers):
        inside = (b for b in run.blocks if span.onset + REACTION <= b.times[0] and b.t <= span.end)
        for broken, blocks in groupby(inside, key=lambda block: bool(block.bad or block.restart)):
            if not broken:
                samples = np.concatenate([block.samples for block in blocks])
                yield from (samples[i : i + size] for i in range(0, len(samples) - size + 1, size // 2 + 1))


def _above_background(segments: Sequence[Floats], layout: Layout) -> tuple[Floats, Floats]:
    """Frequencies, and each channel's power there in multiples of a power law fitted either side of alpha."""
    padded = 4 * len(segments[0])
    frequencies = np.arange(padded // 2 + 1) * layout.sfreq / padded
    spectra = (
        scipy.signal.periodogram(s, layout.sfreq, "hann", padded, "linear", axis=0)[1] for s in segments
    )
    power = reduce(np.add, spectra)
    kept = (frequencies >= 3) & (frequencies <= min(30, 0.45 * layout.sfreq))
    frequencies, levels = frequencies[kept], np.log(power[kept] + 1e-300)
    beside = (frequencies < BAND[0] - 1) | (frequencies > BAND[1] + 1)
    slope, offset = np.polyfit(np.log(frequencies[beside]), levels[beside], 1)
    return frequencies, np.exp(levels - offset - np.outer(np.log(frequencies), slope))


def _free_frequencies(peak: float, others: Sequence[float], layout: Layout) -> list[float]:
    """Those clear of alpha, mains and the other targets, at the widest spacing that leaves any."""
    mains = [layout.mains] if layout.mains else CANDIDATES
    for spacing in (1.0, 0.5, 0.25):
        if free := [
            float(hz)
            for hz in np.arange(SHOWN_WELL[0], min(SHOWN_WELL[1] + spacing, 0.45 * layout.sfreq), spacing)
            if _distance(hz * _HARMONICS, [peak]) >= AWAY
            and _distance([hz, 2 * hz], [2 * peak]) >= AWAY
            and _distance(hz * _HARMONICS, mains) >= 1
            and _distance(hz * _HARMONICS, np.outer(others, _HARMONICS).ravel()) >= spacing
        ]:
            return free
    return []


def _distance(these: Sequence[float] | Floats, those: Sequence[float] | Floats) -> float:
    return float(np.abs(np.subtract.outer(these, those)).min(initial=np.inf))
