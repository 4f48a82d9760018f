"""A day in the running service, on made-up decisions. The real guard stands in front of each actuator."""

import asyncio
from contextlib import asynccontextmanager
from itertools import groupby
from random import Random
from unittest.mock import Mock, call

import pytest
from config.test_modes import DAY, LAB_BED, day
from control.bench import request
from service.test_serving import Rack, on_a_loop

from bci_online import Command, Decision, Scores
from bci_online.actuator.guard import Guard
from bci_online.config.pages import CALL
from bci_online.engine.profile import Fitted, Profile
from bci_online.events import Heartbeat, Progress, Scan
from bci_online.outputs.call import CallOutput
from bci_online.paradigms.shared.decoder import Model
from bci_online.people.folders import People
from bci_online.service import modes
from bci_online.service.acquisition import Built, Decoded, Interrupted

PLAIN_CHAIR = {key: DAY["actuators"]["chair"][key] for key in ("decoder", "actions")}
BELL = {"decoder": "keys", "moves": False, "actions": {CALL: "ring", "phrase-1": "ring"}}
DESKTOP = {"decoder": "keys", "moves": False}


def profile(**model):
    fitted = Fitted({}, ("Oz",), (10.0,), Model(**model))
    return Profile(250.0, dict.fromkeys([*DAY["decoders"], "jaw"], fitted))


class Home(Rack):
    def __init__(self, monkeypatch, folder):
        super().__init__(monkeypatch)
        self.person.people, self.room = (
            People(folder),
            Mock(states={}, warning=None, run=asyncio.Event().wait),
        )
        monkeypatch.setattr(modes, "Room", lambda _, states: setattr(self, "wanted", states) or self.room)
        self.acquisition.profile = profile()
        self.guards, self.obeyed, self.absent = {}, [], set()
        self.link.publish.side_effect = self._deliver

    def _deliver(self, topic, line, *_):
        if topic.startswith("command/") and (name := topic.removeprefix("command/")) not in self.absent:
            guard = self.guards.setdefault(name, Guard(name, "stop"))
            if (
                command := guard.receive(Command.model_validate_json(line), self.now)
            ) and command.action != "stop":
                self.obeyed.append((name, command.text or command.action))

    @asynccontextmanager
    async def running(self, changes=()):
        config = day({"actuators": {"chair": PLAIN_CHAIR, "bell": BELL}} | dict(changes))
        tables = ("decoders", "actuators", "modes", "safety", "mqtt", "recorder")
        async with self.serving(**{name: getattr(config, name) for name in tables}):
            yield

    async def step(self, *events, bad=None):
        self.now += 0.1
        for name in self.config.actuators.keys() - self.absent:
            self.hear(f"actuator/{name}", self.beat.to_json())
            if name in self.guards and (lapse := self.guards[name].lapse):
                self.hear(f"actuator/{name}", lapse.to_json())
        await self.tell(Decoded(events, bad or {}, self.now))
        for mock in (self.stimuli, self.presenter):
            mock.reset_mock()

    async def wait(self, seconds, **signal):
        for _ in range(round(10 * seconds)):
            await self.step(**signal)

    async def choose(self, *labels, **signal):
        for label in labels:
            await self.wait(0.7, **signal)
            await self.step(Decision(decoder="keys", t=self.now, label=label), **signal)

    async def look(self, label, seconds):
        for _ in range(round(10 * seconds)):
            decision = Decision(decoder="steer", t=self.now, label=label)
            await self.step(Scores(decoder="steer", t=self.now, scores={}), decision)

    async def set_off(self):
        await self.choose("Drive…", "Drive")
        await self.look("17Hz", 1)

    @property
    def view(self):
        return self.service.snapshot().mode

    @property
    def said(self):
        return [speech["text"] for speech in self.sent("speech/keys")]


@pytest.fixture
def home(monkeypatch, tmp_path):
    return Home(monkeypatch, tmp_path)


