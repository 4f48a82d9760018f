"""The service from start to shutdown, with stand-ins for its broker, amplifier, recorder and calibrator."""

import asyncio
import inspect
import json
import threading
from contextlib import asynccontextmanager
from types import SimpleNamespace
from unittest.mock import MagicMock, Mock, call

import pytest
from control.bench import CHAIR, DECODERS, HAND, profile_of, request
from rig import PATIENCE, until

from bci_online import Command, Decision, InputError, Layout, Scores, load_config
from bci_online.actuator.guard import Guard
from bci_online.config.file import Config
from bci_online.errors import DecoderError, ProfileNeeded
from bci_online.events import Heartbeat, Lapse, Progress, Simulated
from bci_online.people.folders import People
from bci_online.service import app, connection
from bci_online.service.acquisition import Built, Connected, Decoded, Interrupted, Samples
from bci_online.signal.recording import Marker
from bci_online.writing.sentences import read_sentences

PARTS = (
    "Link",
    "Listener",
    "Acquisition",
    "Recorder",
    "CuePresenter",
    "Calibrator",
    "Stimuli",
    "CurrentPerson",
    "PersonRequests",
)
PROFILE = profile_of()
STREAM = Connected(SimpleNamespace(name="cap"), None, Layout(250.0, ("Cz", "Oz")), None)


class Rack:
    """It reaches the service only through what the service gave to its parts."""

    def __init__(self, monkeypatch):
        self.now, self.given, self.seen, self.monkeypatch = 100.0, {}, [], monkeypatch
        for name in PARTS:
            home = app if hasattr(app, name) else connection
            monkeypatch.setattr(home, name, self._stand_in(name, getattr(home, name)))
        self.person, self.requests, self.presenter = (
            self.currentperson,
            self.personrequests,
            self.cuepresenter,
        )
        self.presenter.page = self.presenter.cue = self.presenter.under_way = self.presenter.moved_to = None
        self.load_lsl = Mock(return_value=SimpleNamespace(local_clock=lambda: self.now))
        monkeypatch.setattr(app, "load_lsl", self.load_lsl)
        monkeypatch.setattr(app, "TICK_SECONDS", 0)
        monkeypatch.setattr(app, "time", SimpleNamespace(time=lambda: self.now))
        self.link.address = Config(decoders=DECODERS).mqtt.address()
        self.link.__aexit__.return_value = None
        self.link.when_sent.side_effect = lambda then: then()
        self.listener.run.side_effect = self._listen
        self.recorder.trouble = self.calibrator.session = self.calibrator.progress = None
        self.requests.request.return_value = self.requests.objection.return_value = None
        self.person.name, self.person.in_files, self.person.profile = "Ann", "Ann", None
        self.person.people, self.acquisition.handled = None, threading.Event()
        self.calibrator.busy, self.acquisition.profile, self.acquisition.markers = False, PROFILE, []
        self.person.failed_checks.return_value, self.person.warnings = {}, ()
        self.beat, self.recorder.loss = Heartbeat(), None
        app.warming_assistance().result()  # so that a practice begins at once

    def _stand_in(self, name, real):
        setattr(self, name.lower(), part := MagicMock(spec=real))

        def make(*arguments, **keywords):
            self.given[name] = SimpleNamespace(
                **inspect.signature(real).bind(*arguments, **keywords).arguments
            )
            return part

        return make

    async def _listen(self):
        self.listening = asyncio.Future()
        await self.listening

    def build(self, profile=None, **tables):
        self.config = Config(**{"decoders": DECODERS, "actuators": {"chair": CHAIR}} | tables)
        self.service = app.Service(self.config, profile, self.link.address)
        self.service.observers.append(self.seen.append)

    @asynccontextmanager
    async def serving(self, ready=True, **tables):
        self.build(**tables)
        self.acquisition.start.reset_mock()
        self.task = asyncio.create_task(self.service.run())
        await asyncio.to_thread(until, lambda: self.acquisition.start.called or self.task.done())  # warmed up
        await self.turn()
        self.given["CuePresenter"].on_change(None)
        try:
            if ready:
                self.given["Listener"].on_change(None)
                await self.tell(Built(self.acquisition.profile, None), STREAM)
                for _ in range(10):
                    await self.step()
                assert self.status["state"] == "ready"
            yield
        finally:
            self.task.cancel()
            await asyncio.wait([self.task], timeout=PATIENCE)
        assert self.task.cancelled() or self.task.result()

    async def turn(self):
        for _ in range(4):
            await asyncio.sleep(0)

    async def tell(self, *update):
        for each in update:
            self.given["Acquisition"].report(each)
        await self.turn()

    async def step(self, *events, bad=None, warnings=()):
        self.now += 0.1
        for name in self.config.actuators:
            self.hear(f"actuator/{name}", self.beat.to_json())
        samples = Samples(object(), bad or {}, {}, warnings)
        await self.tell(Decoded(events, bad or {}, self.now), samples)
        return samples

    def hear(self, topic, line, retained=False):
        self.given["Listener"].on_message(topic, line.encode(), retained)

    def ask(self, action):
        self.hear("control", request(action))
        return self.sent("reply")[-1]

    async def drive(self):
        assert self.ask("arm")["state"] == "armed"
        await self.step(decision := Decision(decoder="steer", t=self.now, label="a"))
        assert self.action == "left"
        return decision

    def sent(self, topic):
        return [json.loads(each.args[1]) for each in self.link.publish.mock_calls if each.args[0] == topic]

    @property
    def status(self):
        return self.sent("status")[-1]

    @property
    def action(self):
        return self.sent("command/chair")[-1]["action"]


