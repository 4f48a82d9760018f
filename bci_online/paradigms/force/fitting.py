"""From runs with a measured force to a model."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import compress

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.errors import InputError, listing
from bci_online.methods.deadband import at_rest, fit_deadband
from bci_online.paradigms.force.frames import front_end, split_bands
from bci_online.paradigms.force.history import FeatureHistory, standardisation
from bci_online.paradigms.force.muscle import PowerRises
from bci_online.paradigms.force.settings import ForceSettings
from bci_online.paradigms.force.stillness import Stillness, fit_stillness
from bci_online.paradigms.force.target import (
    agreement,
    beats_chance,
    count_grips,
    force_at,
    independent_frames,
)
from bci_online.paradigms.force.tuning import tune
from bci_online.paradigms.shared.decoder import Model, Run
from bci_online.signal.layout import Layout

FEWEST_FRAMES = 20
POOR_R2 = 0.25


def fit_force(settings: ForceSettings, layout: Layout, runs: Sequence[Run]) -> Model:
    y, usable = _labels(settings, runs)
    blocks = [block for run in runs if run.target for block in run.blocks]
    front = front_end(settings, layout)
    frames = np.array([front(block) for block in blocks])
    centre, spread = standardisation(settings, frames[usable], at_rest(y))
    history = FeatureHistory(settings, layout, centre, spread)
    pasts = (history.push(frame, block.restart) for frame, block in zip(frames, blocks, strict=True))
    X = np.fromiter(compress(pasts, usable), np.dtype((np.float32, history.shape)), len(y))

    tuning = tune(settings.method, X, y, settings.frame_seconds(layout))
    regressor, curve = tuning.fit(X, y), fit_deadband(tuning.estimates, tuning.truth)
    arrays = {"centre": centre, "spread": spread}
    arrays |= {key: getattr(regressor, key) for key in ("scales", "weights", "bias")}
    if regressor.landmarks is not None:
        arrays["landmarks"] = regressor.landmarks
    params = {"curve": asdict(curve), **asdict(tuning.recipe), "strength": tuning.strength}
    newest = tuning.frames[:, 0]
    params["start"], arrays["grips"] = fit_stillness(curve, tuning.estimates, tuning.truth, newest)
    if settings.reads_waveforms():
        efforts = np.abs(y - curve.rest)
        rises = PowerRises(settings, layout, centre, spread)
        arrays["muscle_weights"], params["muscle_limit"] = rises.fit(frames[usable], efforts / efforts.max())

    quietened = [*map(Stillness(curve, params["start"], arrays["grips"]), tuning.estimates, newest)]
    figures = agreement(np.array(quietened) if settings.quiet else tuning.estimates, tuning.truth)
    figures |= {"rest": curve.rest, "range": [curve.low, curve.high], "grips": count_grips(tuning.truth)}
    figures["independent_frames"] = round(independent_frames(tuning.estimates, tuning.truth))
    above_chance = beats_chance(tuning.estimates, tuning.truth)
    warnings = _notices(settings, layout, runs)
    if not above_chance:
        warnings.append(
            "the force is predicted no better than chance; check the sensor, or record more grips"
        )
    elif figures["r2"] < POOR_R2:
        warnings.append(f"the force is predicted poorly: held-out R2 is {figures['r2']:.2f}")
    return Model(arrays, params, figures, above_chance, tuple(warnings))


def _labels(settings: ForceSettings, runs: Sequence[Run]) -> tuple[Floats, Array]:
    """The force at each usable block, and which blocks of the runs with a target those are."""
    forces = [
        force_at(run.target, np.array([np.nan if block.bad else block.t for block in run.blocks]))
        for run in runs
        if run.target
    ]
    if not forces:
        raise InputError(
            f"the target {settings.target!r} is no channel or stream of {listing(run.name for run in runs)}"
        )
    y = np.concatenate(forces)
    usable = np.isfinite(y)
    if usable.sum() < FEWEST_FRAMES:
        raise InputError(
            f"only {usable.sum()} frames have both good signal and a reading of {settings.target!r}; "
            f"calibration needs at least {FEWEST_FRAMES}"
        )
    if not np.ptp(y[usable]):
        raise InputError(f"the target {settings.target!r} never changes; check the sensor")
    return y[usable], usable


def _notices(settings: ForceSettings, layout: Layout, runs: Sequence[Run]) -> list[str]:
    notices = []
    if settings.reads_waveforms() and (dropped := split_bands(settings, layout.sfreq)[1]):
        bands = ", ".join(f"{low}-{high} Hz" for low, high in dropped)
        notices.append(
            f"bands at or above the Nyquist frequency of {layout.sfreq / 2:g} Hz were left out: {bands}"
        )
    if ignored := [run.name for run in runs if not run.target]:
        notices.append(f"recordings without the target {settings.target!r} were left out: {listing(ignored)}")
    return notices