@on_a_loop
async def test_only_the_open_modes_decoder_and_keys_count(home):
    async with home.running():
        home.ask("arm")
        await home.look("17Hz", 1)
        await home.choose("Lamp", "Water", "Drive", "phrase-2", "speak", "Talk")
        await home.step(
            Decision(decoder="keys", t=home.now, label="Home")
        )  # the last page's, still on its way
        await home.choose("word-1", "Lamp", "clear", "phrase-3", "Help…", "Back", "speak")
        assert (home.said, home.obeyed, home.status["mode"]) == (["Thank you."], [], "talk")
        assert not (home.room.publish.called or home.sent("decision/steer"))


@on_a_loop
async def test_a_key_publishes_speaks_and_shows_a_state(home):
    async with home.running():
        await home.choose("Room", "Lamp", "Water")
        [[[sent], _]] = home.room.publish.call_args_list
        assert (sent.topic, home.said) == ("zigbee2mqtt/lamp/set", ["I would like some water, please."])
        home.room.states = dict.fromkeys(home.wanted, "ON")
        assert (home.view.states, home.view.notice) == ({"Lamp": "ON"}, None)
        home.room.publish.return_value = False
        await home.choose("Lamp")
        assert home.view.notice == "“Lamp” was not sent, since there is no connection."


@on_a_loop
async def test_a_look_that_lingers_on_a_key_works_it_once(home):
    async with home.running():
        await home.choose("Room", *["Lamp"] * 7)
        assert home.room.publish.call_count == 1
        await home.choose("Lamp")
        assert home.room.publish.call_count == 2, "one who keeps looking means it"


@on_a_loop
async def test_drive_takes_an_arming_and_two_choices_and_leaving_stops_the_chair(home):
    async with home.running():
        await home.set_off()
        assert (home.view.page, home.view.notice) == ("home", "Drive cannot start. Your carer must arm it.")
        home.ask("arm")
        await home.choose("Drive…")
        await home.look("17Hz", 1)
        assert home.obeyed == []
        await home.choose("Drive")
        await home.look("17Hz", 1)
        await home.look("19Hz", 0.8)
        assert (home.action, home.view.page) == ("stop", "drive"), "a brief wrong selection does not leave"
        await home.look("17Hz", 0.5)
        home.hear("control", request("mode", mode="rest"))
        assert (home.action, home.status["mode"], home.status["state"]) == ("stop", "rest", "armed")
        home.hear("control", request("mode", mode="drive"))
        assert "only the person can open it" in home.sent("reply")[-1]["reason"]
        await home.choose("Wake…", "Home")
        await home.set_off()
        await home.look("19Hz", 1.2)
        await home.choose(CALL)
        assert (home.view.page, home.status["call"]) == ("home", "calling")


@on_a_loop
async def test_pages_that_are_left_alone_close_and_the_chair_stays_armed(home):
    async with home.running({"modes.home.timeout": 10, "safety.idle_disarm": 20}):
        home.ask("arm")
        await home.set_off()
        for seconds, page in ((29, "drive"), (2, "home"), (10, "rest")):
            await home.wait(seconds)
            assert home.view.page == page
        await home.choose("Wake…")
        await home.wait(26)
        assert (home.view.page, home.status["state"]) == ("rest", "armed")


@on_a_loop
async def test_rest_spares_the_battery_and_only_a_drives_scans_are_recorded(home, tmp_path):
    home.beat, step, rng = Heartbeat(velocity=True), home.step, Random(0)

    async def scanning_step(*events, bad=None):
        ranges = tuple(rng.uniform(3, 3.01) for _ in range(126))
        home.hear("scan/chair", Scan(angle_min=0, angle_increment=0.05, range_max=8, ranges=ranges).to_json())
        await step(*events, bad=bad)

    def has_recorded_scans():
        return any('"ranges"' in line for (line, _), _ in home.recorder.event.call_args_list)

    home.step = scanning_step
    async with home.running({"actuators": DAY["actuators"], "recorder": {"folder": tmp_path}}):
        home.ask("arm")
        await home.choose("Rest…", "Rest")
        assert (home.status["state"], home.status["mode"], has_recorded_scans()) == ("armed", "rest", False)
        assert home.link.doze.call_args == home.listener.doze.call_args == call(True)
        await home.choose("Wake…", "Home")
        await home.set_off()
        assert home.link.doze.call_args == home.listener.doze.call_args == call(False)
        assert has_recorded_scans()


