"""The main job: a real person's recording, played in real time, drives the simulated chair."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
from live.drive import LEASE
from samples import STEER_TOML, steering, write_csv

from bci_online import Marker, calibrate, read_recording

ACTIONS = {"13Hz": "left", "17Hz": "forward", "21Hz": "right"}
CHAIR_TOML = f"""{STEER_TOML}
[actuators.chair]
decoder = "steer"
actions = {{ 13Hz = "left", 17Hz = "forward", 21Hz = "right" }}
lease = {LEASE}
[console]
stimuli = false
"""


def drive(rig, run, start, stop, train):
    """Each motion of the chair and its seconds, while that part of a run is played into an armed service."""
    rows = (run.times >= start) & (run.times < stop)
    played = replace(run, samples=run.samples[rows], times=run.times[rows] - start, markers=())
    calibrate(steering(), [train]).save(rig.folder / "me.profile")
    rig.mosquitto()
    config, seen = rig.config(CHAIR_TOML), rig.subscribe()
    chair = rig.cli("actuator", "chair", "--config", config)
    service = rig.cli("run", "--config", config, "--profile", "me.profile")
    chair.expect("listening")
    seen.await_state("waiting")
    player = rig.cli("play", write_csv(played, rig.folder / "run.csv"), "--name", rig.stream)
    seen.await_state("ready")
    assert rig.cli("arm", "--config", config).finish() == 0, service.log
    assert player.finish() == 0
    seen.await_state("waiting")
    ends = [b["reason"] for a, b in pairwise(seen.messages("status")) if a["state"] == "armed" != b["state"]]
    assert len(ends) == 1 and ends[0].startswith("no samples"), "it stays armed until the recording ends"
    changes = [(at, json.loads(line)["action"]) for at, line in chair.lines]
    return [(action, later - at) for (at, action), (later, _) in pairwise(changes) if action != "stop"]


def test_a_recording_drives_the_chair_in_steady_stretches(rig, data):
    train, test = (read_recording(data / f"ssvep/sub-03_run-{run}.edf") for run in (1, 2))
    cues = [marker for marker in test.markers if marker.label in ACTIONS][:3]
    motions = drive(rig, test, cues[0].t - 12, cues[-1].t + 7.5, train)
    steady = [action for action, seconds in motions if seconds > 3]
    assert steady == [ACTIONS[cue.label] for cue in cues], motions
    assert len(motions) <= 5


def test_closed_eyes_leave_it_standing(rig, data):
    """Arming takes a profile, so responses are added to the rest of this person's recording to make one."""
    run = read_recording(data / "idle/sub-02.edf")
    later = run.times >= 30
    samples, times = run.samples[later], run.times[later] - 30
    cues = [Marker(2 + 7 * i, label, 5) for i, label in enumerate([*ACTIONS, "rest"] * 5)]
    for cue in (cue for cue in cues if cue.label in ACTIONS):
        during = (times >= cue.t) & (times < cue.t + cue.duration)
        samples[during, :2] += 4 * np.sin(2 * np.pi * int(cue.label[:2]) * times[during, None])
    assert drive(rig, run, 0, 20, replace(run, samples=samples, times=times, markers=tuple(cues))) == []
