"""Reruns the changed-cap figures of docs/accuracy.md: one run's profile, on another run that is spoilt.

python benchmarks/next_cap.py DATA [noticing | decoding | checks] [SET ...]
"""

import json
import sys
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
from accuracy import CODES, FEET, IMAGERY, MENU, SPELLER, STEER, config_of
from threadpoolctl import threadpool_limits

from bci_online import Layout, calibrate, evaluate, read_recording
from bci_online.calibration.check import SECONDS, check_profile
from bci_online.calibration.improvement import improved
from bci_online.paradigms.registry import paradigm_of
from bci_online.signal.cap.changes import Changes
from bci_online.signal.cap.diagnosis import seconds_needed
from bci_online.signal.cap.estimates import fit_estimates
from bci_online.signal.cap.repair import CapRepair
from bci_online.signal.quality import usual_amplitudes

MOST_PAIRS = 28
"""All the pairs of eight channels."""
DECODERS = {
    "ssvep": (STEER, ["Oz", "POz"], ["trials_right", "trials_wrong", "rest_trials_with_command"]),
    "cvep": (CODES, ["Oz", "POz"], ["trials_right", "trials_wrong"]),
    "p300": (SPELLER, ["Pz", "PO7"], ["flash_auc", "characters_wrong"]),
    "days": (MENU, ["Pz", "PO7"], ["flash_auc", "characters_right", "characters_wrong"]),
    "switch": (FEET, ["Cz", "C3"], ["events_caught", "false_per_minute"]),
    "imagery": (
        IMAGERY | {"window": 2.0},
        ["C3", "C4"],
        ["window_accuracy", "trials_right", "trials_wrong"],
    ),
}


def part(run, start, stop=np.inf):
    rows = (run.times >= start) & (run.times < stop)
    markers = tuple(marker for marker in run.markers if start <= marker.t < stop)
    return replace(run, samples=run.samples[rows], times=run.times[rows], markers=markers)


def folds(data, name):
    """The run that calibrates and the one that is decoded. A single recording is cut in two."""
    cuts = {"cvep": ("cvep/*.edf", 105, 420), "closed-eyes": ("idle/*.edf", 80, 160)}
    if name in cuts:
        pattern, cut, end = cuts[name]
        runs = map(read_recording, sorted(data.glob(pattern)))
        return ((part(run, 0, cut), part(run, cut, end)) for run in runs)
    firsts, seconds = {
        "ssvep": ("ssvep/*-1.edf", "ssvep/*-2.edf"),
        "p300": ("p300/s?[068]_train.edf", "p300/s?[068]_test.edf"),
        "menu": ("day/p300/*-1.edf", "day/p300/*-2.edf"),
        "days": ("day/p300/sub-01*-1.edf", "day/p300/sub-01*-2.edf"),
        "switch": ("switch/*R05.edf", "switch/*R13.edf"),
        "imagery": ("imagery/*R04.edf", "imagery/*R12.edf"),
        "clench": ("day/clench/central*-1.edf", "day/clench/central*-2.edf"),
    }[name]
    firsts, seconds = ([*map(read_recording, sorted(data.glob(each)))] for each in (firsts, seconds))
    if name == "days":
        return [(one, other) for one in firsts for other in seconds if one.name[:12] != other.name[:12]]
    return zip(firsts, seconds, strict=True)


def spoilt(samples, how, pair):
    """The samples, and what should be found in them."""
    x, n, pair = samples.copy(), samples.shape[1], list(pair)
    order, bad = np.arange(n), pair[: 1 + (n >= 6)]
    found = {}
    if how == "two swapped":
        order[pair] = pair[::-1]
        x = x[:, order]
    elif how == "all shuffled":
        x = x[:, (shuffle := np.random.default_rng(pair).permutation(n))]
        order = np.argsort(shuffle)
    elif how == "two dead":
        x[:, bad], found = 187_500, {"dead": frozenset(bad)}
    elif how == "two loose":
        x[:, bad] += np.random.default_rng(0).normal(0, 100, (len(x), len(bad)))
        found = {"loose": frozenset(bad)}
    elif how == "average reference":
        x, found = x - x.mean(axis=1, keepdims=True), {"reference": "average"}
    elif how == "one as reference":
        x, found = x - x[:, pair[:1]], {"reference": pair[0], "dead": frozenset(pair[:1])}
    return x, Changes(tuple(order.tolist()), **found)


CHANGES = ("two swapped", "two dead", "two loose", "average reference", "one as reference")


