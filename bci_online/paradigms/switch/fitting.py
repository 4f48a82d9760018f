"""Calibration of a switch: a classifier from all the windows, and a threshold from held-out ones."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from bci_online.arrays import Bools, Floats, Ints
from bci_online.paradigms.shared.decoder import Model, Run
from bci_online.paradigms.shared.window import WindowState
from bci_online.paradigms.switch.classifiers import Arrays
from bci_online.paradigms.switch.features import WINDOW
from bci_online.paradigms.switch.figures import DetectionCounts
from bci_online.paradigms.switch.recipes import Recipe, recipes_of
from bci_online.paradigms.switch.settings import SwitchSettings
from bci_online.paradigms.switch.spatial import SpatialFilters
from bci_online.paradigms.switch.trigger import HeldOut
from bci_online.signal.layout import Layout

N_FOLDS = 8
ENOUGH_EVENTS = 10
_BETWEEN_RUNS = 1000.0


class JoinedRuns:
    """The calibration runs laid end to end, far apart, with one row for each block."""

    def __init__(self, settings: SwitchSettings, layout: Layout, runs: Sequence[Run]) -> None:
        self.settings, self.layout = settings, layout
        self.blocks = [block for run in runs for block in run.blocks]
        span = WindowState(layout.samples_in(WINDOW))
        self.usable = np.array([span.push(block) and not span.bad for block in self.blocks], bool)
        times, anchors, start = [], [], 0.0
        for run in (run for run in runs if run.blocks):
            times += [start + block.t for block in run.blocks]
            anchors += [
                t for t in start + settings.anchors(run.markers) if t + settings.accept[1] <= times[-1]
            ]
            start = times[-1] + _BETWEEN_RUNS
        self.times, self.anchors = np.array(times), np.array(anchors)
        self.filters = SpatialFilters(layout, self.blocks, self.within((0, 1)))

    def within(self, part: tuple[float, float]) -> Bools:
        """The usable windows that end in that part of any event's `accept`, or nearest to a narrow part."""
        first, last = self.settings.accept
        reach = max((part[1] - part[0]) * (last - first), self.settings.step) / 2
        inside = np.zeros(len(self.times), bool)
        for middle in self.anchors + first + np.mean(part) * (last - first):
            inside |= np.abs(self.times - middle) <= reach + 1e-6
        return inside & self.usable


def fit_switch(settings: SwitchSettings, layout: Layout, runs: Sequence[Run]) -> Model:
    joined, recipes = JoinedRuns(settings, layout, runs), recipes_of(settings)
    fits = {name: _fit_detector(joined, recipe) for name, recipe in recipes.items()}
    scores = np.array([held_out for _, held_out in fits.values()])
    blend = _blend(joined, scores, list(recipes.values()))
    held_out = HeldOut(joined.times, blend[blend > 0] @ scores[blend > 0], joined.anchors)
    arrays = {f"{name}/{key}": array for name, (own, _) in fits.items() for key, array in own.items()}
    arrays |= {f"held_out/{key}": array for key, array in asdict(held_out).items()}

    threshold, counts = held_out.threshold(settings), DetectionCounts(settings)
    seconds = len(held_out.known) * settings.step
    counts.add(held_out.detections(settings, threshold), joined.anchors, seconds, end=np.inf)
    validation = counts.figures() | {"threshold": round(threshold, 4) if np.isfinite(threshold) else None}
    params = {"blend": dict(zip(recipes, blend.tolist(), strict=True))}
    return Model(arrays, params, validation, counts.above_chance, _warnings(counts))


def _fit_detector(joined: JoinedRuns, recipe: Recipe) -> tuple[Arrays, Floats]:
    """A detector's arrays, which lack a classifier if there is nothing to learn from, and held-out scores."""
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
    for test in _folds(joined.usable, control):
        first, last = joined.times[test[[0, -1]]]
        if arrays := learn((joined.times < first - measure.span) | (joined.times > last + measure.span)):
            classifier = recipe.classifier(arrays, settings)
            scores[test] = [classifier(row) for row in features[test]]
    return {"spatial": spatial, **learn(joined.usable)}, scores


def _folds(usable: Bools, control: Bools) -> list[Ints]:
    """Contiguous blocks. Events weigh as much as time, or a long idle run would crowd them into one."""
    rows = np.flatnonzero(usable)
    progress = np.cumsum(1 / max(len(rows), 1) + control[rows] / max(control.sum(), 1))
    blocks = np.split(rows, np.searchsorted(progress, np.linspace(0, 2, N_FOLDS + 1)[1:-1]))
    return [block for block in blocks if len(block)]


def _blend(joined: JoinedRuns, scores: Floats, recipes: Sequence[Recipe]) -> Floats:
    """Weights of unit length, by how far each detector's held-out events stand out of its noise."""
    weights = np.zeros(len(scores))
    for i, (own, recipe) in enumerate(zip(scores, recipes, strict=True)):
        control = own[joined.within(recipe.control) & np.isfinite(own)]
        idle = own[~joined.within(recipe.unsure) & np.isfinite(own)]
        if len(control) and len(idle) and idle.std():
            weights[i] = max(control.mean() - idle.mean(), 0) / idle.var()
    return weights / np.linalg.norm(weights) if weights.any() else np.eye(len(scores))[0]


def _warnings(counts: DetectionCounts) -> tuple[str, ...]:
    warnings = []
    if counts.events < ENOUGH_EVENTS:
        warnings.append(
            f"too few events: {counts.events} of {counts.settings.event!r} could be used; "
            f"record at least {ENOUGH_EVENTS}"
        )
    if not counts.above_chance:
        warnings.append(
            f"no better than chance: {len(counts.delays)} of {counts.events} held-out events were caught, "
            f"with {counts.false} false detections; "
            "check anchor, accept and the electrodes on top of the head"
        )
    return tuple(warnings)