@pytest.fixture
def rack(monkeypatch):
    return Rack(monkeypatch)


def on_a_loop(test):
    def run(**fixtures):
        errors = []
        with asyncio.Runner() as runner:
            runner.get_loop().set_exception_handler(lambda _, context: errors.append(context))
            runner.run(test(**fixtures))
        assert errors == []

    run.__signature__, run.pytestmark = inspect.signature(test), getattr(test, "pytestmark", [])
    return run


@pytest.mark.parametrize("cues", ["auto", "clock"])
def test_each_part_gets_its_share_of_the_config(rack, tmp_path, cues):
    profile = profile_of()
    rack.build(profile, recorder={"folder": tmp_path}, calibration={"cues": cues})
    link, listener, acquisition, recorder, presenter, calibrator, stimuli, person, _ = map(
        rack.given.get, PARTS
    )
    run = rack.service._supervisor.run
    assert (link.will[0], json.loads(link.will[1])["run"], presenter.run, len(run)) == (
        "status",
        run,
        run,
        12,
    )
    assert json.loads(link.will[1])["state"] == "offline"
    assert (presenter.by_clock, recorder.folder) == (cues == "clock", tmp_path)
    assert listener.topics == ["control", "actuator/+"]
    assert acquisition.recorder == rack.recorder
    assert link.address is listener.address is rack.link.address
    assert acquisition.config is calibrator.config is stimuli.config is rack.config
    assert acquisition.profile is person.profile is profile
    assert calibrator.presenter is stimuli.presenter is rack.presenter
    assert rack.load_lsl.mock_calls == [call("machine")]


@on_a_loop
async def test_however_it_ends_the_stop_goes_out_before_anything_is_waited_for(rack, tmp_path):
    at_the_wait = []
    rack.calibrator.close.side_effect = lambda: at_the_wait.append((rack.action, rack.status["reason"]))
    async with rack.serving(recorder={"folder": tmp_path}):
        await rack.drive()
    assert at_the_wait == [("stop", "the service is shutting down")]
    assert rack.acquisition.method_calls == [call.start(), call.stop(), call.join(5)]
    assert [each for each in rack.recorder.method_calls if each[0] != "event"] == [
        call.start(),
        call.turn_to("Ann"),
        call.finish(),
    ]
    assert rack.recorder.event.call_args.args == (rack.link.publish.call_args.args[1], rack.now)
    assert rack.stimuli.tick.call_args == call(decoding=False)
    assert rack.listening.cancelled()
    told = len(rack.seen)
    await rack.step()
    assert len(rack.seen) == told, "update that was under way is dropped"


