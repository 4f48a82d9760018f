"""Force: the estimate against the measurement, and the channels that follow it."""

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter1d

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.paradigms.force.settings import ForceSettings
from bci_online.paradigms.force.target import agreement, decoded_and_measured, force_at
from bci_online.paradigms.plots.drawing import BLUE, INK, LINE, legend_above, short
from bci_online.paradigms.plots.scalp import draw_patterns
from bci_online.paradigms.plots.study import Caption, Plot, Study
from bci_online.signal.holes import interpolated

BANDS = ((8, 13), (16, 30), (60, 200))
SMOOTHING = 0.3
ROW_SECONDS, MOST_ROWS = 100, 4


def _frames(study: Study[ForceSettings]) -> tuple[Floats, Floats]:
    decoded, truth = decoded_and_measured(study.judged.outcomes)
    if len(truth) < 2:
        raise InputError(f"no frame has both good signal and a reading of {study.settings.target!r}")
    return decoded, truth


def _traces(figure: Figure, study: Study[ForceSettings]) -> Caption:
    decoded, truth = _frames(study)
    times = np.arange(len(truth)) * study.settings.frame_seconds(study.layout)
    n_rows = int(np.clip(round(times[-1] / ROW_SECONDS), 1, MOST_ROWS))
    figure.set_figheight(1.2 + 1.4 * n_rows)
    panels = figure.subplots(n_rows, sharey=True, squeeze=False)[:, 0]
    for axes, rows in zip(panels, np.array_split(np.arange(len(times)), n_rows), strict=True):
        axes.plot(times[rows], truth[rows], color="#b4bec8", linewidth=3.2, label="Measured")
        axes.plot(times[rows], decoded[rows], color=BLUE, linewidth=1.1, label="Decoded")
        axes.set_ylabel(short(study.settings.target, 16))
    panels[-1].set_xlabel("Decoded time (s)")
    legend_above(figure, panels[0])
    return Caption(
        "The measured force, as a thick line, and the decoder's output, as a thin one. "
        "Runs follow one another, and frames of bad signal are skipped.",
        study.judged.origin,
    )


def _scatter(figure: Figure, study: Study[ForceSettings]) -> Caption:
    decoded, truth = _frames(study)
    axes, found = figure.subplots(), agreement(decoded, truth)
    axes.axline((truth[0], truth[0]), slope=1, color=LINE, linewidth=1)
    axes.plot(truth, decoded, ".", color=BLUE, alpha=0.4, markeredgewidth=0)
    axes.set(xlabel="Measured", ylabel="Decoded", xmargin=0.03)
    fit = ", ".join(f"{name} = {found[key]:.2f}" for key, name in (("r", "r"), ("r2", "R²")) if found[key])
    axes.set_title(fit, color=INK, loc="left")
    return Caption(f"Each of {len(truth)} frames. A perfect decoder lies on the line.", study.judged.origin)


def _lags(figure: Figure, study: Study[ForceSettings]) -> Caption:
    decoded, truth = _frames(study)
    seconds, axes = study.settings.frame_seconds(study.layout), figure.subplots()
    reach = min(round(2 / seconds), len(truth) // 2)
    shifts = np.arange(-reach, reach + 1)
    r = _correlations(np.column_stack([np.roll(decoded, -shift) for shift in shifts]), truth)
    axes.axvline(0, color=LINE, linewidth=1)
    axes.plot(shifts * seconds, r, ".-", color=BLUE)
    axes.set(xlabel="Delay of the output (s)", ylabel="Correlation, r")
    best = f" They agree best at {shifts[r.argmax()] * seconds:.1f} s." if r.any() else ""
    return Caption(f"The output against the force, shifted in time.{best}", study.judged.origin)


def _patterns(figure: Figure, study: Study[ForceSettings]) -> Caption:
    layout = study.layout
    targets = [run.series(study.settings.target) for run in study.runs]
    force = np.concatenate(
        [force_at(own, t) if own else t * np.nan for own, t in zip(targets, study.times, strict=True)]
    )
    if not np.isfinite(force).any():
        raise InputError(f"the recordings have no reading of {study.settings.target!r}")
    if study.settings.reads_waveforms():
        bands = [(low, min(high, layout.sfreq / 2)) for low, high in BANDS if 2.5 * low < layout.sfreq]
        patterns = [(f"{a:g}-{b:.0f} Hz", _correlations(_power(study, a, b), force)) for a, b in bands]
        what = f"channel's log band power, smoothed over {SMOOTHING:g} s,"
    else:
        features = [interpolated(run.samples[:, layout.indices(study.channels)]) for run in study.runs]
        patterns, what = [("", _correlations(np.concatenate(features), force))], "feature"
    if not patterns:
        raise InputError(f"a signal at {layout.sfreq:g} Hz holds none of the motor rhythms")
    key = draw_patterns(figure, study.channels, patterns, "Correlation, r")
    return Caption(
        f"How each {what} follows the force. {key}",
        "All the signal that has a force reading. These are not the decoder's weights.",
    )


def _power(study: Study[ForceSettings], low: float, high: float) -> Floats:
    squares = np.nan_to_num(np.concatenate(study.filtered(low, high))) ** 2
    power = uniform_filter1d(squares, study.layout.samples_in(SMOOTHING), axis=0)
    return np.log(np.maximum(power, 1e-3 * squares.mean(axis=0)))


def _correlations(columns: Floats, force: Floats) -> Floats:
    """Pearson's r of each column with the force where that is known; zero for a constant."""
    known = np.isfinite(force)
    columns, force = columns[known] - columns[known].mean(axis=0), force[known] - force[known].mean()
    norms = np.linalg.norm(columns, axis=0) * np.linalg.norm(force)
    return force @ columns / np.where(norms > 0, norms, np.inf)


PLOTS = (
    Plot("Force traces", _traces),
    Plot("Decoded against measured", _scatter, wide=False),
    Plot("Delay", _lags, wide=False),
    Plot("Channel patterns", _patterns),
)
