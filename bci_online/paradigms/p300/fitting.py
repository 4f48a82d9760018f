"""Calibration: a fit on all the flashes, and the meaning of its scores from held-out characters."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from bci_online.arrays import Bools, Floats, Ints
from bci_online.errors import InputError
from bci_online.paradigms.p300.evidence import ScoreScale
from bci_online.paradigms.p300.figures import accuracy_by_repetitions, auc, flash_figures
from bci_online.paradigms.p300.markers import Character, require_characters
from bci_online.paradigms.p300.scorers import SCORERS, Scorer
from bci_online.paradigms.p300.settings import P300Settings
from bci_online.paradigms.shared.decoder import Model, Run
from bci_online.signal.layout import Layout
from bci_online.signal.recording import Marker

N_FOLDS = 5
FEWEST, FEW = 6, 60
"""Flashes of each class: below the first nothing can be fitted, and below the second not much."""
SIGNIFICANT = 2.33
"""Standard errors of the AUC: a one-sided test at 1%."""
WEAK = 0.72
"""Below this AUC, 15 repetitions do not spell reliably."""


def fit_speller(settings: P300Settings, layout: Layout, runs: Sequence[Run]) -> Model:
    method = SCORERS[settings.method]
    by_run = require_characters(settings, [run.markers for run in runs])
    characters = [character for own in by_run for character in own]
    usable = [each for run, own in zip(runs, by_run, strict=True) for each in _cut(method, layout, run, own)]
    is_target = np.array([flash.label in character.targets for character, flash, _ in usable], bool)
    n_targets, n_others = int(is_target.sum()), int((~is_target).sum())
    if min(n_targets, n_others) < FEWEST:
        raise InputError(
            f"only {n_targets} target and {n_others} non-target flashes have good signal, and calibration "
            f"needs {FEWEST} of each; check the electrodes and the markers"
        )
    epochs = np.array([samples for _, _, samples in usable])
    numbers = {character: i for i, character in enumerate(characters)}
    owners = np.array([numbers[character] for character, _, _ in usable])
    codes = np.unique([f"{numbers[c]} {flash.label}" for c, flash, _ in usable], return_inverse=True)[1]

    raw, noises = _held_out(method, epochs, is_target, codes, _folds(owners))
    scale = ScoreScale.fit(raw, noises, is_target, np.array([flash.t for _, flash, _ in usable]))
    scores = np.array(
        [scale.log_ratio(scale.standard(s), noise) for s, noise in zip(raw, noises, strict=True)]
    )
    validation = flash_figures(scores, is_target) | {"target_flashes": n_targets}
    if settings.symbols:
        found: dict[Character, dict[float, float]] = {character: {} for character in characters}
        for (character, flash, _), score in zip(usable, scores, strict=True):
            found[character][flash.t] = score
        validation["characters"] = len(characters)
        validation["accuracy_by_repetitions"] = accuracy_by_repetitions(settings, found)

    area, warnings = auc(scores, is_target), []
    above_chance = bool(area - 0.5 > SIGNIFICANT * np.sqrt((len(usable) + 1) / (12 * n_targets * n_others)))
    if not above_chance:
        warnings.append(
            "held-out flashes are not told apart above chance: check the electrodes and the markers"
        )
    elif area < WEAK and settings.symbols:
        warnings.append("the response is weak: expect slow spelling with errors, or raise repetitions")
    if n_targets < FEW:
        warnings.append(f"only {n_targets} usable target flashes: record {FEW} or more")
    arrays = method.fit(epochs, is_target, codes)
    return Model(arrays, {"scale": asdict(scale)}, validation, above_chance, tuple(warnings))


def _cut(
    method: type[Scorer], layout: Layout, run: Run, characters: Sequence[Character]
) -> list[tuple[Character, Marker, Floats]]:
    """The labelled flashes that have good signal, cut just as they are online."""
    owners = {(flash.t, flash.label): character for character in characters for flash in character.flashes}
    epochs = method.epochs(layout)
    return [
        (owners[epoch.marker.t, epoch.marker.label], epoch.marker, epoch.samples)
        for block in (run.blocks if owners else ())
        for epoch in epochs.push(block, [m for m in block.markers if (m.t, m.label) in owners])
        if epoch.samples is not None and not epoch.bad
    ]


def _folds(owners: Ints) -> Ints:
    """Contiguous blocks of whole characters or, with too few characters, of flashes."""
    units = np.unique(owners, return_inverse=True)[1]
    if units.max() < 2:
        units = np.arange(len(owners))
    return units * N_FOLDS // (units.max() + 1)


def _held_out(
    method: type[Scorer], epochs: Floats, is_target: Bools, codes: Ints, folds: Ints
) -> tuple[Floats, Floats]:
    """The raw scores, and their noise."""
    scores, noises = np.zeros(len(epochs)), np.ones(len(epochs))
    for fold in np.unique(folds):
        kept = folds != fold
        if 0 < is_target[kept].sum() < kept.sum():
            scorer = method(method.fit(epochs[kept], is_target[kept], codes[kept]))
            scores[~kept] = [scorer.score(epoch) for epoch in epochs[~kept]]
            noises[~kept] = [scorer.noise(epoch) for epoch in epochs[~kept]]
    return scores, noises
