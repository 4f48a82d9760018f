"""The switch: its score around movements, and the rhythms, slow potential or muscle that it rests on."""

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter1d

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.events import Decision, Scores
from bci_online.paradigms.plots import rhythms
from bci_online.paradigms.plots.drawing import BLUE, INK, LINE, PALE, electrode, short
from bci_online.paradigms.plots.potentials import draw_potentials, from_baseline
from bci_online.paradigms.plots.roc import draw_roc
from bci_online.paradigms.plots.scalp import draw_patterns, pick_channels
from bci_online.paradigms.plots.study import Caption, Plot, Study
from bci_online.paradigms.shared.decoder import Outcome
from bci_online.paradigms.shared.trials import require_labels
from bci_online.paradigms.switch.settings import SwitchSettings
from bci_online.paradigms.switch.tension import BAND

SLOW_BAND, SLOW_SPAN = (0.1, 3.0), (-2.5, 2.5)
REBOUND = (0.3, 1.8)
"""Seconds after the end of a movement."""
MARGIN = 3.0
"""Seconds shown either side of the time in which a detection is a hit."""


def _scores(study: Study[SwitchSettings], outcome: Outcome) -> tuple[Floats, Floats]:
    """The times and the scores of the windows; NaN where the signal was bad."""
    windows = [event for event in outcome.events if isinstance(event, Scores)]
    scores = [np.nan if each.bad else each.scores[study.settings.event] for each in windows]
    return np.array([each.t for each in windows]), np.array(scores)


def _around(figure: Figure, study: Study[SwitchSettings]) -> Caption:
    settings, axes = study.settings, figure.subplots()
    lags = np.arange(settings.accept[0] - MARGIN, settings.accept[1] + MARGIN, settings.step)
    traces, marks = [], []
    for outcome in study.judged.outcomes:
        times, scores = _scores(study, outcome)
        fired = [event.t for event in outcome.events if isinstance(event, Decision)]
        for anchor in settings.anchors(outcome.markers) if len(times) else ():
            traces.append(np.interp(anchor + lags, times, scores, np.nan, np.nan))
            near = [t for t in fired if lags[0] <= t - anchor <= lags[-1]]
            marks += [(t - anchor, np.interp(t, times, scores)) for t in near]
    if not traces:
        raise InputError(f"no movement labelled {settings.event!r} was decoded")
    axes.axvspan(*settings.accept, color=LINE, alpha=0.5, linewidth=0, label="Counts as a hit")
    axes.plot(lags, np.transpose(traces), color=PALE, linewidth=0.6)
    axes.plot(lags, np.ma.median(np.ma.masked_invalid(traces), axis=0), color=BLUE, lw=2.2, label="Median")
    axes.plot(*np.reshape(marks, (-1, 2)).T, "o", color=INK, markersize=3.5, label="Detection")
    axes.set(xlabel=f"Time from the movement's {settings.anchor} (s)", ylabel="Score")
    figure.legend(loc="outside upper right", ncols=3)
    return Caption(
        f"The score around each of {len(traces)} movements, with a dot where the switch fired.",
        study.judged.origin,
    )