def test_a_reason_that_passes_on_the_way_to_recovery_sounds_no_new_alarm():
    output, told = CallOutput("rig"), []
    for now, trouble in enumerate(["no signal"] * 15 + ["checking"] * 4 + ["no page"] * 12 + [None] * 3):
        output.follow(trouble, now)
        told.append(output.obstacle)
    assert [reason for reason, _ in groupby(told)] == [None, "no signal", "no page", None]


def estop(home):
    home.ask("estop")


def lose_chair(home):
    home.absent.add("chair")


def lose_broker(home):
    home.given["Listener"].on_change("the MQTT broker was lost")


@pytest.mark.parametrize("trouble", [estop, lose_chair, lose_broker, None], ids=lambda f: f and f.__name__)
@on_a_loop
async def test_what_stops_the_chair_leaves_speech_the_lamp_and_the_call(home, trouble):
    signal = {} if trouble else {"bad": {"steer": "PO7 is flat"}}
    async with home.running():
        home.ask("arm")
        await home.set_off()
        assert home.action == "forward"
        trouble and trouble(home)
        await home.wait(1.3, **signal)
        assert (home.action, home.view.page) == ("stop", "home") and home.status["state"] != "armed"
        assert home.view.notice.startswith("Drive has stopped.") and home.service.snapshot().can_choose
        await home.choose("Room", "Lamp", "Home", "Talk", "phrase-2", "speak", "Help…", CALL, **signal)
        assert (home.said, home.room.publish.called, home.status["call"]) == (["No."], True, "calling")
        assert (("bell", "ring") in home.obeyed) == (trouble is not lose_broker)


@on_a_loop
async def test_a_harmless_actuator_fails_alone_and_comes_back_by_itself(home):
    async with home.running():
        home.ask("arm")
        await home.choose("Talk")
        home.guards["bell"].fail("its driver is blocked")
        await home.wait(1.2)
        await home.choose("phrase-1", "speak")
        assert (home.obeyed, home.said) == ([("bell", "ring")], ["Yes."])
        home.absent.add("bell")
        await home.wait(1)
        await home.choose("phrase-1")
        assert (home.view.notice, home.status["state"]) == ("“bell” is not connected.", "armed")


@on_a_loop
async def test_a_desktop_gets_only_its_own_modes_text_and_its_absence_silences_nothing(home):
    computer = {"keyboard": True, "actuators": ["desktop"]}
    menu = [*DAY["modes"]["home"]["keys"], {"name": "Computer", "open": "computer"}]
    actuators = {"chair": PLAIN_CHAIR, "desktop": DESKTOP}
    async with home.running({"actuators": actuators, "modes.computer": computer, "modes.home.keys": menu}):
        await home.choose("Talk", "X", "Home", "Computer", "H", "I")
        home.absent.add("desktop")
        await home.wait(1)
        await home.choose("T", "speak")
        assert home.service.snapshot().decoders["keys"]["keyboard"]["undelivered"] == "desktop"
        home.absent.clear()
        await home.choose("Home", "Talk", "speak")
        assert (home.obeyed, home.said) == ([("desktop", "H"), ("desktop", "i")], ["Hit", "X"])


