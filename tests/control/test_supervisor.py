import pytest
from control.bench import CHAIR, DECODERS, GATED, HAND, Bench, Chain, profile_of
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from bci_online import Decision, Scores
from bci_online.config.file import Config
from bci_online.control.supervisor import NO_PAGE, Supervisor
from bci_online.events import Lapse


def test_it_starts_disarmed():
    bench = Bench(armed=False)
    assert bench.supervisor.state == "ready"
    assert bench.wait(2, steer="a") == []


def test_a_held_selection_drives_and_letting_go_stops():
    bench = Bench()
    commands = bench.step(steer="a") + bench.step(steer="b") + bench.step() + bench.step(steer="idle")
    assert [command.action for command in commands] == ["left", "forward", "stop"]
    assert [(c.run, c.seq, c.lease) for c in commands] == [("run", seq, 0.5) for seq in (2, 3, 4)]


def test_a_timer_never_renews_motion():
    bench = Bench(chair=CHAIR | {"lease": 0.2})
    bench.step(steer="a")
    bench.chain.tick(bench.now + 0.16)
    assert [command.action for command in bench.chain.take_commands()] == ["stop"]


def test_an_emergency_stop_latches():
    bench = Bench()
    bench.ask("estop", age=3600, retained=True)
    assert bench.wait(1, steer="a") == ["stop"]
    bench.ask("disarm")
    assert "latched" in bench.ask("arm")
    assert "retained" in bench.ask("reset", retained=True)
    assert bench.ask("reset") is None
    assert bench.supervisor.state == "ready"


def test_a_retained_or_stale_arm_is_ignored():
    bench = Bench()
    bench.ask("disarm")
    bench.wait(0.5)
    assert "retained" in bench.ask("arm", retained=True)
    assert "stale" in bench.ask("arm", age=1.0), "it was sent before the disarm"
    bench.wait(5)
    assert "stale" in bench.ask("arm", age=3.0)
    assert "stale" in bench.ask("arm", age=-3.0)
    assert bench.ask("arm", age=0.2) is None


def test_an_arm_that_waited_out_a_freeze_is_refused():
    bench = Bench(armed=False)
    bench.now += 60
    assert "not ready" in bench.ask("arm")
    bench.step()
    assert "not ready" in bench.ask("arm")


def test_a_profile_at_chance_needs_the_override():
    bench = Bench(armed=False)
    bench.chain.use(profile_of(above_chance=False), None, bench.now)
    assert "no better than chance" in bench.ask("arm")
    assert bench.ask("arm", override=True) is None
    assert bench.ask("arm") is None, "it is armed already"


@pytest.mark.parametrize("stored", [{}, {"need_profile": True}, {"need_profile": False}])
def test_arming_needs_a_profile_and_no_override_stands_in_for_it(stored):
    bench = Bench(armed=False, safety=stored)
    bench.chain.use(None, None, bench.now)
    assert "needs a profile" in bench.ask("arm", override=True)
    assert (bench.supervisor.state, bench.supervisor.reason) == (
        "ready",
        "arming needs a profile; calibrate first",
    )
    bench.chain.use(profile_of(), None, bench.now)
    assert bench.ask("arm") is None
    bench.chain.use(None, None, bench.now)
    assert "needs a profile" in bench.ask("arm")


def test_a_failed_check_of_a_decoder_that_drives_needs_the_override():
    bench = Bench(armed=False)
    bench.supervisor.failed_checks = lambda: {"grip": "It is weak."}
    assert bench.supervisor.doubt is None
    bench.supervisor.failed_checks = lambda: {"grip": "It is weak.", "steer": "It is wrong."}
    assert bench.ask("arm") == "It is wrong; calibrate again, or arm with the override"
    assert bench.ask("arm", override=True) is None


def test_it_arms_only_while_the_page_shows_the_stimuli():
    bench = Bench()
    bench.supervisor.page("it was hidden", bench.now)
    assert bench.supervisor.reason == "disarmed: it was hidden"
    for action in ("estop", "reset"):
        bench.ask(action)
    assert bench.ask("arm", override=True) == f"not ready: {NO_PAGE}"
    bench.supervisor.page(None, bench.now)
    assert bench.ask("arm") is None