@on_a_loop
async def test_a_listener_that_crashes_ends_the_service(rack):
    with pytest.raises(KeyError):
        async with rack.serving():
            await rack.drive()
            rack.listening.set_exception(KeyError())
            await asyncio.wait([rack.task], timeout=PATIENCE)
    assert rack.action == "stop"


@on_a_loop
async def test_an_emergency_stop_is_on_the_disk_before_it_ends(rack, tmp_path):
    async with rack.serving(safety={"estop_file": tmp_path / "stopped"}):
        rack.ask("estop")
    assert (tmp_path / "stopped").exists()
    assert "estop_file" not in [thread.name for thread in threading.enumerate()]


@on_a_loop
async def test_a_wrong_profile_ends_it_at_the_start(rack):
    with pytest.raises(InputError, match="for 500 Hz"):
        async with rack.serving(ready=False):
            await rack.tell(Built(None, InputError("it is for 500 Hz")))
            await asyncio.wait([rack.task], timeout=PATIENCE)


@on_a_loop
@pytest.mark.parametrize(
    ("before", "trouble"), [([STREAM], InputError("no")), ([], ProfileNeeded("no")), ([], None)]
)
async def test_later_or_with_none_yet_it_only_waits(rack, before, trouble):
    async with rack.serving(ready=False):
        rack.given["Link"].on_change(None)
        assert rack.status["reason"] == "connecting to the broker"
        rack.given["Listener"].on_change(None)
        await rack.tell(*before, Built(PROFILE, trouble))
        for _ in range(10):
            await rack.step()
        assert rack.ask("arm").get("reason") == (trouble and "not ready: no")


@on_a_loop
@pytest.mark.parametrize(
    ("error", "reason"),
    [
        (InputError("gone"), "gone"),
        (DecoderError("bug"), "bug"),
        (KeyError(7), "internal error: KeyError(7)"),
    ],
)
async def test_a_stream_that_comes_and_goes(rack, error, reason, caplog):
    caplog.set_level("INFO")
    async with rack.serving():
        await rack.drive()
        await rack.tell(Interrupted(error))
        assert (rack.action, rack.status["reason"]) == ("stop", reason)
    assert rack.calibrator.connect.mock_calls == [call(STREAM), call(None)]
    assert rack.presenter.open.mock_calls == [call("cap")]
    assert f"Reading {STREAM.stream}: 2 channels at 250 Hz" in caplog.messages
    assert STREAM in rack.seen


@on_a_loop
async def test_the_ticks_notice_silence_and_pace_the_stimuli(rack):
    async with rack.serving():
        assert rack.stimuli.tick.call_args == call(True, None)
        await rack.drive()
        assert rack.stimuli.tick.call_args == call(True, None)
        rack.now, rack.calibrator.progress = rack.now + 0.31, Progress(phase="failed", person="ada")
        await rack.turn()
        assert (rack.action, rack.stimuli.tick.call_args) == ("stop", call(False, None))
        assert rack.presenter.tick.call_args == call(rack.now)
        assert [progress["person"] for progress in rack.sent("calibration")] == ["ada"]


@on_a_loop
async def test_all_that_it_says_is_recorded_with_its_time(rack, tmp_path):
    async with rack.serving(recorder={"folder": tmp_path}):
        rack.recorder.trouble, rack.calibrator.progress = "disk full", Progress(phase="done", person="ada")
        await rack.turn()
        assert rack.status["warnings"][0] == "disk full"
        assert [each.args[1] for each in rack.recorder.event.mock_calls[-2:]] == [rack.now] * 2


@on_a_loop
async def test_a_command_does_not_wait_for_a_tick_and_bad_or_late_signal_gives_none(rack):
    rack.monkeypatch.setattr(app, "TICK_SECONDS", 3600)
    async with rack.serving():
        decision = await rack.drive()
        await rack.step(decision, bad={"steer": "Oz is flat"}, warnings=["Cz is dead"])
        assert rack.action == "stop"
        assert rack.status["warnings"][0] == "Cz is dead"
        await rack.tell(Decoded([decision], {}, rack.now - 0.4), Samples(None, {}, {}))
        assert (rack.action, rack.status["state"]) == ("stop", "waiting")


