"""Receiver operating characteristics."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from sklearn.metrics import auc, roc_curve

from bci_online.arrays import Bools, Floats
from bci_online.errors import InputError
from bci_online.paradigms.plots.drawing import LINE, stroke


def draw_roc(axes: Axes, curves: Sequence[tuple[str, Floats, Bools]]) -> str:
    """Draws a curve for each name, scores and truth, and returns their areas in words."""
    curves = [(name, scores, truth) for name, scores, truth in curves if truth.any() and not truth.all()]
    if not curves:
        raise InputError("it needs scores of good signal both with the label and without it")
    axes.plot([0, 100], [0, 100], color=LINE, linewidth=1)
    areas = []
    for i, (name, scores, truth) in enumerate(curves):
        false, true, _ = roc_curve(truth, scores)
        areas.append(f"{name}: AUC {100 * auc(false, true):.0f}%")
        axes.plot(100 * false, 100 * true, label=areas[-1], clip_on=False, **stroke(i))
    axes.set(xlabel="False positive rate (%)", ylabel="True positive rate (%)", xlim=(0, 100), ylim=(0, 100))
    axes.legend(loc="lower right")
    return f"{'; '.join(areas)}. The diagonal is chance."