def watched(calibration, layout):
    """A function that gives what is found in some samples, and any refusal, after each half second."""
    usual, estimates = usual_amplitudes(calibration, layout), fit_estimates([calibration], layout)
    step = layout.samples_in(0.5)

    def states(samples):
        repair = CapRepair(layout, usual, estimates, range(len(usual)))
        for start in range(0, len(samples) - step + 1, step):
            repair(samples[start : start + step].copy(), restart=not start)
            yield repair.changes, repair.refusal

    return states


def outcome(found, refusal, wanted):
    if refusal or found.is_unlike:
        return "refused" if refusal else "warned"
    if (found.order, found.lost, found.reference) == (wanted.order, wanted.lost, wanted.reference):
        return "right"
    return "in part or not" if found.order in (wanted.order, tuple(sorted(found.order))) else "wrong swap"


def noticing(data, name):
    """Whole runs as they are, both ways round, and then some seconds from anywhere with each change."""
    rng, counts = np.random.default_rng(0), defaultdict(Counter)
    for runs in folds(data, name):
        layout = Layout(runs[0].layout.sfreq, names := tuple(runs[0].layout.brain_channels))
        first, second = (np.array(run.samples[:, run.layout.indices(names)], float) for run in runs)
        states = watched(first, layout)
        for run, seen in ((runs[0], watched(second, layout)(first)), (runs[1], states(second))):
            for found, refusal in seen:
                said = (
                    refusal
                    or ", ".join(each for each, _ in found.faults(names))
                    or "unlike" * found.is_unlike
                )
                counts["whole runs, seconds"][f"{run.name}: {said}" if said else "quiet"] += 0.5
        pairs = rng.permutation(list(combinations(range(len(names)), 2)))[:MOST_PAIRS]
        n = layout.samples_in(seconds_needed(len(names)) + 1)
        for how in ("unchanged", *CHANGES, "all shuffled"):
            for pair in pairs if how.startswith("two") else pairs[:8]:
                some = second[rng.integers(len(second) - n) :][:n]
                samples, wanted = spoilt(some, how, rng.permutation(pair).tolist())
                *_, last = states(samples)
                counts[how][outcome(*last, wanted)] += 1
    return counts


def config_for(data, name):
    table, *rest = DECODERS[name]
    codes = {"codes": str(data / "cvep/codes.txt")} if name == "cvep" else {}
    return config_of(table | codes), *rest


def means(rows, keys):
    return {
        row: {key: round(float(np.mean([each[key] or 0 for each in found])), 2) for key in keys}
        for row, found in rows.items()
    }


def decoding(data, name):
    """The two electrodes that are changed are those that the paradigm needs most."""
    (config, electrodes, keys), rows = config_for(data, name), defaultdict(list)
    for train, test in folds(data, name):
        profile = calibrate(config, [train])
        for how in ("unchanged", *CHANGES):
            samples, _ = spoilt(np.array(test.samples, float), how, test.layout.indices(electrodes))
            rows[how].append(evaluate(config, [replace(test, samples=samples)], profile)["main"])
    return means(rows, keys)


def checks(data, name):
    """The second run ends with a check, and the rest of it is decoded by the profile before and after."""
    (config, _, keys), rows = config_for(data, name), defaultdict(list)
    settings = config.decoders["main"]
    for train, test in folds(data, name):
        trials = paradigm_of(settings.kind).trials(settings, test)
        cut = next(trial.onset for trial in trials if trial.onset > trials[-1].end - SECONDS - 5) - 0.3
        profile, check, rest = calibrate(config, [train]), part(test, cut), part(test, 0, cut)
        if check_profile(config, [check], profile)["main"].result == "passed":
            new, sentences = improved(config, profile, [train], [check], ["main"])
            print(test.name, *sentences, file=sys.stderr)
            for row, each in (("before", profile), ("after", new)) if new else ():
                rows[row].append(evaluate(config, [rest], each)["main"])
    return means(rows, keys)


if __name__ == "__main__":
    measure = {each.__name__: each for each in (noticing, decoding, checks)}[
        (sys.argv[2:] or ["noticing"])[0]
    ]
    sets = sys.argv[3:] or [*DECODERS, *("menu", "closed-eyes", "clench") * (measure is noticing)]
    with threadpool_limits(1):
        for name in sets:
            for row, figures in measure(Path(sys.argv[1]), name).items():
                print(json.dumps({"set": name, "row": row, **figures}), flush=True)