@on_a_loop
async def test_decisions_and_stimuli_go_their_way_unless_a_calibration_records(rack):
    decision, marker = Decision(decoder="steer", t=0, label="a"), Marker(0.0, "flash")
    async with rack.serving():
        for session in (None, Mock()):
            rack.calibrator.session, rack.calibrator.busy = session, bool(session)
            batch = await rack.step(Scores(decoder="steer", t=0, scores={}), decision)
            rack.given["CuePresenter"].on_marker(marker if session is None else Marker(0.0, "cued"))
        assert rack.status["state"] == "calibrating"
    assert rack.sent("decision/steer") == [json.loads(decision.to_json())]
    assert (rack.stimuli.decided.mock_calls, rack.acquisition.markers) == ([call(decision)], [marker])
    assert session.record.mock_calls == [call(batch.chunk)]


@on_a_loop
async def test_a_calibration_that_has_begun_disarms(rack):
    async with rack.serving():
        await rack.drive()
        rack.calibrator.busy = True
        await rack.turn()
        assert (rack.action, rack.status["state"]) == ("stop", "calibrating")


@on_a_loop
async def test_the_calibrator_may_object_answer_late_and_change_the_profile(rack):
    async with rack.serving():
        rack.requests.objection.return_value = "not for them"
        assert rack.ask("arm")["reason"] == "not for them"
        loading = rack.requests.request.return_value = asyncio.Future()
        assert rack.ask("use")["action"] == "arm", "it has no reply yet"
        rack.given["CurrentPerson"].on_profile(profile := profile_of())
        loading.set_result(None)
        await rack.turn()
        assert rack.sent("reply")[-1] == {"type": "reply", "action": "use", "ok": True, "state": "waiting"}
        assert (rack.status["reason"], rack.acquisition.profile) == ("switching to the new profile", profile)


@on_a_loop
async def test_a_check_that_has_just_failed_refuses_the_next_arm(rack):
    async with rack.serving():
        rack.person.failed_checks.return_value = {"steer": "Its check failed."}
        assert rack.ask("arm")["reason"].startswith("Its check failed")


@on_a_loop
async def test_the_console_s_requests_are_acted_on_at_once(rack):
    async with rack.serving():
        rack.service.answer(request("arm").encode())
        assert rack.status["state"] == "armed"


@on_a_loop
async def test_either_connection_s_loss_disarms_and_a_new_link_gets_the_status_again(rack, caplog):
    caplog.set_level("INFO")
    async with rack.serving():
        link, listener = rack.given["Link"].on_change, rack.given["Listener"].on_change
        await rack.drive()
        link("no link")
        assert (rack.action, rack.status["reason"]) == ("stop", "no link")
        said = len(rack.sent("status"))
        listener("no listener")
        link("no link")
        assert (len(rack.sent("status")), "Publishing" in caplog.text) == (said, False)
        link(None)
        link(None)
        assert [status["reason"] for status in rack.sent("status")[said:]] == ["no listener"] * 2
        assert f"Publishing to {rack.link.address} under {rack.link.address.prefix}/" in caplog.messages


@on_a_loop
@pytest.mark.parametrize(("kind", "state"), [("ssvep", "ready"), ("p300", "ready"), ("imagery", "armed")])
async def test_losing_the_page_disarms_what_is_steered_by_sight(rack, kind, state):
    kinds = {"steer": kind, "grip": "force"}
    decoders = {name: DECODERS[name].model_copy(update={"kind": kind}) for name, kind in kinds.items()}
    async with rack.serving(decoders=decoders, actuators={"hand": HAND, "chair": CHAIR}):
        await rack.drive()
        rack.given["CuePresenter"].on_change(None)
        assert rack.action == "left"
        rack.given["CuePresenter"].on_change("it is hidden")
        assert rack.status["state"] == state
        assert rack.status.get("reason") == ("disarmed: it is hidden" if state == "ready" else None)


@on_a_loop
async def test_observers_see_what_an_actuator_says_except_its_heartbeat(rack):
    shown = Simulated(actuator="chair", device="chair", state={})
    lapse = Lapse(run="old", armed_at=0, reason="")
    async with rack.serving():
        rack.seen.clear()
        for message in (shown, Heartbeat(), lapse):
            rack.hear("actuator/chair", message.to_json().ljust(4096))
        assert rack.seen == [shown, lapse]


