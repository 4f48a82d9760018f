"""The P300: the evoked response, and how well single flashes and whole characters are told apart."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.paradigms.p300.figures import accuracy_by_repetitions, scored_flashes, scores_by_character
from bci_online.paradigms.p300.markers import require_characters
from bci_online.paradigms.p300.settings import P300Settings
from bci_online.paradigms.plots.drawing import BLUE, SOFT
from bci_online.paradigms.plots.potentials import draw_potentials, from_baseline
from bci_online.paradigms.plots.roc import draw_roc
from bci_online.paradigms.plots.scalp import draw_patterns, pick_channels
from bci_online.paradigms.plots.study import Caption, Plot, Study

BAND, SPAN = (0.5, 20.0), (-0.1, 0.8)
LATENCIES = (0.2, 0.3, 0.4, 0.5, 0.6)


def _roc(figure: Figure, study: Study[P300Settings]) -> Caption:
    scores, is_target = scored_flashes(scores_by_character(study.settings, study.judged.outcomes))
    area = draw_roc(figure.subplots(), [("Single flashes", scores, is_target)])
    return Caption(f"Target against non-target, over {len(scores)} flashes. {area}", study.judged.origin)


def _repetitions(figure: Figure, study: Study[P300Settings]) -> Caption:
    if not study.settings.symbols:
        raise InputError("this decoder has no matrix of symbols, so it spells nothing")
    scored, axes = scores_by_character(study.settings, study.judged.outcomes), figure.subplots()
    if not (curve := accuracy_by_repetitions(study.settings, scored)):
        raise InputError("no character has a whole repetition")
    chance = 100 / len(study.settings.decision_labels())
    axes.plot(range(1, len(curve) + 1), np.array(curve, float), "o-", color=BLUE, clip_on=False)
    axes.axhline(chance, color=SOFT, linestyle="--", linewidth=1, label=f"Chance, {chance:.2g}%")
    axes.set(xlabel="Repetitions", ylabel="Characters right (%)", xlim=(0.5, len(curve) + 0.5), ylim=(0, 100))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.legend(loc="center right")
    return Caption(
        f"How often the cued symbol leads, over {len(scored)} characters, with no language model or early "
        f"stop. After {len(curve)} repetitions it is {curve[-1]:.0f}%.",
        study.judged.origin,
    )


def _epochs(study: Study[P300Settings]) -> tuple[Floats, Floats, Floats]:
    """The times, and the epochs of the target and of the other flashes."""
    by_run = require_characters(study.settings, [run.markers for run in study.runs])
    signals = study.filtered(*BAND)

    def cut(is_target: bool) -> tuple[Floats, Floats]:
        onsets = [
            [f.t for c in own for f in c.flashes if (f.label in c.targets) == is_target] for own in by_run
        ]
        return from_baseline(study, study.epochs(signals, onsets, *SPAN), SPAN[0], 0.0)

    return *cut(True), cut(False)[1]


def _origin(targets: Floats, others: Floats) -> str:
    return (
        f"The means of {len(targets)} target and {len(others)} other flashes at {BAND[0]:g}-{BAND[1]:g} Hz, "
        f"filtered with no delay, less the {-SPAN[0]:g} s before each flash."
    )


def _potentials(figure: Figure, study: Study[P300Settings]) -> Caption:
    times, targets, others = _epochs(study)
    strength = np.abs(targets.mean(axis=0) - others.mean(axis=0)).max(axis=1)
    picks = pick_channels(study.channels, ("Fz", "Cz", "Pz", "Oz"), strength)
    conditions = [("Target", targets), ("Non-target", others)]
    draw_potentials(figure, study, conditions, 1000 * times, picks, "Time from the flash (ms)")
    return Caption(
        "The response to a flash, with its standard error. The P300 is the target's positive wave at 250 to "
        "500 ms. A steady ripple is the response to the neighbouring flashes.",
        _origin(targets, others),
    )


def _patterns(figure: Figure, study: Study[P300Settings]) -> Caption:
    times, targets, others = _epochs(study)
    difference = targets.mean(axis=0) - others.mean(axis=0)
    patterns = [(f"{1000 * t:.0f} ms", difference[:, abs(times - t) <= 0.05].mean(axis=1)) for t in LATENCIES]
    key = draw_patterns(figure, study.channels, patterns, "Difference (µV)")
    return Caption(
        f"Target less non-target at each channel, over 100 ms around each latency. {key}",
        _origin(targets, others),
    )


PLOTS = (
    Plot("Accuracy against repetitions", _repetitions, wide=False),
    Plot("ROC", _roc, wide=False),
    Plot("Evoked potentials", _potentials),
    Plot("Scalp patterns", _patterns),
)
