"""Fits the response to the codes' edges, and tries it on trials that it has not seen."""

from collections.abc import Iterator, Sequence

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.errors import InputError, listing
from bci_online.methods.reconvolution import N_EVENTS, Fit, solve
from bci_online.paradigms.cvep.evidence import Evidence, Templates, stray_phases
from bci_online.paradigms.cvep.figures import Result, key_figures
from bci_online.paradigms.cvep.markers import cued
from bci_online.paradigms.cvep.sampler import Sampler
from bci_online.paradigms.cvep.settings import CvepSettings
from bci_online.paradigms.cvep.trial_signal import TrialSignal
from bci_online.paradigms.shared.decoder import Model, Run
from bci_online.paradigms.shared.key_attention import MOST, KeyAttention
from bci_online.paradigms.shared.trials import beats_chance, percent
from bci_online.signal.head_map import places
from bci_online.signal.layout import Layout

MOST_CHANNELS = 12
FEWEST_TRIALS, FOLDS = 3, 5
SHORT = 0.75
"""Of the usual length of a trial."""


def fit_codes(settings: CvepSettings, layout: Layout, runs: Sequence[Run]) -> Model:
    picks = _channels(settings, layout, runs)
    trials, n_lags = gather(settings, layout, runs, picks)
    each = [trial.moments(settings, trial.showing.code or 0) for trial in trials]
    total, strays, results, likeliest = np.sum(each, axis=0), stray_phases(settings.bits()), [], []
    for fold in np.array_split(np.arange(len(trials)), min(FOLDS, len(trials))):
        fit = solve(total - sum(each[i] for i in fold), n_lags, len(picks))
        templates = Templates(settings, fit, strays)
        for i in fold:
            posteriors = list(replay(trials[i], fit, templates))
            sure = next((pair for pair in posteriors if pair[1].max() >= settings.confidence), None)
            results.append(
                Result(sure and bool(sure[1].argmax() == trials[i].showing.code), (sure or posteriors[-1])[0])
            )
            likeliest.append(bool(posteriors[-1][1].argmax() == trials[i].showing.code))
    figures = key_figures(_given_time(trials, results), len(settings.labels))
    figures["whole_trials_right"] = percent(likeliest)
    above_chance = beats_chance(sum(likeliest), len(likeliest), len(settings.labels))
    warnings = ["held-out accuracy is not above chance: check the codes, frame_rate and the markers' timing"]
    return Model(
        {"picks": picks, "moments": total}, {}, figures, above_chance, tuple(warnings * (not above_chance))
    )


def _given_time(trials: Sequence[TrialSignal], results: Sequence[Result]) -> list[Result]:
    """A slow response cannot answer a calibration's short first trials. Those count only for a wrong key."""
    lengths = [sum(len(good) for _, good in trial.pieces) for trial in trials]
    least = SHORT * np.median(lengths)
    return [each for each, n in zip(results, lengths, strict=True) if n >= least or each.is_right is False]


def gather(
    settings: CvepSettings, layout: Layout, runs: Sequence[Run], picks: Ints
) -> tuple[list[TrialSignal], int]:
    """The cued trials that have a second of good signal, and the length of a response in samples."""
    trials = []
    for run in runs:
        sampler = Sampler(settings, layout, picks)
        waiting, current = cued(run.markers, len(settings.labels))[::-1], None
        for block in run.blocks:
            sampler.push(block)
            if current and not block.restart:
                current.extend()
            elif current:
                current = None
            while waiting and waiting[-1].onset <= block.t:
                trials.append(current := TrialSignal(waiting.pop(), sampler))
                current.extend()
    trials = [trial for trial in trials if sum(good.sum() for _, good in trial.pieces) >= settings.rate]
    if len(trials) < FEWEST_TRIALS:
        found = sorted({marker.label for run in runs for marker in run.markers})
        raise InputError(
            f"calibration needs {FEWEST_TRIALS} good trials marked 'code/0', 'code/1', ..., and has "
            f"{len(trials)}; the labels are {listing(found)}"
        )
    return trials, sampler.n_lags


def replay(trial: TrialSignal, fit: Fit, templates: Templates) -> Iterator[tuple[float, Floats]]:
    """The seconds and the posterior after each step at which a decision could be made."""
    evidence = Evidence(templates, KeyAttention(MOST).log_prior(np.zeros(templates.n_keys)))
    for signal, good in trial.pieces:
        evidence.add(fit.innovations(signal), good, trial.showing.drops)
        if evidence.is_ripe:
            yield evidence.n_samples / templates.rate, evidence.posterior()


def _channels(settings: CvepSettings, layout: Layout, runs: Sequence[Run]) -> Ints:
    """Of many: those nearest the visual cortex or, if their names do not say, those that respond most."""
    n, found = len(layout.ch_names), places(layout.ch_names)
    if n <= MOST_CHANNELS:
        return np.arange(n)
    if sum(place is not None for place in found) >= MOST_CHANNELS:
        return np.sort(
            np.argsort([np.hypot(at[0], at[1] + 1) if at else np.inf for at in found])[:MOST_CHANNELS]
        )
    strengths = []
    for group in np.array_split(np.arange(n), -(-n // MOST_CHANNELS)):
        trials, n_lags = gather(settings, layout, runs, group)
        sums = np.sum([trial.moments(settings, trial.showing.code or 0) for trial in trials], axis=0)
        own = np.arange(1 + n_lags * N_EVENTS)
        for c in range(len(group)):
            alone = np.append(own, np.arange(len(own) + c, len(sums), len(group)))
            strengths.append(np.square(solve(sums[np.ix_(alone, alone)], n_lags, 1).kernels).sum())
    return np.sort(np.argsort(strengths)[-MOST_CHANNELS:])
