"""Calibration of a switch: a classifier from all the windows, and a threshold from held-out ones."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from bci_online.arrays import Bools, Floats, Ints
from bci_online.paradigms.shared.decoder import Model, Run
from bci_online.paradigms.shared.window import WindowState
from bci_online.paradigms.switch.classifiers import Arrays
from bci_online.paradigms.switch.features import WINDOW
from bci_online.paradigms.switch.figures import Tally
from bci_online.paradigms.switch.recipes import Recipe, recipes_of
from bci_online.paradigms.switch.settings import SwitchSettings
from bci_online.paradigms.switch.spatial import Cap
from bci_online.paradigms.switch.trigger import HeldOut
from bci_online.signal.layout import Layout

N_FOLDS = 8
ENOUGH_EVENTS = 10
_BETWEEN_RUNS = 1000.0


class Session:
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
        self.cap = Cap(layout, self.blocks, self.within((0, 1)))

    def within(self, part: tuple[float, float]) -> Bools:
        """The usable windows that end in that part of any event's `accept`, or nearest to a narrow part."""
        first, last = self.settings.accept
        reach = max((part[1] - part[0]) * (last - first), self.settings.step) / 2
        inside = np.zeros(len(self.times), bool)
        for middle in self.anchors + first + np.mean(part) * (last - first):
            inside |= np.abs(self.times - middle) <= reach + 1e-6
        return inside & self.usable


def fit_switch(settings: SwitchSettings, layout: Layout, runs: Sequence[Run]) -> Model:
    session, recipes = Session(settings, layout, runs), recipes_of(settings)
    fits = {name: _fit_detector(session, recipe) for name, recipe in recipes.items()}
    scores = np.array([held_out for _, held_out in fits.values()])
    blend = _blend(session, scores, list(recipes.values()))
    held_out = HeldOut(session.times, blend[blend > 0] @ scores[blend > 0], session.anchors)
    arrays = {f"{name}/{key}": array for name, (own, _) in fits.items() for key, array in own.items()}
    arrays |= {f"held_out/{key}": array for key, array in asdict(held_out).items()}

    threshold, tally = held_out.threshold(settings), Tally(settings)
    seconds = len(held_out.known) * settings.step
    tally.add(held_out.detections(settings, threshold), session.anchors, seconds, end=np.inf)
    validation = tally.figures() | {"threshold": round(threshold, 4) if np.isfinite(threshold) else None}
    params = {"blend": dict(zip(recipes, blend.tolist(), strict=True))}
    return Model(arrays, params, validation, tally.above_chance, _warnings(tally))


def _fit_detector(session: Session, recipe: Recipe) -> tuple[Arrays, Floats]:
    """A detector's arrays, which lack a classifier if there is nothing to learn from, and held-out scores."""
    settings, spatial = session.settings, recipe.spatial(session.cap)
    measure = recipe.features(session.layout, settings.step, spatial)
    features = np.array([measure(block) for block in session.blocks])
    prior = np.resize(session.cap.prior, spatial.shape[1])  # filters come in sets, one for each site
    control = session.within(recipe.control)
    idle = session.usable & ~control & ~session.within(recipe.unsure)

    def learn(rows: Bools) -> Arrays:
        if not (control & rows).any() or (idle & rows).sum() < 2:
            return {}
        return recipe.classifier.fit(features[control & rows], features[idle & rows], prior)

    scores = np.full(len(features), np.nan)
    for test in _folds(session.usable, control):
        first, last = session.times[test[[0, -1]]]
        if arrays := learn((session.times < first - measure.span) | (session.times > last + measure.span)):
            classifier = recipe.classifier(arrays, settings)
            scores[test] = [classifier(row) for row in features[test]]
    return {"spatial": spatial, **learn(session.usable)}, scores


def _folds(usable: Bools, control: Bools) -> list[Ints]:
    """Contiguous blocks. Events weigh as much as time, or a long idle run would crowd them into one."""
    rows = np.flatnonzero(usable)
    progress = np.cumsum(1 / max(len(rows), 1) + control[rows] / max(control.sum(), 1))
    blocks = np.split(rows, np.searchsorted(progress, np.linspace(0, 2, N_FOLDS + 1)[1:-1]))
    return [block for block in blocks if len(block)]


def _blend(session: Session, scores: Floats, recipes: Sequence[Recipe]) -> Floats:
    """Weights of unit length, by how far each detector's held-out events stand out of its noise."""
    weights = np.zeros(len(scores))
    for i, (own, recipe) in enumerate(zip(scores, recipes, strict=True)):
        control = own[session.within(recipe.control) & np.isfinite(own)]
        idle = own[~session.within(recipe.unsure) & np.isfinite(own)]
        if len(control) and len(idle) and idle.std():
            weights[i] = max(control.mean() - idle.mean(), 0) / idle.var()
    return weights / np.linalg.norm(weights) if weights.any() else np.eye(len(scores))[0]


def _warnings(tally: Tally) -> tuple[str, ...]:
    warnings = []
    if tally.events < ENOUGH_EVENTS:
        warnings.append(
            f"too few events: {tally.events} of {tally.settings.event!r} could be used; "
            f"record at least {ENOUGH_EVENTS}"
        )
    if not tally.above_chance:
        warnings.append(
            f"no better than chance: {len(tally.delays)} of {tally.events} held-out events were caught, with "
            f"{tally.false} false detections; check anchor, accept and the electrodes on top of the head"
        )
    return tuple(warnings)
