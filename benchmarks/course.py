"""A scripted driver steers through the practice home, with assistance, through the real decoder on real EEG.

    python benchmarks/course.py DATA [COURSES_A_FOLD]

Whatever the driver wants to do, the signal comes from held-out trials with that label, spliced together.
This is not a person in the loop: the recorded people never saw the course, made no mistakes of their own,
and did not tire or learn. A new look starts at its trial's cue, so it includes their reaction time.
"""

import sys
from collections import defaultdict, deque
from pathlib import Path
from random import Random

import numpy as np
from sources import has

import bci_online as bci
from bci_online.control.route import Route
from bci_online.control.supervisor import Supervisor
from bci_online.outputs.practice import PracticeOutput
from bci_online.paradigms.shared.button import press_marker
from bci_online.practice.tables import choose_practice
from bci_online.service.pipeline import Pipeline
from bci_online.simulation.pilot import Pilot

STEP, FADE, SETTLED = 0.1, 0.05, 2.0
REACTION = 0.3
"""Seconds that the keyboard's driver takes to react."""


class TrialJoiner:
    """Serves each label from its trials. A look that outlasts one goes on in the settled part of another."""

    def __init__(self, run, rng):
        self._run, self._rng, self._rate = run, rng, run.layout.sfreq
        self._trials = defaultdict(list)
        for marker in run.markers:
            self._trials[marker.label].append((marker.t, marker.t + marker.duration))
        self._label, self._at, self._end, self._offset = None, 0, 0, 0.0

    def take(self, label, n):
        samples = self._run.samples
        if label == self._label and self._at + n <= self._end:
            piece = samples[self._at : self._at + n] + self._offset
        else:
            old = samples[self._at : self._at + n] + self._offset
            start, end = self._rng.choice(self._trials[label])
            self._at = round((start + SETTLED * (label == self._label)) * self._rate)
            self._label, self._end = label, min(round(end * self._rate), len(samples) - n)
            piece = samples[self._at : self._at + n]
            self._offset = old.mean(axis=0) - piece.mean(axis=0)
            weight = np.minimum(np.arange(n) / (FADE * self._rate), 1)[:, None]
            piece = weight * (piece + self._offset) + (1 - weight) * old
        self._at += n
        return piece


def drive(config, events_for, lag):
    table, task = choose_practice(config, None, Random())
    output, pilot, now = PracticeOutput(task, table), Pilot(lag), 0.0
    route = Route("practice", config, table, [output], "signal")
    pipeline = Pipeline(Supervisor(config, "practice"), [route])
    while not task.is_over:
        now += STEP
        wish = pilot(task.view()) if output.is_running and not route.gate.tripped else None
        pipeline.step(*events_for(wish, now), 0.0, now)
        pipeline.tick(now)
        output.advance(now)
        pipeline.sense(route, output.due_scan(now), now)
    return task.score()


def by_keyboard(config, looks):
    keys = deque([None] * round(REACTION / STEP))

    def press(wish, now):
        keys.append(looks.get(wish))
        scores, label = bci.Scores(decoder="steer", t=now, scores={}), keys.popleft()
        return [scores, *[bci.Decision(decoder="steer", t=now, label=label)] * bool(label)], {}

    return drive(config, press, REACTION)


def by_eeg(config, looks, profile, run, rng):
    tables = config.model_dump(include={"decoders", "actuators"}, exclude_unset=True)
    tables["decoders"]["on"], tables["actuators"]["chair"]["enable"] = {"kind": "button"}, "on"
    engine = bci.Engine(bci.load_config(tables), run.layout, profile)
    joiner, rate, sent = TrialJoiner(run, rng), run.layout.sfreq, 0.0

    def look(label, seconds, marker=None):
        nonlocal sent
        n = round(sent + seconds * rate) - round(sent)
        times, sent = (round(sent) + np.arange(n)) / rate, sent + seconds * rate
        return engine.push(joiner.take(label, n), times, [bci.Marker(times[0], marker)] if marker else [])

    for _ in range(100):  # they sit for ten seconds first
        look("rest", STEP)
    look("rest", STEP, press_marker("on"))  # and turn driving on
    # A driver soon learns how long their chair takes to answer.
    lag = profile.decoders["steer"].model.validation["seconds_to_let_go"] or 0.6
    return drive(config, lambda wish, _: (look(looks.get(wish, "rest"), STEP), engine.bad), lag)


def configure(run, **chair):
    labels = sorted({marker.label for marker in run.markers} - {"rest"}, key=lambda label: float(label[:-2]))
    actions = dict(zip(labels, ("left", "forward", "right", "backward"), strict=False))
    steer = {"kind": "ssvep", "targets": {label: float(label[:-2]) for label in labels}, "rest": "rest"}
    chair |= {"decoder": "steer", "actions": actions}
    config = bci.load_config({"decoders": {"steer": steer}, "actuators": {"chair": chair}})
    return config, {action: label for label, action in actions.items()}


def main(data, repeats):
    folders = [folder for folder in ("ssvep", "gaze") if has(data, f"{folder}/*_run-*.edf")]
    if not folders:
        return
    print("person          finished  within 2x  time against a keyboard  collisions a course")
    shares = []
    for folder in folders:
        paths = sorted((data / folder).glob("*_run-*.edf"))
        for person in sorted({path.name.split("_")[0] for path in paths}):
            runs, scores = [bci.read_recording(path) for path in paths if path.name.startswith(person)], []
            config, looks = configure(runs[0])
            for fold, test in enumerate(runs):
                profile = bci.calibrate(config, [run for run in runs if run is not test])
                count = -(-repeats * 2 // len(runs))
                scores += [by_eeg(config, looks, profile, test, Random(100 * fold + i)) for i in range(count)]
            keyboard = by_keyboard(config, looks)["seconds"]
            ratios = np.array([s["seconds"] / keyboard if s["finished"] else np.inf for s in scores])
            shares.append(100 * np.mean(ratios <= 2))
            print(
                f"{folder + '/' + person:15} {100 * np.isfinite(ratios).mean():7.0f}% {shares[-1]:9.0f}% "
                f"{np.median(ratios):23.2f}x {np.mean([s['collisions'] for s in scores]):20.1f}",
                flush=True,
            )
    print(f"The keyboard takes {keyboard} s. Finished within twice that: {np.mean(shares):.0f}% of courses.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 10)
