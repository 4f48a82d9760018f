"""Calibration of the sliding methods: a fit on all trials, and a replay of each without its fold."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bci_online.arrays import Array
from bci_online.paradigms.shared.decoder import Model, Run
from bci_online.paradigms.shared.letting_go import LONGEST, cut_short
from bci_online.paradigms.shared.trials import few_trials
from bci_online.paradigms.shared.window import SlidingWindow
from bci_online.paradigms.ssvep.alpha import alpha_figures
from bci_online.paradigms.ssvep.dense import is_dense, narrowed, only, responding
from bci_online.paradigms.ssvep.labelled import N_FOLDS, LabelledRun, LabelledTrial, has_window, label_runs
from bci_online.paradigms.ssvep.responses import fit_templates, measure_responses
from bci_online.paradigms.ssvep.scorers import RiemannScorer, window_evidence
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.paradigms.ssvep.sliding import reader_for
from bci_online.paradigms.ssvep.validation import Moment, Replay, validate
from bci_online.signal.layout import Layout

FEW_TRIALS = 4
EXAMPLES_A_WINDOW = 4

Arrays = dict[str, Array]
Learner = Callable[[int | None], Arrays]
"""Fits on all trials but those of a fold. It learns nothing if that leaves a label without any."""


def fit_sliding(settings: SsvepSettings, layout: Layout, runs: Sequence[Run]) -> Model:
    if is_dense(settings, layout):
        picks = responding(settings, layout, runs)
        runs = [replace(run, blocks=[only(block, picks) for block in run.blocks]) for run in runs]
        model = fit_sliding(settings, narrowed(layout, picks), runs)
        return replace(model, arrays=model.arrays | {"picks": picks})
    labelled = label_runs(settings, layout, runs)
    settings, examples = measure_responses(settings, layout, labelled)

    def templates(fold: int | None) -> Arrays:
        return fit_templates([each for each in examples if each.trial.fold != fold], len(settings.targets))

    learn = templates if settings.method == "auto" else _learner(settings, layout, labelled)
    arrays, by_fold = learn(None), [learn(fold) for fold in range(N_FOLDS)]
    replays = [_replay(settings, layout, run, by_fold) for run in labelled]
    if settings.method != "auto":
        standard = _standardise(settings, replays)
        arrays |= templates(None)  # by which a hum is told from a response
        arrays, by_fold = arrays | standard, [each | standard for each in by_fold]
        replays = [_weigh_again(settings, replay, standard) for replay in replays]
    cut = next(filter(None, (_cut_short(settings, run) for run in reversed(labelled))), None)
    judged = validate(settings, replays, _replay(settings, layout, cut, by_fold) if cut else None)
    found = {"frequencies": dict(zip(settings.targets, settings.frequencies.round(4).tolist(), strict=True))}
    usable = [trial.cue.label for run in labelled for trial in run.trials]
    return replace(
        judged,
        arrays=arrays,
        params=judged.params | found,
        validation=judged.validation | found | alpha_figures(settings, layout, runs),
        warnings=(*few_trials(settings.labels, usable, FEW_TRIALS), *judged.warnings),
    )


def _learner(settings: SsvepSettings, layout: Layout, runs: Sequence[LabelledRun]) -> Learner:
    """Of the methods that judge each window by itself, only `riemann` learns anything."""
    if settings.method != "riemann":
        return lambda _fold: {}
    scorer = RiemannScorer(settings, layout)
    examples: list[tuple[LabelledTrial, Array]] = []
    for run in runs:
        sliding, due = SlidingWindow(layout, settings.window, scorer.filters), -np.inf
        for block, trial in run:
            window = sliding.push(block)
            if window is None or sliding.bad or not trial or not has_window(settings, trial, block.t):
                continue
            if block.t >= due or examples[-1][0] is not trial:
                examples.append((trial, window[:, 0].copy()))
                due = block.t + settings.window / EXAMPLES_A_WINDOW - settings.step / 2

    def learn(fold: int | None) -> Arrays:
        labels = [trial.label for trial, _ in examples if trial.fold != fold]
        if len(set(labels)) < len(settings.labels):
            return {}
        return scorer.fit([window for trial, window in examples if trial.fold != fold], np.array(labels))

    return learn


def _replay(settings: SsvepSettings, layout: Layout, run: LabelledRun, by_fold: Sequence[Arrays]) -> Replay:
    """Read a run as if live, each trial with the arrays that were fitted without it."""
    fold = run.trials[0].fold if run.trials else 0
    reader, moments = reader_for(settings, layout, by_fold[fold]), []
    for block, trial in run:
        if trial and trial.fold != fold:
            reader.use(by_fold[fold := trial.fold])
        moments.append(Moment(block, trial, reader.push(block)))
    return Replay(run, moments)


def _cut_short(settings: SsvepSettings, run: LabelledRun) -> LabelledRun | None:
    """The run in which letting go is timed. Its markers are the cuts."""
    blocks = run.run.blocks
    if not run.trials:
        return None
    samples, times = np.concatenate([b.samples for b in blocks]), np.concatenate([b.times for b in blocks])
    if (cut := cut_short(samples, times, [trial.cue for trial in run.trials], settings.rest)) is None:
        return None
    parts = np.split(cut[0], np.cumsum([len(block.times) for block in blocks])[:-1])
    changed = [replace(block, samples=part) for block, part in zip(blocks, parts, strict=True)]
    probe = LabelledRun(replace(run.run, blocks=changed, markers=cut[1]), run.trials)
    return probe.until(run.trials[-1].cue.end + LONGEST)


def _standardise(settings: SsvepSettings, replays: Sequence[Replay]) -> Arrays:
    """The centre and spread of each target's margin while it is not looked at."""
    windows = [window for replay in replays for window in replay.windows(settings)]
    n_targets = len(settings.targets)
    centre, spread = np.zeros(n_targets), np.ones(n_targets)
    for target in range(n_targets):
        off = [reading.margins[target] for trial, reading in windows if trial.label != target]
        if len(off) * settings.step >= 5 * settings.window:
            centre[target], spread[target] = np.mean(off), np.std(off) + 1e-9
    return {"centre": centre, "spread": spread}


def _weigh_again(settings: SsvepSettings, replay: Replay, arrays: Arrays) -> Replay:
    weigh, moments = window_evidence(settings, arrays), []
    for block, trial, reading in replay.moments:
        if reading is None or reading.bad or block.restart:
            weigh.reset()
        moments.append(Moment(block, trial, reading and replace(reading, evidence=weigh(reading.margins))))
    return Replay(replay.run, moments)
