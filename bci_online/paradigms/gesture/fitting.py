"""From runs with cued gestures to a model."""

from collections.abc import Sequence

from bci_online.paradigms.gesture.examples import find_examples, templates_from
from bci_online.paradigms.gesture.settings import GestureSettings
from bci_online.paradigms.gesture.validation import validate
from bci_online.paradigms.shared.decoder import Model, Run
from bci_online.paradigms.shared.trials import few_trials, require_labels
from bci_online.signal.layout import Layout

ENOUGH_TRIALS = 3


def fit_gestures(settings: GestureSettings, layout: Layout, runs: Sequence[Run]) -> Model:
    require_labels(settings.labels, (marker for run in runs for marker in run.markers))
    (examples, floor), n_channels = find_examples(settings, layout, runs), len(layout.ch_names)
    templates = templates_from(settings, examples, n_channels)
    figures, above_chance = validate(settings, examples, n_channels)
    warnings = few_trials(settings.classes, [each.label for each in examples], ENOUGH_TRIALS)
    return Model(dict(vars(templates)), {"floor": floor}, figures, above_chance, tuple(warnings))
