"""Reruns the imagery figures of docs/accuracy.md on real recordings, and prints one JSON line for each row.

python benchmarks/imagery_accuracy.py [DATA] [--only PART ...]
"""

import argparse
import json
import os
from functools import cache
from pathlib import Path

import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy.signal import sosfilt
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sources import has
from threadpoolctl import threadpool_limits

from bci_online import Block, Outcome, Run, calibrate, decode, load_config, read_recording
from bci_online.methods.csp import ClassCovariances, log_variances
from bci_online.methods.dictionary import Dictionary
from bci_online.paradigms.imagery import ImageryDecoder
from bci_online.paradigms.imagery.csp_src import GRIDS, CspTrainer
from bci_online.paradigms.imagery.electrodes import sensorimotor
from bci_online.paradigms.imagery.features import Features
from bci_online.paradigms.imagery.trial_windows import gather, labels_of
from bci_online.signal.filters import band_pass

CLASSES = ["T1", "T2"]
TASKS = {
    "left/right": ("imagery", (4, 8, 12)),
    "fists/feet": ("imagery", (6, 10, 14)),
    "executed fists/feet": ("switch", (5, 9, 13)),
}
read = cache(read_recording)


def config_of(**table):
    return load_config({"decoders": {"main": {"kind": "imagery", "classes": CLASSES, "rest": "T0", **table}}})


def report(row, **figures):
    print(json.dumps({"row": row, **figures}), flush=True)


def percent(flags):
    return round(100 * float(np.mean(flags)), 1)


def people(data, task):
    folder, numbers = TASKS[task]
    firsts = sorted(data.glob(f"**/{folder}/*R{numbers[0]:02}.edf"), key=lambda path: path.name)
    paths = [[first.with_stem(f"{first.stem[:5]}{n:02}") for n in numbers] for first in firsts]
    return [[read(path) for path in runs if path.exists()] for runs in paths]


def splits(runs):
    return [([other for other in runs if other is not run], run) for run in runs]


def held_out(config, runs):
    """Each run, with a profile from the same person's other runs."""
    return [(test, calibrate(config, train)) for train, test in splits(runs)]


def outcomes_of(config, folds):
    return [Outcome(list(decode(config, run, fit)), run.markers, run.duration) for run, fit in folds]


def accuracy(outcomes, after=2.5, classes=CLASSES):
    """Of the one window in each trial that ends this long after the cue."""
    right = []
    for outcome in outcomes:
        windows = [event for event in outcome.events if event.type == "scores"]
        times = np.array([window.t for window in windows])
        for cue in (marker for marker in outcome.markers if marker.label in classes):
            scores = windows[np.abs(times - cue.t - after).argmin()].scores
            right.append(scores[cue.label] == max(scores.values()))
    return percent(right)


def methods(data):
    for method in ("auto", "csp-src"):
        config = config_of(method=method)
        for task in TASKS:
            each = [outcomes_of(config, held_out(config, runs)) for runs in people(data, task)]
            pooled = [outcome for outcomes in each for outcome in outcomes]
            report(
                f"{method}, {task}",
                seconds_after_cue={after: accuracy(pooled, after) for after in (2.5, 3.0, 4.0)},
                people=[accuracy(outcomes) for outcomes in each],
                **ImageryDecoder.evaluate(config.decoders["main"], pooled),
            )


def epochs(run, classes, after):
    samples = run.samples[:, sensorimotor(run.layout.ch_names)].astype(float)
    filtered = sosfilt(band_pass(8, 30, run.layout.sfreq), samples - samples[0], axis=0)
    cues = [marker for marker in run.markers if marker.label in classes]
    ends = np.searchsorted(run.times, [cue.t + after for cue in cues])
    return [filtered[end - run.layout.samples_in(2.0) : end].T for end in ends], [cue.label for cue in cues]


def plain(runs, classes=CLASSES, after=2.5):
    """Whether pyRiemann's tangent space with logistic regression, learned at 2.5 s, gets each trial right."""
    right = []
    for train, test in splits(runs):
        windows, labels = (
            np.concatenate(each) for each in zip(*(epochs(r, classes, 2.5) for r in train), strict=True)
        )
        # Rest has twice the trials, and the decoder gets no credit for knowing that.
        regression = LogisticRegression(class_weight=None if classes == CLASSES else "balanced")
        peer = make_pipeline(Covariances(), TangentSpace(), regression).fit(windows, labels)
        windows, labels = epochs(test, classes, after)
        right += list(peer.predict(np.array(windows)) == labels)
    return right