@on_a_loop
async def test_acquisition_waits_while_the_loop_is_behind(rack):
    async with rack.serving():
        for _ in range(64):
            rack.given["Acquisition"].report(STREAM)
        one_more = threading.Thread(target=rack.given["Acquisition"].report, args=[STREAM], daemon=True)
        one_more.start()
        one_more.join(0.05)
        assert one_more.is_alive()
        await asyncio.to_thread(one_more.join, PATIENCE)
        assert not one_more.is_alive()


@on_a_loop
async def test_a_reply_has_the_state_that_its_request_led_to(rack):
    async with rack.serving():
        rack.requests.request.side_effect = lambda _: setattr(rack.calibrator, "busy", True)
        assert rack.ask("calibrate")["state"] == "calibrating"


@on_a_loop
async def test_decoders_that_are_built_anew_disarm(rack):
    async with rack.serving():
        await rack.drive()
        await rack.tell(Built(PROFILE, None))
        assert (rack.action, rack.status["reason"]) == ("stop", "disarmed: the profile changed")


@on_a_loop
async def test_with_no_news_it_says_nothing_and_with_no_folder_records_nothing(rack):
    async with rack.serving():
        said = len(rack.sent("status"))
        await rack.step()
        assert len(rack.sent("status")) == said
    assert "Recorder" not in rack.given


@on_a_loop
async def test_after_its_computer_has_slept_an_actuator_can_be_armed_again_at_once(rack):
    guard, heard = Guard("chair", "stop"), 0

    async def drive(slept):
        """What an actuator makes of it, whose own clock ran on."""
        nonlocal heard
        assert rack.ask("arm")["state"] == "armed"
        for _ in range(6):
            await rack.step(Decision(decoder="steer", t=rack.now, label="a"))
            for fields in rack.sent("command/chair")[heard:]:
                obeyed, heard = guard.receive(Command(**fields), fields["t"] + slept), heard + 1
        return obeyed.action

    async with rack.serving():
        assert await drive(0) == "left"
        rack.monkeypatch.setattr(app, "time", SimpleNamespace(time=lambda: rack.now + 3600))
        await rack.step()
        assert rack.status["reason"] == "disarmed: this computer slept"
        assert await drive(3600) == "left"


def test_practice_publishes_no_motion_rules_out_arming_and_ends_with_a_stop(monkeypatch):
    rack = Rack(monkeypatch)

    async def scenario():
        async with rack.serving():
            assert rack.ask("practice")["ok"]
            for _ in range(25):
                await rack.step(Decision(decoder="steer", t=rack.now, label="b"))
            assert rack.service.snapshot().practice["y"] > 1.5
            assert (rack.status["state"], rack.status["practice"], rack.sent("command/chair")) == (
                "ready",
                "home",
                [],
            )
            assert "practice is running" in rack.ask("arm")["reason"]
            rack.ask("estop")
            assert rack.service.snapshot().practice is None and "practice" not in rack.status
            assert "latched" in rack.ask("practice")["reason"]

    asyncio.run(scenario())


KEYS = load_config({"decoders": {"keys": {"kind": "cvep", "keyboard": {"phrases": ["x" * 40]}}}}).decoders


@asynccontextmanager
async def writing(rack, folder, **safety):
    rack.person.people, rack.presenter.can_present = People(folder), True
    async with rack.serving(decoders=KEYS, actuators={"text": {"decoder": "keys"}}, safety=safety):
        yield lambda: rack.service.snapshot().decoders["keys"]


async def press(rack, *keys):
    for key in keys:
        await rack.step(Decision(decoder="keys", t=rack.now, label=key))


