"""What every paradigm must do, on its own example and its own simulated person."""

import pickle
import random
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from tomllib import loads
from types import SimpleNamespace

import pytest

import bci_online
from bci_online import Engine, InputError, Paradigm, calibrate, decode, evaluate, load_config, load_profile
from bci_online.calibration.cues import schedule
from bci_online.calibration.verdict import verdicts
from bci_online.console.participant import scenes
from bci_online.paradigms.registry import paradigm_of, registered
from bci_online.simulation.person import Person

OURS = [kind for kind, entry in registered().items() if entry.value.startswith("bci_online.")]
ON_SIGNAL = [kind for kind in OURS if paradigm_of(kind).decoder.settings_type.reads_signal]
PACKAGE = Path(bci_online.__file__).parent


@pytest.fixture(scope="module", params=[*ON_SIGNAL, "beacon"])
def case(request, outside):
    config = load_config(loads(paradigm_of(request.param).example))
    (name,) = config.decoders
    cues = [schedule(config, random.Random(seed)) for seed in (0, 1)]
    train, test = (Person(config.decoders.values(), seed=i).rehearse(each) for i, each in enumerate(cues))
    profile = calibrate(config, [train])
    events = list(decode(config, test, profile))
    return SimpleNamespace(name=name, config=config, test=test, profile=profile, events=events, cues=cues[1])


def test_it_calibrates_and_then_decodes_its_person(case):
    (verdict,) = verdicts(case.profile)
    assert verdict.grade != "poor", verdict
    assert evaluate(case.config, [case.test], case.profile)[case.name]
    decisions = [event for event in case.events if event.type == "decision"]
    labels = case.config.decoders[case.name].decision_labels() or ()
    trials = zip([c for c in case.cues if c.marks], [m for m in case.test.markers if m.duration], strict=True)
    right = []
    for cue, trial in trials:
        settled = 0 if labels and case.config.decoders[case.name].output == "text" else trial.duration / 3
        made = [d for d in decisions if trial.t + settled < d.t < trial.t + trial.duration + 2]
        if cue.target in labels:
            right.append(any(decision.label == cue.target for decision in made))
        elif not labels:
            right.append(
                max(decision.value for decision in made) == pytest.approx(float(cue.target), abs=0.3)
            )
    assert sum(right) >= 0.75 * len(right) > 0


@pytest.mark.parametrize("sizes", [[1, 2, 3], [37], [5000, 11]])
def test_chunking_and_working_ahead_change_nothing(case, sizes):
    run, events, start = case.test, [], 0
    engine, waiting = Engine(case.config, run.layout, case.profile), list(run.markers)
    while start < 7500:
        rows = slice(start, start := start + sizes[start % len(sizes)])
        due = [waiting.pop(0) for marker in waiting[:] if marker.t <= run.times[rows][-1]]
        events += engine.push(run.samples[rows], run.times[rows], due)
        engine.prepare()
    assert events and events == case.events[: len(events)]


def test_what_comes_later_changes_nothing_before_it(case):
    run, cut = case.test, len(case.test.times) // 2
    samples, t = run.samples.copy(), run.times[cut]
    samples[cut:] = 50 * samples[cut:][::-1]
    changed = replace(run, samples=samples, markers=tuple(m for m in run.markers if m.t < t))
    events = list(decode(case.config, changed, case.profile))
    assert events != case.events
    assert [event for event in events if event.t < t] == [event for event in case.events if event.t < t]


def test_a_saved_profile_decodes_alike(case, tmp_path):
    case.profile.save(tmp_path / "me.profile")
    loaded = load_profile(tmp_path / "me.profile")
    assert list(decode(case.config, case.test, loaded)) == case.events
    assert verdicts(loaded) == verdicts(case.profile)


def test_a_live_process_loads_no_fitting_library_and_nothing_once_it_is_warm(case, tmp_path, outside):
    case.profile.save(tmp_path / "me.profile")
    (tmp_path / "run").write_bytes(pickle.dumps(case.test))
    script = f"""
import pickle, sys
sys.path.append({str(outside)!r})
import bci_online as bci, bci_online.console.server
from bci_online.service.warm_up import warm_up
from numba.core.event import install_recorder
config = bci.load_config({case.config.model_dump(include={"decoders"})})
profile, run = bci.load_profile("me.profile"), pickle.load(open("run", "rb"))
warm_up(config, run.layout, profile)
decode, loaded = bci.decode, set(sys.modules)
with install_recorder("numba:compiler_lock") as compiling:  # it is also taken to load from the cache
    assert list(decode(config, run, profile))
assert not compiling.buffer, compiling.buffer
assert set(sys.modules) == loaded, set(sys.modules) - loaded
heavy = ("matplotlib", "sklearn", "pyriemann", "mne", "pandas")
print([name for name in heavy if name in sys.modules])
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).strip() == "[]"


def test_its_scene_is_there(case):
    ((_, script),) = scenes(case.config)
    assert "export function draw(" in script.read_text("utf-8")


def test_nothing_outside_the_paradigms_asks_for_a_kind():
    asks = re.compile(rf"""kind\S* (==|!=|in|not in) [(\[{{]?["']|import .*paradigms\.({"|".join(OURS)})|"""
                      rf"""from \S*paradigms\.({"|".join(OURS)})""")  # fmt: skip
    files = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".js")]
    outside = [path for path in files if path.parent.name not in OURS and "files" not in path.parts]
    assert [path.name for path in outside if asks.search(path.read_text("utf-8"))] == []


def test_a_paradigm_of_only_a_decoder_gets_cues_a_scene_and_the_stop(monkeypatch):
    monkeypatch.setattr("samples.BARE", Paradigm(paradigm_of("switch").decoder), raising=False)
    config = load_config({"decoders": {"main": {"kind": "bare", "event": "go"}}})
    assert sorted(cue.target for cue in schedule(config, random.Random(0))) == ["go"] * 10 + ["rest"] * 10
    ((scene, _),) = scenes(config)
    assert scene["needs_screen"] and not scene["script"]


def test_a_bare_decoder_gets_only_the_stop(probe):
    assert list(scenes(probe(main={}))) == [] and paradigm_of("probe").needs_screen
    with pytest.raises(InputError, match="calibrate from recordings"):
        schedule(probe(main={}), random.Random(0))


@pytest.mark.parametrize(
    ("kind", "cause"), [("no-paradigm", "is no Paradigm"), ("no-module", "failed to load")]
)
def test_a_wrong_entry_point_is_named(kind, cause):
    with pytest.raises(InputError, match=cause):
        paradigm_of(kind)


def test_a_profile_keeps_its_verdict_where_its_paradigm_is_not_installed(profile):
    fitted = profile.decoders["steer"]
    foreign = replace(profile, decoders={"steer": replace(fitted, settings={"kind": "gone"})})
    assert "Window accuracy" in dict(verdicts(foreign)[0].figures)
