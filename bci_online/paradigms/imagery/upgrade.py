"""Fills in what a profile of version 1 may lack."""

from dataclasses import replace

import numpy as np

from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.shared.decoder import Model
from bci_online.signal.layout import Layout


def upgrade(settings: ImagerySettings, _layout: Layout, model: Model) -> Model:
    arrays, found = {"correlations": np.empty(0)} | model.arrays, model.validation  # empty means one band
    # The first release's `auto` has further rows, for the slow potential. A glance makes one too.
    n_features = max(len(arrays["correlations"]), 1) * len(arrays["picks"]) ** 2
    for key in ("which_weights", "whether_weights"):
        if len(arrays.get(key, ())) > n_features:
            arrays[key], arrays[f"{key}_slow"] = np.split(arrays[key], [n_features])
    # It has neither of these keys, and no figure for the rhythms alone.
    is_mixed = settings.method == "auto" and not {"trials_by_class", "trial_accuracy_with_slow"} & {*found}
    added = {"trials_by_class": {}, "rests_on_slow_waves": is_mixed}
    return replace(model, arrays=arrays, validation=added | found)
