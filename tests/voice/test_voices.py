"""Choosing, keeping and losing a voice. Each is a stand-in, in a real process."""

import sys
from pathlib import Path

import psutil
import pytest
from config.test_modes import day
from control.bench import request
from rig import PATIENCE, until
from service.test_modes import Home
from service.test_serving import on_a_loop

from bci_online import InputError
from bci_online.config.voice import Voice
from bci_online.models import process
from bci_online.people.folders import People
from bci_online.voice import running
from bci_online.voice.catalogue import offered
from bci_online.voice.choice import BROWSER, Choice, save_choice
from bci_online.voice.voices import TRIAL_SECONDS, Voices

JOHN, LJ, NEVER = "en_US-john-medium", "en_US-ljspeech-medium", "en_GB-cori-high"


@pytest.fixture(autouse=True)
def _stand_in(monkeypatch):
    script = str(Path(__file__).with_name("stand_in.py"))
    monkeypatch.setattr(running, "worker_command", lambda name, _: [sys.executable, "-IS", script, name])
    monkeypatch.setattr(process, "FIRST_RETRY", 0.01)
    monkeypatch.delenv("BCI_ONLINE_VOICES")


@pytest.fixture
def start(tmp_path):
    """Each start is a restart."""
    started = []

    def start(person="Ann", is_wanted=True, **table):
        for earlier in started:
            earlier.finish(PATIENCE)
        started.append(voices := Voices(Voice(**table), "en", People(tmp_path)))
        voices.is_wanted = is_wanted
        turn(voices, person)
        return voices

    yield start
    started[-1].finish(PATIENCE)


def tick_until(voices, condition):
    return until(lambda: voices.tick(0) or condition())


def turn(voices, person):
    voices.turn_to(person)
    tick_until(voices, lambda: not voices._reading)


def heard(voices, is_trial=False):
    pieces = tick_until(voices, lambda: (answer := voices.begin("Hi", 1, is_trial)) and answer.result())
    return pieces[0].wav.decode()


def process_of(voices, name):
    return psutil.Process(voices._running[name]._process._process.pid)


def test_a_voice_is_heard_first_and_then_is_that_persons_alone_for_good(start):
    voices, choice = start(), Choice(name=LJ, rate=1.2, volume=0.4)
    assert voices.keep() == "a voice must be heard first"
    assert voices.try_out(Choice(name="../other"), "console") == "there is no voice '../other'"
    voices.try_out(choice, "console")
    assert (heard(voices, is_trial=True), heard(voices)) == (f"{LJ} 1.2 Hi", f"{JOHN} 1.0 Hi")
    assert voices.view("console")["trial"]["sample"] and not voices.view("participant")["trial"]["sample"]
    assert voices.keep() is None and heard(voices) == f"{LJ} 1.2 Hi" and list(voices._running) == [LJ]
    listener = process_of(voices, LJ)
    turn(voices, "Bob")
    assert heard(voices) == f"{JOHN} 1.0 Hi"
    until(lambda: not listener.is_running())
    assert start().own == choice


def test_while_another_is_fetched_they_keep_their_voice(start):
    voices = start()
    voices.try_out(choice := Choice(name=NEVER), "participant")
    assert "(10 of 114 MB)" in tick_until(voices, lambda: voices.trouble_of(choice))
    assert voices.keep() and voices.begin("Hi", 1, is_trial=True) is None
    assert heard(voices) == f"{JOHN} 1.0 Hi" and not any(voices.warnings)
    voices.tick(TRIAL_SECONDS + 1)
    assert voices.trial is None and list(voices._running) == [JOHN]


@pytest.mark.parametrize("fault", ["kill", "suspend"])
def test_a_dead_or_hung_voice_is_started_again(start, monkeypatch, fault):
    heard(voices := start())
    monkeypatch.setattr(process, "HUNG_SECONDS", 0.05)
    getattr(process_of(voices, JOHN), fault)()
    assert not (answer := voices.begin("Hi", 1, False)) or answer.result() == ()
    monkeypatch.setattr(process, "HUNG_SECONDS", 600)
    assert heard(voices) == f"{JOHN} 1.0 Hi"


