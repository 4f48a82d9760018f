"""The class covariances that every profile keeps, and that the composite CSP variants borrow."""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Array
from bci_online.errors import InputError, listing
from bci_online.methods.csp import ClassCovariances, unit_trace
from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.shared.decoder import Model
from bci_online.signal.layout import Layout
from bci_online.signal.names import electrodes


def borrow(
    settings: ImagerySettings, layout: Layout, picks: Array, others: Sequence[tuple[Layout, Model]]
) -> tuple[Array, list[ClassCovariances]]:
    """The picks that every lender also has, and each lender's covariances of our classes on them."""
    lenders = [
        (electrodes([theirs.ch_names[i] for i in model.arrays["picks"]]), model)
        for theirs, model in others
        if set(settings.classes) <= set(model.params["classes"])
    ]
    if not lenders:
        raise InputError(
            f"the variant {settings.variant!r} borrows from other people: pass --borrow OTHER.profile, "
            f"with an imagery profile that has the classes {listing(settings.classes)}"
        )
    names = electrodes(layout.ch_names)
    shared = [i for i in picks if all(names[i] in channels for channels, _ in lenders)]
    if len(shared) < 2:
        raise InputError(
            f"the borrowed profiles share fewer than 2 of {listing(layout.ch_names[i] for i in picks)}"
        )
    borrowed = []
    for channels, model in lenders:
        classes = [model.params["classes"].index(label) for label in settings.classes]
        rows = [channels.index(names[i]) for i in shared]
        means = unit_trace(model.arrays["class_covariances"][np.ix_(classes, rows, rows)])
        borrowed.append(ClassCovariances(means, model.arrays["class_trials"][classes]))
    return np.array(shared), borrowed