@pytest.mark.parametrize(
    ("kind", "tables", "needed"),
    [
        ("ssvep", {}, True),
        ("probe", {}, True),
        ("imagery", {}, False),
        ("ssvep", {"console": {"stimuli": False}}, False),
        ("ssvep", {"console": {"enabled": False}}, False),
        ("ssvep", {"calibration": {"cues": "clock"}}, False),
    ],
)
def test_the_page_is_needed_unless_there_are_no_stimuli_or_they_come_from_elsewhere(kind, tables, needed):
    steer = DECODERS["steer"].model_copy(update={"kind": kind})
    supervisor = Supervisor(Config(decoders={"steer": steer}, actuators={"chair": CHAIR}, **tables), "run")
    supervisor.profile(profile_of(), None, 0.0)
    supervisor.heartbeat("chair", 0.0)
    assert supervisor.obstacle == (NO_PAGE if needed else None)


def test_a_change_of_profile_disarms_and_one_that_fails_keeps_it_waiting():
    bench = Bench()
    bench.step(steer="a")
    bench.chain.use(profile_of(), None, bench.now)
    assert bench.wait(1, steer="a") == ["stop"]
    assert bench.supervisor.reason == "disarmed: the profile changed"
    bench.chain.use(profile_of(), "it is for 500 Hz", bench.now)
    assert (bench.supervisor.state, bench.ask("arm")) == ("waiting", "not ready: it is for 500 Hz")


@pytest.mark.parametrize("action", ["calibrate", "use", "pause", "resume", "abort", "finish"])
def test_calibration_waits_for_a_disarm_and_cannot_go_on_in_an_emergency_stop(action):
    bench = Bench()
    assert (bench.ask(action), bench.supervisor.state) == ("disarm first", "armed")
    bench.ask("disarm")
    assert bench.ask(action) is None
    bench.ask("estop")
    assert ("latched" in (bench.ask(action) or "")) == (action in ("calibrate", "resume"))
    assert bench.supervisor.state == "stopped"


def test_nothing_is_armed_during_a_calibration():
    bench = Bench()
    bench.supervisor.calibration(False, bench.now)
    assert bench.supervisor.state == "armed"
    bench.supervisor.calibration(True, bench.now)
    assert (bench.supervisor.state, bench.supervisor.reason) == ("calibrating", None)
    assert (bench.ask("arm"), bench.actions(steer="a")) == ("a calibration is running", ["stop"])
    bench.supervisor.calibration(False, bench.now)
    assert bench.supervisor.reason == "disarmed: for a calibration"


@pytest.mark.parametrize(
    ("stop", "why"), [("disarm", "by the operator"), ("estop", "after an emergency stop")]
)
def test_the_reason_tells_which_stop_it_was(stop, why):
    bench = Bench()
    bench.ask(stop)
    assert (bench.supervisor.reason == "emergency stop") == (stop == "estop")
    bench.ask("reset")
    assert bench.supervisor.reason == f"disarmed: {why}"
    bench.ask("arm")
    assert bench.supervisor.reason is None


def test_a_service_that_starts_latched_needs_a_reset():
    bench = Bench(armed=False)
    bench.chain = Chain(bench.config, "again", latched=True)
    bench.wait(1)
    assert "latched" in bench.ask("arm")
    assert (bench.ask("reset"), bench.ask("arm")) == (None, None)


def test_a_decision_that_a_later_window_has_overtaken_moves_nothing():
    bench = Bench()
    bench.step(steer="a")
    t = bench.now
    left, forward = (Decision(decoder="steer", t=t + dt, label=label) for label, dt in (("a", 0), ("b", 0.1)))
    nothing = Scores(decoder="steer", t=t + 0.2, scores={})
    assert [command.action for command in bench.hear(left, left, forward)] == ["forward"]
    assert bench.hear(Scores(decoder="grip", t=t + 0.2, scores={})) == [], "another decoder's step is no news"
    assert [command.action for command in bench.hear(left, forward, nothing)] == ["stop"]


def test_a_blink_only_suppresses_decisions():
    bench = Bench()
    for _ in range(10):
        assert bench.wait(1.5, steer="a") + bench.wait(0.4, steer="a", bad=["steer"]) == ["left"] * 15 + [
            "stop"
        ]
    assert bench.supervisor.state == "armed"


def lasting_bad_signal(bench):
    bench.wait(1.1, bad=["steer"])


def flickering_bad_signal(bench):
    for _ in range(12):
        bench.wait(0.2, bad=["steer"])
        bench.step()