def _roc(figure: Figure, study: Study[SwitchSettings]) -> Caption:
    """By event, as the switch is used: one high window in the accepted time is enough."""
    first, last = study.settings.accept
    hits, others = [], []
    for outcome in study.judged.outcomes:
        times, scores = _scores(study, outcome)
        idle = np.isfinite(scores)
        for anchor in study.settings.anchors(outcome.markers):
            accepted = (times > anchor + first) & (times <= anchor + last)
            hits += [np.nanmax(scores[accepted])] if np.isfinite(scores[accepted]).any() else []
            idle &= ~accepted
        n = round((last - first) / study.settings.step)
        others += scores[idle][: idle.sum() // n * n].reshape(-1, n).max(axis=1).tolist()
    truth = np.arange(len(hits) + len(others)) < len(hits)
    area = draw_roc(figure.subplots(), [(short(study.settings.event), np.array([*hits, *others]), truth)])
    return Caption(
        f"The peak score in the accepted {last - first:g} s of {len(hits)} movements, against that in "
        f"{len(others)} equally long stretches of all other time. {area}",
        study.judged.origin,
    )


def _movements(study: Study[SwitchSettings]) -> tuple[list[list[float]], float]:
    """Each run's onsets, and the seconds that a movement usually lasts."""
    require_labels([study.settings.event], (marker for run in study.runs for marker in run.markers))
    by_run = [[m for m in run.markers if m.label == study.settings.event] for run in study.runs]
    seconds = float(np.median([move.duration for moves in by_run for move in moves]))
    return [[move.t for move in moves] for moves in by_run], seconds


def _rhythms(study: Study[SwitchSettings]) -> rhythms.Rhythms:
    return rhythms.measure(study, rhythms.motor_signals(study), study.settings.event, *_movements(study), 3.0)


def _maps(figure: Figure, study: Study[SwitchSettings]) -> Caption:
    return rhythms.draw_maps(figure, study, [_rhythms(study)])


def _patterns(figure: Figure, study: Study[SwitchSettings]) -> Caption:
    found = _rhythms(study)
    end = max(found.seconds, 0.5)  # an event may be marked as a moment
    spans = {"Moving": (0.0, end), "Afterwards": (end + REBOUND[0], end + REBOUND[1])}
    patterns = [
        (f"{name}, {low}-{high} Hz", found.within((low, high), *span))
        for name, span in spans.items()
        for low, high in (rhythms.MU, rhythms.BETA)
    ]
    key = draw_patterns(figure, study.channels, patterns, rhythms.UNIT, "RdBu")
    return Caption(
        f"The change in mu and beta power during the movement, and {REBOUND[0]:g} to {REBOUND[1]:g} s after "
        f"it. The feet's beta rebound belongs at the top of the head. {key}",
        rhythms.origin(study, [found]),
    )


def _slow_potential(figure: Figure, study: Study[SwitchSettings]) -> Caption:
    epochs = study.epochs(study.filtered(*SLOW_BAND), _movements(study)[0], *SLOW_SPAN)
    times, epochs = from_baseline(study, epochs, SLOW_SPAN[0], SLOW_SPAN[0] + 0.5)
    picks = pick_channels(study.channels, ("C3", "Cz", "C4"), np.ptp(epochs.mean(axis=0), axis=1))
    conditions = [(short(study.settings.event), epochs)]
    draw_potentials(figure, study, conditions, times, picks, "Time from the onset (s)")
    return Caption(
        "The potential around the onset of movement, with its standard error. Negative is down.",
        f"The mean of {len(epochs)} movements at {SLOW_BAND[0]:g}-{SLOW_BAND[1]:g} Hz, with no filter delay.",
    )


def _muscle(figure: Figure, study: Study[SwitchSettings]) -> Caption:
    settings, axes = study.settings, figure.subplots()
    low, span = min(BAND[0], study.layout.sfreq / 4), (settings.accept[0] - 1, settings.accept[1] + 1)
    epochs = study.epochs(study.filtered(low, BAND[1]), _movements(study)[0], *span)
    sizes = np.sqrt(uniform_filter1d(epochs**2, study.layout.samples_in(0.1)).clip(0))
    typical, times = np.median(sizes, axis=0), np.linspace(*span, sizes.shape[2])
    best = int((typical.max(axis=1) / (typical.min(axis=1) + 1e-12)).argmax())
    axes.axvspan(*settings.accept, color=LINE, alpha=0.5, linewidth=0, label="Counts as a hit")
    axes.plot(times, sizes[:, best].T, color=PALE, linewidth=0.6)
    axes.plot(times, typical[best], color=BLUE, lw=2.2, label="Median")
    axes.set(xlabel="Time from the onset (s)", ylabel=f"{electrode(study.channels[best])} (µV)")
    figure.legend(loc="outside upper right", ncols=2)
    return Caption(
        "The size of the fast signal around each contraction, on the channel where it rises most.",
        f"The RMS over 0.1 s of {len(epochs)} contractions, above {low:g} Hz, with no filter delay.",
    )


_SCORES = (Plot("Score around each movement", _around, wide=False), Plot("ROC", _roc, wide=False))
MUSCLE_PLOTS = (*_SCORES, Plot("Muscle activity", _muscle))
PLOTS = (
    *_SCORES,
    Plot("ERD/ERS maps", _maps),
    Plot("Scalp patterns", _patterns),
    Plot("Slow potential", _slow_potential),
)
