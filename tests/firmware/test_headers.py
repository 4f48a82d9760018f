"""The C headers against the Python guard, and the sketch on a mock board."""

import json
import random
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from rig import program

from bci_online import Command
from bci_online.actuator.guard import REMEMBERED_RUNS, Guard
from bci_online.events import Heartbeat, Lapse

HERE = Path(__file__).parent
SKETCH = HERE.parents[1] / "firmware" / "actuator"
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Wdouble-promotion", "-Werror"]
CHECKED = ["-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
WRAP = 2**32
TICK = 7
"""Milliseconds. No limit in the rules is a multiple of it, so rounding never has a tie to decide."""


def build(folder, compiler, *words):
    path = folder / "program"
    subprocess.run([program(compiler), *STRICT, *CHECKED, "-I", SKETCH, *words, "-o", path], check=True)

    def run(lines, *arguments):
        text = "".join(f"{line}\n" for line in lines)
        options = {"encoding": "utf-8", "errors": "replace", "env": {"ASAN_OPTIONS": "detect_leaks=0"}}
        return subprocess.check_output([path, *arguments], input=text, timeout=60, **options).split("\n")[:-1]

    return run


@pytest.fixture(scope="module")
def header(tmp_path_factory):
    run = build(tmp_path_factory.mktemp("header"), "cc", "-std=c99", HERE / "run_guard.c")

    def answers(events, safe="stop", velocity=False):
        lines = (f"{millis % WRAP} {event}" for millis, event in events)
        return [line.split("\t") for line in run(lines, safe, *["velocity"] * velocity)]

    return answers


@pytest.fixture(scope="module")
def sketch(tmp_path_factory):
    words = "-std=c++17", "-I", HERE / "mocks", HERE / "run_sketch.cpp"
    return build(tmp_path_factory.mktemp("sketch"), "c++", *words)


class Service:
    """One run, with a clock of its own that may be months old."""

    def __init__(self, rng, assists):
        self._share_with_velocity = 0.97 if assists else 0.015
        self._rng, self._run, self._seq, self._armed_at = rng, f"{rng.getrandbits(48):012x}", 0, None
        self._clock = rng.uniform(-1, 1) * rng.choice([100, 1e5, 2e7])
        self._pace = 1 + rng.choice([0, 1e-4, -1e-4, 1e-2])
        self._lease = rng.choice([0.2503, 0.5003, 0.5003, 2.0003])

    def command(self, seconds):
        rng, t = self._rng, self._clock + self._pace * seconds
        if rng.random() < (0.04 if self._armed_at else 0.3):
            self._armed_at = rng.choice([None, t, t, t, t - rng.uniform(0, 1)])
        self._seq += 1
        given = [key for key in ("linear", "angular") if rng.random() < self._share_with_velocity]
        velocity = {key: rng.uniform(-1, 1) for key in given}
        fields = rng.choice(
            [
                {"action": rng.choice(["forward", "stop", "hold"])},
                {"action": "type", "text": rng.choice(["A", "\b", '"\\\n', "é\x1f脳", "},"])},
                *[{"action": "set", "value": rng.uniform(-1, 1), "max_rate": rng.choice([0.5, 2.0])}] * 4,
                {"action": "set", "value": rng.choice([0.0, 3e-7, 180.0])},
                {"action": rng.choice(["drive", "drive", "stop"]), **velocity},
            ]
        )
        actuator = "chair" if rng.random() < 0.99 else "hand"
        fields |= {"run": self._run, "seq": self._seq, "t": t, "lease": self._lease}
        return Command(actuator=actuator, armed_at=self._armed_at, **fields).to_json()


def traffic(seed, assists):
    """Pairs of a millisecond and an event, through restarts, rivals, loss, copies, delays and backlogs."""
    rng = random.Random(seed)
    now = rng.choice([0, WRAP // 2 - 20_000, WRAP - 20_000])
    services, events, stalled_until, delay = [Service(rng, assists)], [], 0, 0
    restarts, rivals = rng.choice([(0.002, 0.002), (0.01, 0.01), (0.1, 0.1)])
    for _ in range(600):
        now += rng.randrange(60, 140) if rng.random() < 0.99 else rng.choice([600, 3000, 3_600_000])
        if rng.random() < restarts:
            services.append(Service(rng, assists))
        if rng.random() < 0.01:
            stalled_until = now + rng.randrange(100, 1500)
        if rng.random() < 0.03:
            delay = rng.choice([0, 0, 40, 70, 200])
        service = rng.choice(services[-REMEMBERED_RUNS - 3 :]) if rng.random() < rivals else services[-1]
        payload = service.command(now / 1000)
        for _ in range(rng.choices([0, 1, 2], [3, 94, 3])[0]):
            jitter = rng.randrange(20) if rng.random() < 0.97 else rng.randrange(900)
            events.append((max(now + delay + jitter, stalled_until), payload))
        events.append((now + rng.randrange(100), rng.choices(["tick", "fail", ""], [60, 1, 139])[0]))
    return sorted(((at - at % TICK, event) for at, event in events if event), key=lambda pair: pair[0])


@pytest.mark.parametrize(("safe", "velocity"), [("stop", True), ("hold", False)])
def test_the_header_and_the_python_guard_agree_on_random_traffic(header, safe, velocity):
    seen = Counter()
    for seed in range(40):
        events, guard = traffic(f"{safe} {seed}", velocity), Guard("chair", safe, velocity)
        for (millis, event), answer in zip(events, header(events, safe, velocity), strict=True):
            verdict, action, value, text, speeds, report = answer
            where = f"seed {seed} at {millis}: {event}"
            if event in ("tick", "fail"):
                made = guard.tick(millis / 1000) if event == "tick" else guard.fail("it lost the broker")
            elif (sent := Command.model_validate_json(event)).actuator == "chair":
                made = guard.receive(sent, millis / 1000)
            else:
                made = None  # the parser drops it
            assert verdict == ("none" if not made else "safe" if made is guard.safe else "obey"), where
            if verdict == "obey":
                assert (action, bytes.fromhex(text).decode() or None) == (made.action, made.text), where
                assert bool(value) == (made.value is not None), where
                assert float(value or 0) == pytest.approx(made.value or 0, rel=1e-5, abs=1e-5), where
                expected = pytest.approx([made.linear or 0, made.angular or 0], abs=1e-6)
                assert [float(each) for each in speeds.split()] == expected, where
                seen["limited"] += made.value != sent.value
            assert bool(report) == bool(guard.lapse), where
            if report:
                armed_at = pytest.approx(guard.lapse.armed_at, rel=0, abs=1e-6)
                assert json.loads(report) == guard.lapse.model_dump() | {"armed_at": armed_at}, where
                seen[guard.lapse.reason] += 1
            seen[verdict] += 1
    assert len(seen) == 10 and min(seen.values()) > 100, seen  # every verdict and every reason, often


def payload(seq, action="forward", **more):
    fields = {"actuator": "chair", "run": "run", "t": 2e7 + seq / 10, "lease": 0.5, "armed_at": 2e7} | more
    return json.dumps({"type": "command", "action": action, "seq": seq} | fields)


DRIVING = [(100 * seq, payload(seq)) for seq in range(5)]


def test_the_lease_ends_on_the_millisecond_across_the_counters_wrap(header):
    events = [(WRAP - 600 + millis, event) for millis, event in [*DRIVING, (899, "tick"), (900, "tick")]]
    assert [answer[0] for answer in header(events)] == ["safe"] * 3 + ["obey"] * 2 + ["none", "safe"]


def test_what_is_malformed_is_dropped_and_what_is_new_is_skipped(header):
    good = payload(5, text="\b\x1f", value=-2.5e-5, later={"a": ['}"', 1]})
    wrong = {
        "type": ["lapse"],
        "actuator": ["hand", None],
        "action": [None, 3, "x" * 33],
        "run": [None, "x" * 33],
        "text": ["x" * 65, "\0"],
        "seq": [None, -1, 5.5, "5", 1e30],
        "t": [None, float("nan"), float("inf"), 1e300, 10**40],
        "lease": [None, 0, -1, 5.1],
        "max_rate": [-1],
        "linear": [float("nan"), float("inf"), 1e300, "0.5"],
        "angular": [float("nan"), float("-inf"), [0]],
    }
    bad = [json.dumps(json.loads(good) | {key: each}) for key, values in wrong.items() for each in values]
    bad += [good[:n] for n in range(len(good))] + [good + "}", f"[{good}]"]
    *dropped, last = header(DRIVING + [(500, each) for each in (*bad, good)])[len(DRIVING) :]
    assert {answer[0] for answer in dropped} == {"none"}
    assert (last[0], float(last[2]), last[3]) == ("obey", pytest.approx(-2.5e-5), "081f")


def test_damaged_payloads_break_no_bounds(header):
    rng, good = random.Random(0), payload(5, text="\b\x1f", value=1e-7, later=[{}])
    places = ((rng.randrange(len(good)), rng.randrange(3)) for _ in range(20_000))
    damaged = [
        good[:i] + rng.choice('"\\{}[],:.-eu09 ') * rng.choice([1, 12]) + good[i + n :] for i, n in places
    ]
    assert len(header(list(enumerate(damaged)))) == len(damaged)  # the sanitizers would have ended it


def play(sketch, *script):
    """Starts the chair driving. Returns the wheels at each look, and what was published."""
    start = [line for seq in range(8) for line in (f"send {payload(seq)}", "run 100")]
    lines = [line.split(" ", 1) for line in sketch(["run 5", "look", *start, "look", *script])]
    wheels = [rest for topic, rest in lines if topic == "wheels"]
    assert wheels[:2] == ["00", "11"]
    return wheels[2:], [rest for topic, rest in lines if topic == "bci/default/actuator/chair"]


@pytest.mark.parametrize(
    ("message", "wheels"),
    [
        (f"send {payload(8, 'left')}", "01"),
        (f"send {payload(8, 'dance')}", "00"),
        (f"send {payload(8, armed_at=None)}", "00"),
        (f"retain {payload(8, 'left')}", "11"),
        (f"send {payload(8, 'left', padding='x' * 600)}", "11"),
    ],
    ids=["left", "unknown", "disarmed", "retained", "oversized"],
)
def test_the_sketch_drives_its_wheels(sketch, message, wheels):
    assert play(sketch, message, "run 1", "look")[0] == [wheels]


@pytest.mark.parametrize(
    ("fault", "reason"), [(["hang 410"], "its lease ran out"), (["cut", "run 1"], "it lost the broker")]
)
def test_the_sketch_stops_even_while_its_loop_hangs_and_reports_why(sketch, fault, reason):
    wheels, published = play(sketch, *fault, "look", f"send {payload(12)}", "run 5", "look")
    assert wheels == ["00", "00"]
    lapses = [Lapse.model_validate_json(each) for each in published if "lapse" in each]
    assert lapses == [Lapse(run="run", armed_at=2e7, reason=reason)]


@pytest.mark.parametrize(("speed", "duty"), [(None, "255"), (0.2, "51")])
def test_the_sketch_drives_at_the_commands_speed(sketch, speed, duty):
    assert play(sketch, f"send {payload(8, speed=speed)}", "run 1", "gauge")[0] == [duty]


def drive(linear, angular):
    return f"send {payload(8, 'drive', linear=linear, angular=angular)}", "run 1"


@pytest.mark.parametrize(
    ("linear", "angular", "duties"),
    [
        (0.6, 0, "102 0 102 0"),
        (-0.3, 0, "0 51 0 51"),
        (0, 0.6, "0 28 28 0"),
        (0.6, -0.4, "121 0 83 0"),
        (0, 0, "0 0 0 0"),
        (6, 0, "136 0 136 0"),
        (1.2, -2, "149 0 55 0"),  # half of each, and so on the same arc
        (None, 0.5, "0 0 0 0"),
    ],
)
def test_the_sketch_drives_each_wheel_either_way_within_its_limits(sketch, linear, angular, duties):
    assert play(sketch, *drive(linear, angular), "duties")[0] == [duties]


@pytest.mark.parametrize("end", [["hang 510"], ["cut", "run 1"], [f"send {payload(9, 'stop')}", "run 1"]])
def test_the_sketch_stops_a_wheel_that_turns_backwards(sketch, end):
    assert play(sketch, *drive(0, 0.6), "duties", *end, "duties")[0] == ["0 28 28 0", "0 0 0 0"]


def test_mixing_keeps_to_the_arc_and_to_every_limit(tmp_path):
    rng, track, wheel_speed = random.Random(0), 0.6, 1.0
    asked = [(rng.uniform(-1.5, 1.5), rng.uniform(-2, 2)) for _ in range(500)]
    mix = build(tmp_path, "cc", "-std=c99", HERE / "run_mix.c")
    lines = mix(f"{track} {wheel_speed} 0.9 1.2 {linear} {angular}" for linear, angular in asked)
    for (linear, angular), line in zip(asked, lines, strict=True):
        left, right = (wheel_speed * float(share) for share in line.split())
        share = min(1, 0.9 / abs(linear), 1.2 / abs(angular), 1 / (abs(linear) + abs(angular) * track / 2))
        assert ((left + right) / 2, (right - left) / track) == pytest.approx(
            (share * linear, share * angular), abs=1e-5
        )


def test_the_sketch_sends_no_password_in_clear_unless_it_is_told_to():
    def complaints(text):
        words = [
            program("c++"),
            "-std=c++17",
            "-fsyntax-only",
            "-I",
            SKETCH,
            "-I",
            HERE / "mocks",
            "-xc++",
            "-",
        ]
        return subprocess.run(words, input=text, capture_output=True, text=True).stderr

    text = (SKETCH / "actuator.ino").read_text().replace(' PASSWORD[] = ""', ' PASSWORD[] = "x"')
    assert "would travel in clear" in complaints(text)
    assert complaints(text.replace("ALLOW_CLEAR_PASSWORD = false", "ALLOW_CLEAR_PASSWORD = true")) == ""


def test_the_sketch_beats_four_times_a_second_while_its_loop_runs(sketch):
    before, running, hung = (play(sketch, then)[1] for then in ("run 0", "run 5000", "hang 5000"))
    assert (running, hung) == (before + [Heartbeat(velocity=True).to_json()] * 20, before)