def test_the_text_shown_is_the_text_delivered(monkeypatch, tmp_path):
    rack = Rack(monkeypatch)

    def confirm(*which):
        typed = [command for command in rack.sent("command/text") if "text" in command]
        rack.beat = Heartbeat(run=typed[0]["run"], typed=[typed[i]["seq"] for i in which])
        rack.hear("actuator/text", rack.beat.to_json())

    async def scenario():
        async with writing(rack, tmp_path) as view:
            await press(rack, "X")
            assert (view()["text"], view()["keyboard"]["undelivered"]) == ("X", "text")
            rack.ask("arm")
            assert (view()["text"], view()["keyboard"]["undelivered"]) == ("", None)
            await press(rack, "H")
            assert view()["text"] == "H", "an actuator that gives no receipts is trusted"
            confirm()
            await press(rack, "Q", "I")
            assert view()["text"] == "H"
            confirm(2)
            confirm(2)
            await press(rack, "speak", "phrase-1")
            assert [speech["text"] for speech in rack.sent("speech/keys")] == ["Hi"]
            assert max(len(command.get("text", "")) for command in rack.sent("command/text")) == 16
        assert read_sentences(tmp_path / "Ann") == ["Hi"]

    asyncio.run(scenario())


@pytest.mark.parametrize(
    ("resume", "meanwhile", "state"),
    [
        (True, "finish", "armed"),
        (False, "finish", "ready"),
        (True, "disarm", "ready"),
        (True, "estop", "ready"),
    ],
)
def test_a_rig_that_only_writes_may_resume_after_a_fault_unless_a_person_stopped_it(
    monkeypatch, tmp_path, resume, meanwhile, state
):
    rack = Rack(monkeypatch)

    async def scenario():
        async with writing(rack, tmp_path, resume=resume):
            rack.ask("arm")
            await rack.tell(Interrupted(InputError("gone")), Built(PROFILE, None))
            assert rack.status.get("resuming", False) == resume
            rack.ask(meanwhile)
            assert rack.status.get("resuming", False) == (state == "armed")
            rack.ask("reset")
            for _ in range(20):
                await rack.step()
            assert (rack.status["state"], rack.status.get("resuming")) == (state, None)

    asyncio.run(scenario())


def test_a_rig_that_moves_anything_cannot_be_set_to_resume():
    with pytest.raises(ValueError, match="'chair' may move something"):
        Config(
            decoders=DECODERS,
            actuators={"text": {"decoder": "keys"}, "chair": CHAIR},
            safety={"resume": True},
        )


@on_a_loop
async def test_with_no_actuator_speech_needs_no_arming_but_stops_with_everything_else(rack, tmp_path):
    rack.person.people = People(tmp_path)
    async with rack.serving(decoders=KEYS, actuators={}):
        await press(rack, "H", "I", "speak")
        rack.ask("estop")
        await press(rack, "N", "O", "speak")
        rack.ask("reset")
        await press(rack, "A")
        await rack.step(Decision(decoder="keys", t=rack.now, label="speak"), bad={"keys": "Oz is flat"})
        assert [speech["text"] for speech in rack.sent("speech/keys")] == ["Hi"]
        assert rack.service.snapshot().decoders["keys"]["text"] == "A"


@on_a_loop
async def test_two_actuators_of_one_keyboard_get_the_same_text_and_it_is_said_once(rack, tmp_path):
    rack.person.people = People(tmp_path)
    async with rack.serving(decoders=KEYS, actuators={n: {"decoder": "keys"} for n in ("one", "two")}):
        rack.ask("arm")
        await press(rack, "H", "I", "speak")
        for name in ("one", "two"):
            assert "".join(each.get("text", "") for each in rack.sent(f"command/{name}")) == "Hi\n"
        assert len(rack.sent("speech/keys")) == 1


@on_a_loop
async def test_what_is_practised_on_a_keyboard_is_heard_on_the_page_and_goes_nowhere_else(rack, tmp_path):
    rack.person.people = People(tmp_path)
    async with rack.serving(decoders=KEYS, actuators={}):
        await press(rack, "A")
        assert rack.ask("practice")["ok"]
        await press(rack, "Q", "speak")
        assert rack.service.snapshot().decoders["keys"]["keyboard"]["said"] == "Q"
        rack.ask("finish")
        assert (rack.service.snapshot().decoders["keys"]["text"], rack.sent("speech/keys")) == ("A", [])
    assert read_sentences(tmp_path / "Ann") == []
