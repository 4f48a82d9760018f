"""When each person's live calibration would have ended, and what that costs against the whole of it.

python benchmarks/early_end.py DATA [--only PART ...] [--shuffled]

Real trials are joined in the order and at the pace of the live cues, which also mixes in the rest that the
SSVEP runs have at their start. Where trials cannot be cut apart, the recordings are cut short instead.
It prints a JSON line for each calibration, and the means of those that ended early. With --shuffled the
labels say nothing, and it counts how many end early or pass for better than chance.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

import numpy as np
from accuracy import FEET, GAZE, IMAGERY, SPELLER, STEER
from sources import has
from threadpoolctl import threadpool_limits

from bci_online import Marker, Recording, calibrate, evaluate, load_config, read_recording
from bci_online.calibration.cues import schedule
from bci_online.calibration.early_end import ended, outlook, planned
from bci_online.calibration.verdict import verdicts
from bci_online.paradigms.shared.cues import seconds_of

FIGURES = (
    *("trials_right", "trials_wrong", "characters_right", "characters_wrong", "events_caught", "r"),
    *("false_per_minute", "seconds_from_cue", "seconds_per_selection", "repetitions"),
)


@dataclass
class Case:
    name: str
    table: dict
    record: Callable
    """From the trials that are cued to the recordings."""
    test: list
    trials: int | None = None
    """Where the recordings hold fewer than a whole calibration."""
    after_steering: bool = False


def joined(pieces, layout):
    """From (run, onset, label, pause, seconds). Each piece goes on at the level at which the last ended."""
    parts, markers, n = [], [], 0
    for run, onset, label, pause, seconds in pieces:
        first = round((onset - pause) * layout.sfreq)
        part = run.samples[first : first + round((pause + seconds) * layout.sfreq)].astype(float)
        parts.append(part - part[0] + parts[-1][-1] if parts and pause else part)
        markers.append(Marker(n / layout.sfreq + pause, label, seconds))
        n += len(part)
    return Recording("joined", layout, np.vstack(parts), np.arange(n) / layout.sfreq, tuple(markers))


def from_looks(runs, shuffle):
    """Each cue takes the next real trial of its class. A long look gives several."""
    found = [
        (marker.label, run, onset)
        for run in runs
        for marker in run.markers
        for onset in (
            marker.t + np.arange(1.5, marker.duration - 5, 6.5) if marker.duration > 8 else [marker.t]
        )
        if onset > 3
    ]
    by_label = defaultdict(list)
    for label, (_, *place) in zip(shuffle([label for label, *_ in found]), found, strict=True):
        by_label[label].append(place)

    def record(cues):
        left = {label: iter(places) for label, places in by_label.items()}
        return [joined([(*next(left[c.target]), c.target, c.pause, c.seconds) for c in cues], runs[0].layout)]

    return record, min(8 if "rest" in by_label else 15, *map(len, by_label.values()))


def cut_short(runs, ends):
    """`ends` has, for each trial, the number of its run and the time at which it is over."""

    def record(cues):
        last, end = ends[len(cues) - 1]
        run = runs[last]
        rows, markers = run.times <= end, tuple(marker for marker in run.markers if marker.t < end - 1)
        return [*runs[:last], replace(run, samples=run.samples[rows], times=run.times[rows], markers=markers)]

    return record


def relabelled(run, prefix, shuffle):
    own = [marker for marker in run.markers if marker.label.startswith(prefix)]
    labels = dict(zip(own, shuffle([marker.label for marker in own]), strict=True))
    return replace(run, markers=tuple(replace(m, label=labels.get(m, m.label)) for m in run.markers))


def paths_of(data, *patterns):
    return sorted(path for pattern in patterns if has(data, pattern) for path in data.glob(pattern))


def folds(data, *patterns):
    """Each run with the same person's others."""
    people = defaultdict(list)
    for path in paths_of(data, *patterns):
        people[path.stem.replace("R", "_").split("_")[0]].append(path)
    for paths in people.values():
        runs = {path.stem: read_recording(path) for path in paths}
        for name, test in runs.items():
            yield name, [run for run in runs.values() if run is not test], test


def cvep(data, shuffle):
    """Three calibrations of each person, tested on their last 28 trials."""
    for path in paths_of(data, "cvep/*.edf"):
        run, table = read_recording(path), {"kind": "cvep", "codes": data / "cvep/codes.txt"}
        test = joined([(run, m.t, m.label, 0, 8.4) for m in run.markers[72:]], run.layout)
        for first in (0, 24, 48):

            def record(cues, run=run, trials=relabelled(run, "code", shuffle).markers[first:]):  # noqa: B008
                pairs = zip(trials, cues, strict=False)
                return [joined([(run, m.t, m.label, 0, cue.seconds) for m, cue in pairs], run.layout)]

            yield Case(f"{path.stem}, from {first}", table, record, [test])