def silence(bench):
    bench.now += 0.31
    bench.chain.tick(bench.now)


def falling_behind(bench):
    assert bench.actions(steer="a", age=0.4) == ["stop"]


def a_decoder_that_raises(bench):
    bench.supervisor.interrupt("decoder 'steer' failed", bench.now)


def a_lost_broker(bench):
    bench.supervisor.broker("lost", bench.now)
    bench.chain.take_commands()
    bench.supervisor.broker(None, bench.now)
    assert bench.actions() == ["stop"], "the first stop had no broker to go to"


def a_lapse(bench):
    bench.supervisor.lapse("chair", Lapse(run="old", armed_at=101, reason=""), bench.now)
    assert bench.supervisor.state == "armed"
    bench.supervisor.lapse("chair", Lapse(run="run", armed_at=101, reason=""), bench.now)


@pytest.mark.parametrize(
    "fault",
    [
        lasting_bad_signal,
        flickering_bad_signal,
        silence,
        falling_behind,
        a_decoder_that_raises,
        a_lost_broker,
        a_lapse,
    ],
)
def test_a_fault_disarms_until_a_person_arms(fault):
    bench = Bench()
    bench.step(steer="a")
    fault(bench)
    assert set(bench.wait(5, steer="a")) <= {"stop"}
    assert bench.supervisor.state == "ready"
    assert bench.supervisor.reason.startswith("disarmed: ")
    bench.ask("arm")
    assert bench.actions(steer="a") == ["stop", "left"]


def test_a_switch_alone_gives_one_pulse():
    bench = Bench(bell={"decoder": "foot", "actions": {"a": "ring"}})
    assert bench.actions(foot="a") + bench.wait(0.4) == ["ring"]
    bench.chain.tick(bench.now)
    assert bench.actions() == ["stop"]


def test_a_speller_emits_text():
    [command] = Bench(screen={"decoder": "keys"}).step(keys="é")
    assert (command.action, command.text) == ("type", "é")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (CHAIR | {"decoder": "stear"}, "decoder: there is no decoder 'stear'"),
        (CHAIR | {"actions": {"c": "left"}}, "actions: 'steer' never decides 'c'"),
        (CHAIR | {"actions": {}}, "actions: .* needs some"),
        (CHAIR | {"enable": "grip"}, "enable: 'grip' must be a switch"),
        (CHAIR | {"lease": 0.15}, "lease: 0.15 s is too short"),
        (CHAIR | {"max_rate": 1}, "max_rate: only a continuous"),
        (HAND | {"input_range": (1, 1)}, "input_range"),
    ],
)
def test_a_table_that_does_not_suit_its_decoder_is_refused(table, cause):
    with pytest.raises(ValueError, match=f"actuators.x.{cause}"):
        Bench(x=table)