@pytest.mark.parametrize("last", ["speak", "clear"])
@on_a_loop
async def test_delete_does_not_bring_another_modes_line_to_the_desktop(home, last):
    computer = {"keyboard": True, "actuators": ["desktop"]}
    menu = [*DAY["modes"]["home"]["keys"], {"name": "Computer", "open": "computer"}]
    actuators = {"chair": PLAIN_CHAIR, "desktop": DESKTOP}
    async with home.running({"actuators": actuators, "modes.computer": computer, "modes.home.keys": menu}):
        await home.choose("Talk", "phrase-3", last, "Home", "Talk", "delete")
        assert home.service.snapshot().decoders["keys"]["text"] == "Thank you. "
        await home.choose(last, "Home", "Computer", "delete")
        assert home.obeyed == []


@pytest.mark.parametrize(("keys", "seconds"), [(["Up…"], 1), (["Up…", "Up"], 0)], ids=["asking", "moving"])
@on_a_loop
async def test_a_stop_switch_is_heard_in_a_question_and_just_after_it(home, keys, seconds):
    jaw = {"decoders.jaw": {"kind": "switch", "event": "clench"}, "actuators.bed.stop": "jaw"}
    async with home.running(LAB_BED | jaw):
        home.ask("arm")
        await home.choose("Room", "Bed…", "Bed", *keys)
        await home.wait(seconds)
        await home.step(Decision(decoder="jaw", t=home.now, label="clench"))
        assert home.status["reason"] == "disarmed: by the stop switch"
        assert home.sent("command/bed")[-1]["action"] == "stop"


@on_a_loop
async def test_a_switch_turns_nothing_on_outside_its_mode(home):
    actuators = {"chair": PLAIN_CHAIR | {"enable": "jaw"}, "desktop": DESKTOP | {"enable": "jaw"}}
    async with home.running({"decoders.jaw": {"kind": "switch", "event": "clench"}, "actuators": actuators}):
        home.ask("arm")
        await home.choose("Talk")
        await home.wait(1)
        await home.step(Decision(decoder="jaw", t=home.now, label="clench"))
        assert [route.name for route in home.service.snapshot().actuators if route.is_on] == ["desktop"]
        await home.choose("H")
        assert home.obeyed == [("desktop", "H")]


@on_a_loop
async def test_the_carer_is_told_when_the_target_that_leads_out_cannot_be_read(home):
    async with home.running(
        {"actuators": {"dimmer": PLAIN_CHAIR | {"moves": False}}, "modes.drive.actuators": ["dimmer"]}
    ):
        await home.choose("Drive")
        await home.wait(12, bad={"steer": "PO7 is flat"})
        assert (home.view.page, home.status["cannot_call"]) == ("drive", "bad signal: PO7 is flat")


@pytest.mark.parametrize("is_ours", [True, False])
@on_a_loop
async def test_with_no_modes_a_chair_is_not_armed_behind_the_keyboard(home, is_ours):
    decoders = day().decoders
    async with home.serving(
        decoders=decoders, actuators={"chair": PLAIN_CHAIR}, console={"stimuli": is_ours}
    ):
        refusal = "the participant's page shows 'keys' and not 'steer'; put them into [modes]"
        assert home.ask("arm").get("reason") == (refusal if is_ours else None)


class TestArmingAgain:
    async def fault(self, home, seconds):
        await home.tell(Interrupted(OSError()))
        for _ in range(seconds):
            home.now += 1
            await home.turn()
        await home.wait(1)
        assert home.status["state"] in ("ready", "stopped"), "nothing arms itself"

    @pytest.mark.parametrize(
        ("before", "seconds", "after", "may", "drives"),
        [
            (["arm"], 5, [], True, True),
            (["arm"], 5, [], False, False),
            (["arm"], 70, [], True, False),
            ([], 5, [], True, False),
            (["arm"], 5, ["disarm"], True, False),
            (["arm"], 5, ["estop"], True, False),
            (["arm"], 5, ["estop", "reset"], True, False),
            (["arm", "estop", "reset"], 5, [], True, False),
        ],
    )
    def test_the_person_may_only_after_a_passing_fault(self, home, before, seconds, after, may, drives):
        async def scenario():
            async with home.running({"safety.person_may_arm": may}):
                assert all(home.ask(action)["ok"] for action in before)
                await self.fault(home, seconds)
                assert all(home.ask(action)["ok"] for action in after)
                await home.set_off()
                assert (("chair", "forward") in home.obeyed) == drives

        asyncio.run(scenario())

    def test_the_next_person_may_not(self, home):
        async def scenario():
            async with home.running():
                home.ask("arm")
                await self.fault(home, 5)
                home.person.name = "Bob"
                await home.set_off()
                assert home.obeyed == []

        asyncio.run(scenario())


