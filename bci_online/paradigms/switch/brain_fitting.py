"""Calibration of a brain switch: a classifier from all the windows, and a threshold from held-out ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.paradigms.shared.decoder import Model
from bci_online.paradigms.switch.classifiers import Arrays
from bci_online.paradigms.switch.figures import DetectionCounts
from bci_online.paradigms.switch.joined_runs import JoinedRuns, folds
from bci_online.paradigms.switch.recipes import Recipe, recipes_of
from bci_online.paradigms.switch.trigger import HeldOut

ENOUGH_EVENTS = 10


class _Fit(NamedTuple):
    arrays: Arrays
    """They lack a classifier if there is nothing to learn from."""
    scores: Floats
    """Held out."""
    unrest: float


def fit_brain(joined: JoinedRuns) -> Model:
    settings, recipes = joined.settings, recipes_of(joined.settings)
    fits = {name: _fit_detector(joined, recipe) for name, recipe in recipes.items()}
    scores = np.array([fit.scores for fit in fits.values()])
    blend = _blend(joined, scores, list(recipes.values()))
    held_out = HeldOut(joined.times, blend[blend > 0] @ scores[blend > 0], joined.anchors)
    arrays = {f"{name}/{key}": array for name, fit in fits.items() for key, array in fit.arrays.items()}

    threshold, counts = held_out.threshold(settings), DetectionCounts(settings)
    seconds = len(held_out.known) * settings.step
    counts.add(held_out.detections(settings, threshold), joined.anchors, seconds, end=np.inf)
    unrest = float(blend**2 @ [fit.unrest for fit in fits.values()])
    params = {"blend": dict(zip(recipes, blend.tolist(), strict=True)), "unrest": unrest}
    warnings = counts.warnings(ENOUGH_EVENTS, "on top of the head")
    return Model(
        arrays | held_out.arrays(), params, counts.validation(threshold), counts.above_chance, warnings
    )


def _fit_detector(joined: JoinedRuns, recipe: Recipe) -> _Fit:
    settings, spatial = joined.settings, recipe.spatial(joined.filters)
    measure = recipe.features(joined.layout, settings.step, spatial)
    features = np.array([measure(block) for block in joined.blocks])
    prior = np.resize(joined.filters.prior, spatial.shape[1])  # filters come in sets, one for each site
    control = joined.within(recipe.control)
    idle = joined.usable & ~control & ~joined.within(recipe.unsure)

    def learn(rows: Bools) -> Arrays:
        if not (control & rows).any() or (idle & rows).sum() < 2:
            return {}
        return recipe.classifier.fit(features[control & rows], features[idle & rows], prior)

    scores = np.full(len(features), np.nan)
    for test in folds(joined.usable, control):
        first, last = joined.times[test[[0, -1]]]
        if arrays := learn((joined.times < first - measure.span) | (joined.times > last + measure.span)):
            classifier = recipe.classifier(arrays, settings)
            scores[test] = [classifier(row) for row in features[test]]
    arrays, unrest = learn(joined.usable), 0.0
    if arrays:
        classifier = recipe.classifier(arrays, settings)
        unrest = float(np.mean([classifier.unrest(row) for row in features[joined.usable]]))
    return _Fit({"spatial": spatial, **arrays}, scores, unrest)


def _blend(joined: JoinedRuns, scores: Floats, recipes: Sequence[Recipe]) -> Floats:
    """Weights of unit length, by how far each detector's held-out events stand out of its noise."""
    weights = np.zeros(len(scores))
    for i, (own, recipe) in enumerate(zip(scores, recipes, strict=True)):
        control = own[joined.within(recipe.control) & np.isfinite(own)]
        idle = own[~joined.within(recipe.unsure) & np.isfinite(own)]
        if len(control) and len(idle) and idle.std():
            weights[i] = max(control.mean() - idle.mean(), 0) / idle.var()
    return weights / np.linalg.norm(weights) if weights.any() else np.eye(len(scores))[0]