def test_the_status_tells_of_a_voice_that_is_missing_or_slow(start, monkeypatch):
    voices = start(names=[NEVER])
    assert f"{NEVER} is being fetched" in tick_until(voices, lambda: voices.warnings[1])
    monkeypatch.setattr(running, "PATIENCE", -2)
    heard(voices := start())
    assert "too slowly" in until(lambda: voices.warnings[1])


def test_no_process_runs_unless_a_page_could_play_it(start, monkeypatch):
    assert not start(is_wanted=False)._running and not start(neural=False)._running
    monkeypatch.setenv("BCI_ONLINE_VOICES", "")
    assert (start().own.name, start(neural=True).own.name) == (BROWSER, JOHN)


@pytest.mark.parametrize(
    ("stored", "warning", "rate"),
    [(b"\0\xff", "damaged", 1), (b'{"name": "gone", "rate": 0.7}', "'gone' is no longer on offer", 0.7)],
)
def test_a_choice_that_cannot_be_met_is_told_and_left_in_its_file(start, tmp_path, stored, warning, rate):
    (tmp_path / "Ann").mkdir()
    (file := tmp_path / "Ann/voice.json").write_bytes(stored)
    voices = start(is_wanted=False)
    assert voices.own == Choice(name=JOHN, rate=rate) and warning in voices.warnings[0]
    assert file.read_bytes() == stored


def test_a_choice_that_the_disk_refuses_still_counts_and_is_told(start, tmp_path):
    voices = start(is_wanted=False)
    (tmp_path / "Ann").touch()
    voices.try_out(Choice(name=BROWSER), "console")
    voices.keep()
    assert "not outlast a restart" in tick_until(voices, lambda: voices.warnings[0])
    assert voices.own.name == BROWSER


def test_a_first_choice_shows_nobodys_name_to_other_accounts(tmp_path):
    save_choice(folder := tmp_path / "people" / "Ann", Choice(name=BROWSER))
    assert [each.stat().st_mode & 0o077 for each in (folder.parent, folder)] == [0, 0]


def test_only_voices_that_may_speak_the_language_are_offered(start, tmp_path):
    assert "holds no voice for 'en'" in start(folder=tmp_path).warnings[0]
    for name in (JOHN, "de_DE-eva_k-x_low", "mine"):
        (tmp_path / f"{name}.onnx").touch()
    assert offered(Voice(folder=tmp_path), "de") == ("de_DE-eva_k-x_low", "mine")
    assert (offered(Voice(), "fr"), offered(Voice(), "el")) == (("fr_FR-siwis-medium",), ())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"voice": {"names": ["john"]}}, "not a name on the hub"),
        ({"modes.room.keys": [{"name": "On", "voice": "next", "say": "Hi"}]}, "cannot say something too"),
    ],
)
def test_what_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        day(changes)


@on_a_loop
async def test_the_person_chooses_their_voice_with_keys_even_under_an_emergency_stop(monkeypatch, tmp_path):
    home, steps = Home(monkeypatch, tmp_path), ("next", "faster", "slower", "louder", "softer", "keep")
    async with home.running({"modes.room.keys": [{"name": each.title(), "voice": each} for each in steps]}):
        voices = home.service.voices
        voices.is_wanted = True
        home.ask("estop")
        heard(voices)
        await home.choose("Room", "Next", "Slower", "Slower", "Faster", "Louder", "Louder", "Softer")
        assert (heard(voices, is_trial=True), voices.own.name) == (f"{LJ} 0.9 Hi", JOHN)
        assert voices.view("participant")["trial"]["sample"].startswith("Hello.")
        await home.choose("Keep")
    assert Choice.model_validate_json((tmp_path / "Ann/voice.json").read_text()) == Choice(name=LJ, rate=0.9)


@on_a_loop
async def test_the_page_is_given_what_is_said_by_a_key_in_practice_and_under_a_stop(monkeypatch, tmp_path):
    home = Home(monkeypatch, tmp_path)
    async with home.running():
        home.hear("control", request("practice", decoder="keys"))
        await home.choose("phrase-1", "speak")
        assert home.service.snapshot().practice and home.said == []
        home.ask("estop")
        await home.choose("Room", "Water")
        lately = home.service.snapshot().decoders["keys"]["keyboard"]["lately"]
        assert (home.status["state"], lately) == ("stopped", ("Yes.", "I would like some water, please."))