@on_a_loop
async def test_a_call_outlasts_a_restart_until_it_is_answered(home):
    async with home.running():
        assert home.ask("answer")["reason"] == "nobody is calling"
        await home.choose("Rest", "Wake…", CALL)
    async with home.running({"mqtt": {"port": 1884}}):
        assert "call" not in home.status, "another broker is another rig"
    async with home.running():
        assert home.status["call"] == "calling"
        home.ask("arm")
        assert home.ask("answer")["ok"] and home.status["call"] == "answered"
    async with home.running():
        assert "call" not in home.status


@pytest.mark.parametrize(
    ("trouble", "words"),
    [
        (lambda home: home.given["CuePresenter"].on_change("it was closed"), "page is not showing"),
        (
            lambda home: home.given["Acquisition"].report(Built(home.acquisition.profile, OSError("no fit"))),
            "no fit",
        ),
        (lambda home: setattr(home.person, "profile", profile(above_chance=False)), "does not work"),
        (
            lambda home: home.person.failed_checks.configure_mock(return_value={"keys": "poor"}),
            "does not work",
        ),
        (
            lambda home: home.calibrator.configure_mock(
                busy=True, progress=Progress(phase="paused", person="Ann")
            ),
            "calibration is paused",
        ),
    ],
)
@on_a_loop
async def test_the_carer_is_told_when_the_person_cannot_call(home, trouble, words):
    async with home.running():
        await home.wait(3)
        trouble(home)
        await home.wait(9)
        assert "cannot_call" not in home.status
        await home.wait(1.5)
        assert words in home.status["cannot_call"]


@on_a_loop
async def test_signal_that_keeps_failing_is_reported_too_until_it_is_good(home):
    async with home.running():
        for _ in range(5):
            await home.wait(4, bad={"keys": "Oz is flat"})
            await home.wait(1)
        assert home.status["cannot_call"] == "bad signal: Oz is flat"
        await home.wait(3)
        assert "cannot_call" not in home.status


@pytest.mark.parametrize("seed", range(3))
@on_a_loop
async def test_in_any_order_of_events_the_chair_moves_only_in_drive_after_a_carers_arm(home, seed):
    rng, may_move, moves = Random(seed), False, 0
    async with home.running():
        for _ in range(70):
            home.obeyed.clear()
            match rng.choices(["key", "drive", "arm", "stop", "bad"], [4, 3, 2, 1, 1])[0]:
                case "key":
                    await home.choose(rng.choice(sorted(home.config.menu_keys)))
                case "drive":
                    await home.choose("Home")
                    await home.set_off()
                case "arm":
                    may_move |= home.ask("reset")["ok"] and home.ask("arm")["ok"]
                case "stop":
                    may_move = not home.ask(rng.choice(["estop", "disarm"]))["ok"]
                case "bad":
                    await home.wait(1.5, bad=dict.fromkeys(["keys", "steer"], "Oz is flat"))
                    await home.wait(0.6)
            home.obeyed.clear()
            await home.look("13Hz", 0.2)
            if ("chair", "left") in home.obeyed:
                assert may_move and home.view.page == "drive"
                moves += 1
    assert moves
