"""The sensorimotor rhythms of each imagined movement."""

from matplotlib.figure import Figure

from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.plots import rhythms
from bci_online.paradigms.plots.drawing import short
from bci_online.paradigms.plots.scalp import draw_patterns
from bci_online.paradigms.plots.selection import SELECTION, cued_labels, cued_trials
from bci_online.paradigms.plots.study import Caption, Plot, Study


def _classes(study: Study[ImagerySettings]) -> list[rhythms.Rhythms]:
    signals = rhythms.motor_signals(study)
    return [
        rhythms.measure(study, signals, label, *cued_trials(study, [label]), after=1.0)
        for label in cued_labels(study)
    ]


def _maps(figure: Figure, study: Study[ImagerySettings]) -> Caption:
    return rhythms.draw_maps(figure, study, _classes(study))


def _patterns(figure: Figure, study: Study[ImagerySettings]) -> Caption:
    classes = _classes(study)
    patterns = [
        (
            f"{short(each.label, 12)}, {low}-{high} Hz",
            each.within((low, high), each.seconds / 8, each.seconds),
        )
        for low, high in (rhythms.MU, rhythms.BETA)
        for each in classes
    ]
    key = draw_patterns(figure, study.channels, patterns, rhythms.UNIT, "RdBu")
    return Caption(
        f"The change in mu and beta power at each channel during each cue. {key}",
        rhythms.origin(study, classes),
    )


PLOTS = (*SELECTION, Plot("ERD/ERS maps", _maps), Plot("Scalp patterns", _patterns))
