"""Writes a release's fixtures with that release's own code, once:

    PYTHONPATH=RELEASE:tests python -P tests/releases/generate.py tests/releases/COMMIT

RELEASE is a checkout of the commit. This script uses private modules as they were in 9149f9a.
"""

import json
import random
import shutil
import sys
import tomllib
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
from bci_online.calibration.history import add_entry
from bci_online.calibration.people import People
from releases.inventory import digest

import bci_online as bci
from bci_online.calibration.check import judge
from bci_online.calibration.cues import schedule
from bci_online.calibration.verdict import verdicts
from bci_online.control.supervisor import Supervisor
from bci_online.events import Status
from bci_online.io.recorder import Recorder
from bci_online.io.session_file import Header
from bci_online.practice.tasks import Driving, in_words
from bci_online.simulation.person import Person
from bci_online.writing.sentences import add_sentence

RELEASE, OUT = Path(bci.__file__).parents[1], Path(sys.argv[1])
SFREQ = 125.0
CLOCK = 1000.0
"""The LSL time of a recording's first sample."""
CHANNELS = {
    "ssvep": ["O1", "Oz", "O2"],
    "switch": ["FCz", "C1", "Cz", "C2", "CPz"],
    "imagery": ["C3", "C1", "Cz", "C2", "C4", "CPz"],
    "speller": ["Cz", "CPz", "Pz", "POz", "PO7", "Oz"],
    "prosthesis": ["C3", "C1", "force"],
    "keyboard": ["O1", "Oz", "O2", "POz"],
}
SPELLERS = {"speller": {"repetitions": 8}, "keyboard": {}}
SENTENCES = ["Hello world.", "Un café, s'il vous plaît.", "=1+1"]


def trials(labels, seconds, pause):
    return [step for label in labels for step in ((label, seconds), (None, pause))]


ROUNDS = {
    "ssvep": trials(["13Hz", "rest", "17Hz", "21Hz"], 4, 1),
    "switch": trials(["foot"], 2, 8) + trials(["foot"], 2, 11),
    "imagery": trials(["left", "rest", "right"], 6, 2),
    "prosthesis": trials(["0.3", "1.0", "0.6"], 2, 2),
}


def place(name):
    (OUT / name).parent.mkdir(parents=True, exist_ok=True)
    return OUT / name


def write_json(name, content):
    place(name).write_text(json.dumps(content, indent=1) + "\n")


def shipped(protocol):
    return tomllib.loads((OUT / f"configs/{protocol}.toml").read_text())


def simulate(protocol, rounds, seed):
    """A few channels of the simulated person, in tenths of a microvolt so that they are stored exactly."""
    tables = shipped(protocol)
    if protocol in SPELLERS:
        tables["protocol"] = {name: {"trials": rounds, **SPELLERS[protocol]} for name in tables["decoders"]}
    config = bci.load_config(tables)
    person = Person(config.decoders.values(), SFREQ, seed)
    if protocol in SPELLERS:
        run = person.rehearse(schedule(config, random.Random(seed)))
    else:
        run = person.record([(None, 10 if protocol == "switch" else 3), *ROUNDS[protocol] * rounds])
    names = CHANNELS[protocol]
    samples = run.samples[:, run.layout.indices(names)].round(1)
    return replace(run, layout=bci.Layout(SFREQ, tuple(names)), samples=samples)


def copy_the_configs():
    for path in RELEASE.glob("calibration/*.toml"):
        shutil.copyfile(path, place(f"configs/{path.name}"))
    shutil.copyfile(RELEASE / "deploy/rig/config.toml", place("configs/rig.toml"))


def make_the_profiles():
    index = {}
    for protocol in CHANNELS:
        test = simulate(protocol, {"speller": 3, "keyboard": 4}.get(protocol, 2), seed=2)
        np.savez_compressed(
            place(f"signals/{protocol}.npz"),
            sfreq=SFREQ,
            channels=test.layout.ch_names,
            tenths=(test.samples * 10).round().astype(np.int16),
            markers=json.dumps([astuple(marker) for marker in test.markers]).encode(),
        )
        training = simulate(
            protocol, {"prosthesis": 3, "imagery": 15, "keyboard": 12}.get(protocol, 6), seed=1
        )
        tables = shipped(protocol)
        profile = bci.calibrate(bci.load_config(tables), [training])
        profile.save(place(f"profiles/{protocol}-auto.profile"))
        grades = [verdict.grade for verdict in verdicts(profile)]
        index[f"{protocol}-auto"] = {"signal": protocol, "grades": grades, "config": tables}
    write_json("profiles.json", index)