def looks(table, folds, shuffle):
    for name, runs, test in folds:
        record, trials = from_looks(runs, shuffle)
        yield Case(name, table, record, [test], trials)


def ssvep(data, shuffle):
    return looks(STEER, folds(data, "ssvep/*.edf"), shuffle)


def gaze(data, shuffle):
    return looks(GAZE, folds(data, "gaze/*.edf"), shuffle)


def imagery(data, shuffle):
    """Fists against feet."""
    return looks(IMAGERY, folds(data, *(f"imagery/*R{run:02}.edf" for run in (6, 10, 14))), shuffle)


def gestures(data, shuffle):
    """Each session with the two others."""
    table = {"kind": "gesture", "classes": ["fist", "flexion", "extension"], "rest": "rest"}
    return looks(table, folds(data, "day/gestures/*.edf"), shuffle)


def switch(data, shuffle):
    """As on the wheelchair. The movements of the fists stand in for the steering block."""
    for name, others, test in folds(data, "switch/*R[01][359].edf"):
        runs = [relabelled(run, "T", shuffle) for run in others]
        moves = [(i, m) for i, run in enumerate(runs) for m in run.markers if m.label == "T2"]
        ends = [(i, move.t + move.duration + 3) for i, move in moves]
        yield Case(name, FEET, cut_short(runs, ends), [test], len(ends), True)


def p300(data, shuffle):
    """Ten repetitions count as one trial, though these characters have fifteen."""
    for name, runs, test in folds(data, "p300/s*.edf"):
        run = relabelled(runs[0], "char", shuffle)
        flashes = [marker.t for marker in run.markers if marker.label.startswith(("row", "col"))]
        ends = [(0, t + 1.01) for t in flashes[119::120]]
        yield Case(name, SPELLER, cut_short([run], ends), [test], len(ends))


def force(data, shuffle):
    """The first 60% of each armband recording stands for the 30 grips of a whole calibration."""
    for path in paths_of(data, "extra/emg/*.edf"):
        run = read_recording(path)
        seen, unseen = np.split(run.samples, [round(0.6 * len(run.times))])
        column, parts = run.layout.indices(["force"])[0], np.array_split(np.arange(len(seen)), 10)
        seen[:, column] = seen[np.concatenate(shuffle(parts)), column]
        seen, unseen = (Recording(path.name, run.layout, x, run.times[: len(x)]) for x in (seen, unseen))
        ends = [(0, end) for end in np.linspace(0, seen.duration, 31)[1:]]
        yield Case(path.stem, {"kind": "force"}, cut_short([seen], ends), [unseen])


def study(case):
    """The calibration as it would have ended, and the whole one at the usual pace."""
    tables = {"decoders": {"main": case.table}, "protocol": {"main": {"trials": case.trials}}}
    config = load_config(tables)
    rig = (
        load_config(tables | {"decoders": {"steer": STEER, "main": case.table}})
        if case.after_steering
        else config
    )
    whole = schedule(rig, Random(case.name))
    plan = planned(rig, whole)
    whole, shown = (
        [c for c in cues if c.decoder == "main" and not c.eyes_closed] for cues in (whole, plan.cues)
    )

    def recorded(cues):
        return case.record([cue for cue in cues if cue.is_trial])

    stops = plan.stops.get("main", ())
    stop = next((n for n in stops if outlook(config, recorded(ended(shown, n)), "main") == "sure"), None)

    def result(cues):
        profile = calibrate(config, recorded(cues))
        found = evaluate(config, case.test, profile)["main"] if stop else {}
        figures = {key: found[key] for key in FIGURES if found.get(key) is not None}
        return {"grade": verdicts(profile)[0].grade, "seconds": round(seconds_of(cues))} | figures

    return {"stop": stop, "live": result(ended(shown, stop) if stop else shown), "whole": result(whole)}


def summary(rows):
    early = [row for row in rows if row["stop"]]
    found = {"calibrations": len(rows), "ended_early": len(early)}
    for kind in ("live", "whole"):
        found[f"{kind}_passed"] = sum(row[kind]["grade"] != "poor" for row in rows)
        keys = [key for key in ("seconds", *FIGURES) if early and all(key in row[kind] for row in early)]
        found[kind] = {key: round(float(np.mean([row[kind][key] for row in early])), 2) for key in keys}
    return found


def main():
    parts = {part.__name__: part for part in (cvep, ssvep, gaze, switch, p300, imagery, force, gestures)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--shuffled", action="store_true")
    args, rng = parser.parse_args(), Random(0)
    shuffle = (lambda items: rng.sample(items, len(items))) if args.shuffled else list
    for name in args.only:
        rows = []
        for case in parts[name](args.data, shuffle):
            rows.append(study(case))
            print(json.dumps({"row": f"{name}, {case.name}", **rows[-1]}), flush=True)
        print(json.dumps({"row": name, **summary(rows)}), flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