class AnySequence(RuleBasedStateMachine):
    """`allowed` is kept apart from the supervisor: a fresh arm sets it, and every fault or stop clears it."""

    def __init__(self):
        super().__init__()
        tables = {
            "chair": CHAIR,
            "gated": GATED,
            "hand": HAND,
            "screen": {"decoder": "keys"},
        }
        self.bench = Bench(armed=False, **tables)
        self.supervisor, self.chain = self.bench.supervisor, self.bench.chain
        self.allowed = self.latched = False
        self.heard, self.latest, self.commands = self.bench.now, {}, []

    @rule(
        action=st.sampled_from(["arm"] * 4 + ["disarm", "estop", "reset", "calibrate"]),
        fresh=st.booleans(),
        retained=st.booleans(),
    )
    def request(self, action, fresh, retained):
        self.bench.ask(action, age=0 if fresh else 10, retained=retained and not fresh)
        self.latched = action == "estop" or (self.latched and not (action == "reset" and fresh))
        if action in ("disarm", "estop"):
            self.allowed = False
        elif action == "arm" and fresh and not self.latched:
            self.allowed = True

    @rule()
    def recover_and_arm(self):
        self.supervisor.broker(None, self.bench.now)
        for _ in range(7):
            self.decide({}, [], 0.0)
        self.request("reset", True, False)
        self.request("arm", True, False)
        assert self.supervisor.state == "armed"

    @rule(
        decided=st.fixed_dictionaries(
            {},
            optional={
                "steer": st.just("a"),
                "foot": st.just("a"),
                "keys": st.just("a"),
                "grip": st.floats(-1e6, 1e6),
            },
        ),
        bad=st.sampled_from([[], [], ["steer"], ["foot", "grip"]]),
        age=st.sampled_from([0.0, 0.0, 0.0, 0.1, 5.0]),
    )
    def decide(self, decided, bad, age):
        self.allowed &= age < 0.3 and self.bench.now + 0.1 - self.heard < 0.31
        self.commands += self.bench.step(bad, age, **decided)
        self.heard = self.bench.now
        self.nothing_moves_outside_armed()

    @rule(seconds=st.sampled_from([0.01, 0.15, 0.5, 100.0]), ticks=st.booleans())
    def time_passes(self, seconds, ticks):
        self.bench.now += seconds
        if ticks:
            self.chain.tick(self.bench.now)

    @rule()
    def the_stream_fails(self):
        self.supervisor.interrupt("gone", self.bench.now)
        self.allowed = False

    @rule(lost=st.booleans())
    def the_broker_changes(self, lost):
        self.supervisor.broker("lost" if lost else None, self.bench.now)
        self.allowed &= not lost

    @invariant()
    def nothing_moves_outside_armed(self):
        armed = self.supervisor.state == "armed"
        assert self.allowed or not armed
        assert (self.supervisor.state == "stopped") == self.latched
        for command in self.commands + self.chain.take_commands():
            assert armed or command.action in ("stop", "hold")
            assert command.value is None or 0 <= command.value <= 1
            assert command.actuator not in self.latest or command.seq == self.latest[command.actuator].seq + 1
            self.latest[command.actuator] = command
        self.commands = []
        assert armed or all(command.action in ("stop", "hold") for command in self.latest.values())


TestAnySequence = AnySequence.TestCase
TestAnySequence.settings = settings(max_examples=150, stateful_step_count=40)


def test_decoders_that_could_not_be_built_keep_their_own_reason():
    bench = Bench(armed=False, hand=HAND)
    bench.chain.use(profile_of(validation={"rest": 30, "range": [30, 50]}), "wrong rate", bench.now)
    assert bench.supervisor.reason == "wrong rate"


def test_a_stop_is_sent_again_only_when_the_broker_returns_after_a_drive():
    def sent(bench, fault):
        bench.supervisor.broker(fault, bench.now)
        return len(bench.chain.take_commands())

    faults = "gone", "still gone", None, None
    driven, never_armed = Bench(), Bench(armed=False)
    assert [sent(driven, fault) for fault in faults] == [1, 0, 1, 0]
    assert [sent(never_armed, fault) for fault in faults] == [0, 0, 0, 0]


@pytest.mark.parametrize(("error", "state"), [(0.009, "ready"), (0.02, "armed")])
def test_a_lapse_may_round_the_time_of_its_arming(error, state):
    bench = Bench()
    bench.supervisor.lapse("chair", Lapse(run="run", armed_at=bench.now + error, reason=""), bench.now)
    assert bench.supervisor.state == state


@pytest.mark.parametrize("action", ["arm", "estop"])
def test_a_tick_loses_no_command_that_is_waiting(action):
    bench = Bench(armed=False)
    bench.ask(action)
    assert bench.tick(0.01) == ["stop"]


def test_an_emergency_stop_is_repeated_ten_times_a_second():
    bench = Bench()
    bench.ask("estop")
    assert [len(bench.tick(0.06)) for _ in range(5)] == [1, 1, 0, 1, 0]


def test_motion_is_not_stopped_between_two_steps():
    bench = Bench()
    assert bench.actions(steer="a") == ["left"]
    assert bench.tick(0.15) == []


def test_an_arming_that_ends_at_once_is_still_announced():
    bench = Bench(armed=False)
    assert not bench.chain.routes[0].gate.on
    bench.ask("arm")
    bench.ask("disarm")
    assert [command.armed_at for command in bench.chain.take_commands()] == [bench.now, None]


def test_a_selection_that_carries_a_value_is_still_a_selection():
    bench = Bench()
    [command] = bench.hear(Decision(decoder="steer", t=bench.now, label="a", value=0.7))
    assert (command.action, command.value) == ("left", None)


def test_the_reason_for_a_stop_stands_while_the_person_holds_on():
    bench = Bench(safety={"max_motion": 1})
    bench.wait(1.5, steer="a")
    bench.step()
    assert bench.supervisor.warnings == ["chair was stopped: one motion lasted 1 s"]