def record(folder, run, values, unit, events=(), force=None):
    """Through the recorder, a second at a time. Returns the file, and what it was given."""
    shutil.rmtree(folder, ignore_errors=True)
    recorder, stamps, size = Recorder(folder), CLOCK + run.times, int(SFREQ)
    names = run.layout.ch_names[: values.shape[1]]
    recorder.begin(Header("amp", "EEG", SFREQ, [{"label": n, "type": "EEG", "unit": unit} for n in names]))
    for start in range(0, len(values), size):
        recorder.signal(values[start : start + size], stamps[start : start + size], ())
    for marker in run.markers:
        recorder.marker(replace(marker, t=CLOCK + marker.t))
    for t, line in events:
        recorder.event(line, t)
    if force is not None:
        recorder.sensor(Header("force", "Force", SFREQ / 5, [{"label": "grip"}]), force, stamps[::5])
    recorder.start()
    recorder.finish()
    path = recorder.paths[0].rename(folder / "2026-01-01_12-00-00.xdf")
    microvolts = values.astype(float) * {"mV": 1000, "microvolts": 1}[unit]
    return path, {
        "sfreq": SFREQ,
        "channels": names,
        "n_samples": len(values),
        "samples": digest(microvolts),
        "markers": [astuple(marker) for marker in run.markers],
        "sensors": {} if force is None else {"force": {"sfreq": SFREQ / 5, "values": digest(force)}},
        "n_events": len(events),
    }


def drive(config, run, profile):
    """What the service would publish on this signal, armed after a second."""
    engine, supervisor, state = (
        bci.Engine(config, run.layout, profile),
        Supervisor(config, "5f0c1e22ab3d"),
        None,
    )
    for samples, times, _ in run.chunks(0.1):
        now, events = CLOCK + times[-1], engine.push(samples, CLOCK + times)
        supervisor.heartbeat("chair", now)
        supervisor.signal(events, {}, 0.0, now)
        if times[-1] > 1:
            supervisor.request("arm", now)
        messages = [*supervisor.take_commands(), *(event for event in events if event.type == "decision")]
        if state != (state := supervisor.state):
            messages.append(Status(state=state, reason=supervisor.reason, run=supervisor.run))
        yield from ((now, message.to_json()) for message in messages)


def make_the_recordings():
    index, people = {}, People(OUT / "people")
    for person, protocol, rounds in [("subject 1", "ssvep", 3), ("subject/2", "prosthesis", 3)]:
        run, config = simulate(protocol, rounds, seed=3), bci.load_config(shipped(protocol))
        force = run.samples[::5, -1:].astype(np.float32) if protocol == "prosthesis" else None
        values = run.samples[:, : len(set(CHANNELS[protocol]) - {"force"})].round().astype(np.int16)
        path, index[path] = record(people.folder(person), run, values, "microvolts", force=force)
        bci.calibrate(config, [bci.read_recording(path)]).save(path.with_suffix(".profile"))

    run, config = simulate("ssvep", 1, seed=2), bci.load_config(OUT / "configs/rig.toml")
    events = list(drive(config, run, bci.load_profile(OUT / "profiles/ssvep-auto.profile")))
    path, index[path] = record(OUT / "recordings", run, (run.samples / 1000).astype(np.float32), "mV", events)
    write_json("recordings.json", {path.relative_to(OUT).as_posix(): given for path, given in index.items()})


def make_the_history():
    folder, profile = People(OUT / "people").folder("subject 1"), "2026-01-01_12-00-00.profile"
    [run] = map(bci.read_recording, folder.glob("*.xdf"))
    course, backwards = Driving().score(), replace(run, samples=run.samples[::-1])
    add_entry(folder, course | {"summary": in_words(course), "profile": profile})
    for trials in (run, replace(run, markers=()), backwards):  # it passes, has no trials, and fails
        wanting, notes = judge(
            bci.load_config(shipped("ssvep")), [trials], bci.load_profile(folder / profile)
        )
        add_entry(
            folder, {"task": "check", "passed": not wanting, "summary": " ".join(notes), "profile": profile}
        )
    for sentence in SENTENCES:
        add_sentence(folder, sentence)


if __name__ == "__main__":
    copy_the_configs()
    make_the_profiles()
    make_the_recordings()
    make_the_history()