def baseline(data):
    for task in TASKS:
        everyone = people(data, task)
        report(
            f"plain tangent space, {task}",
            seconds_after_cue={
                after: percent([each for runs in everyone for each in plain(runs, after=after)])
                for after in (2.5, 3.0, 4.0)
            },
            people=[percent(plain(runs)) for runs in everyone],
        )


def against_rest(data):
    """Rest as one of the two classes."""
    everyone = [runs for task in TASKS for runs in people(data, task)]
    pairs = [["T0", label] for label in CLASSES]
    each = []
    for pair in pairs:
        config = config_of(classes=pair, rest=None)
        folds = [fold for runs in everyone for fold in held_out(config, runs)]
        each.append(accuracy(outcomes_of(config, folds), classes=pair))
    report("auto, class/rest", accuracy=round(float(np.mean(each)), 1))
    right = [each for pair in pairs for runs in everyone for each in plain(runs, pair)]
    report("plain tangent space, class/rest", accuracy=percent(right))


def budgets(data):
    """Commands at two budgets, and false ones in a minute of rest that no calibration saw."""
    for task in ("left/right", "fists/feet"):
        folds = [fold for runs in people(data, task) for fold in held_out(config_of(), runs)]
        minutes = [(data / "switch" / f"{Path(run.name).name[:4]}R01.edf", fit) for run, fit in folds]
        resting = [(read(path), fit) for path, fit in minutes if path.exists()]
        for budget in (0.5, 4.0):
            config = config_of(false_per_minute=budget)
            figures = ImageryDecoder.evaluate(config.decoders["main"], outcomes_of(config, folds))
            idle = ImageryDecoder.evaluate(config.decoders["main"], outcomes_of(config, resting))
            report(f"budget {budget}, {task}", **figures, false_per_minute_idle=idle["false_per_minute"])


def blocks_of(recording):
    size = recording.layout.samples_in(0.1)
    return [Block(samples, times) for samples, times, _ in recording.chunks(0.1) if len(times) == size]


def variants(data):
    """The class stage of `csp-src` alone, on each trial's first window, which is filtered only once."""
    settings = config_of(method="csp-src", rest=None).decoders["main"]
    everyone = people(data, "left/right")
    layout = everyone[0][0].layout
    picks = np.arange(len(layout.ch_names))

    def takes_of(run):
        return gather(settings, Features(settings, layout, picks, None), Run("", blocks_of(run), run.markers))

    takes = [[takes_of(run) for run in runs] for runs in everyone]
    pooled = [[take for run in runs for take in run] for runs in takes]
    lent = [ClassCovariances.of(np.array([t.covariance for t in own]), labels_of(own)) for own in pooled]

    def right(variant, solver, each_class):
        for runs, others in zip(takes, (others for others, _ in splits(lent)), strict=True):
            chosen = settings.model_copy(update={"variant": variant, "solver": solver})
            trainer = CspTrainer(chosen, layout.ch_names, others)
            for (first, second), test in splits(runs):
                train = [t for k in (0, 1) for t in [t for t in first + second if t.label == k][:each_class]]
                fitted = trainer.which(train, labels_of(train))
                src = Dictionary(fitted["atoms"], fitted["labels"], solver)
                queries = log_variances(np.array([take.covariance for take in test]), fitted["filters"])
                yield from np.argmin([src.residuals(query) for query in queries], axis=1) == labels_of(test)

    for variant in GRIDS:
        for trials, each_class in ((30, None), (10, 5)):
            figures = {s: percent(list(right(variant, s, each_class))) for s in ("bp", "omp", "sl0")}
            report(f"{variant}, {trials} trials", **figures)


def main():
    parts = {part.__name__: part for part in (methods, baseline, against_rest, budgets, variants)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=os.environ.get("BCI_ONLINE_DATA"))
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    args = parser.parse_args()
    if not args.data or not (args.data / "imagery").is_dir():
        parser.error("give the folder that holds imagery/, or set BCI_ONLINE_DATA")
    if not has(args.data, "switch/*.edf"):
        parser.error("the real movements and the minutes of rest are in switch/")
    has(args.data, "extra/harder/imagery/*.edf")
    with threadpool_limits(1):
        for name in args.only:
            parts[name](args.data)


if __name__ == "__main__":
    main()
