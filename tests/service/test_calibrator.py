"""Requests about people, profiles and calibration, on real folders. The run and the fit are staged."""

import asyncio
import functools
import os
import threading
from contextlib import asynccontextmanager
from dataclasses import replace
from datetime import UTC, datetime
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from rig import PATIENCE
from samples import STEER

from bci_online import InputError, Layout, load_config, load_profile
from bci_online.calibration.check import Finding
from bci_online.events import Control, Progress
from bci_online.people import checks, journal_writer, store
from bci_online.people.current import CurrentPerson
from bci_online.people.folders import People
from bci_online.people.history import entries
from bci_online.people.runs import stored_runs
from bci_online.service.calibration import calibrator
from bci_online.service.calibration.calibrator import Calibrator
from bci_online.service.calibration.fit_process import FitResult
from bci_online.service.person_requests import MAX_WAITING, PersonRequests

BUSY, IDLE = "a calibration is running", "no calibration is running"
CUT_SHORT = "it was stopped before the disk had answered"


class Run:
    """In place of a session. It lasts until the test ends it."""

    done, total, seconds_left, notes, names = 3, 8, 19.6, (), ("3",)
    seconds_left_at_best, is_promising = seconds_left, False

    def __init__(self, config, cues, recorder, presenter, interim, is_brief):
        self.made_of, self.cues, self.recorder, self.lacking = (config, presenter), cues, recorder, {}
        self.skip = Mock()
        self.paused = self.finishing = self.is_external = self.closed = False
        self.connections, self.end = [], asyncio.Event()
        self.connect = self.connections.append

    @property
    def hold(self):
        return "by the operator" if self.paused else None

    @property
    def paths(self):
        return [self.recorder._below() / f"{name}.xdf" for name in self.names]

    def close(self):
        self.closed = True

    async def run(self):
        await self.end.wait()
        return self.paths


class Desk:
    """A calibrator with Ann's two profiles and Bob's one, and Cy, who has none."""

    def __init__(self, root, profile, monkeypatch):
        self.root, self.sample = root, profile
        self.config = load_config({"decoders": {"steer": STEER}, "calibration": {"folder": root}})
        self.layout = Layout(profile.sfreq, profile.decoders["steer"].channels)
        self.fits, self.warmed, self.fit_error = [], [], None
        self.answer = self.lesson = FitResult()
        self.fit_ends, self.report_ends = asyncio.Event(), asyncio.Event()
        self.reports, self.disk = 0, threading.Event()
        self.disk.set()
        self._stored = 0
        for file in ("Ann/1", "Ann/2", "Bob/1"):
            self.store(root / f"{file}.profile", "2020-01-01T12:00:00+00:00")
        monkeypatch.setattr(calibrator, "Session", Run)
        monkeypatch.setattr(calibrator, "in_fit_process", self._fitted)
        monkeypatch.setattr(calibrator.FitProcess, "ask", self._learned)
        monkeypatch.setattr(calibrator, "warm_up", lambda *given: self.warmed.append(given))
        listed = People.profiles
        monkeypatch.setattr(People, "profiles", lambda *given: self.disk.wait(PATIENCE) and listed(*given))
        self.start()

    def start(self, profile=None):
        self.adopted = []
        self.person = CurrentPerson(self.config, self.adopted.append, profile)
        self.it = Calibrator(self.config, "presenter", self.person)
        self.requests = PersonRequests(self.person, self.it)
        self._given = profile

    def store(self, path, created=None):
        """Each is a calibration of its own."""
        self._stored += 1
        decoders = {
            name: replace(fitted, amplitudes=tuple(each + self._stored for each in fitted.amplitudes))
            for name, fitted in self.sample.decoders.items()
        }
        created = created or datetime.now(UTC).isoformat()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".xdf").touch()
        replace(self.sample, decoders=decoders, recordings=(f"{path.stem}.xdf",), created=created).save(path)

    @asynccontextmanager
    async def _fitted(self, config, order, process=None):
        assert config is self.config
        files, out, self.order = order.files, order.out, order
        self.fits.append([f"{file.parent.name}/{file.name}" for file in files])
        await self.fit_ends.wait()
        if self.fit_error:
            raise self.fit_error
        if out:
            self.store(out)
        yield self.answer
        await self.report_ends.wait()
        self.reports += 1

    async def _learned(self, order):
        if isinstance(self.lesson, Exception):
            raise self.lesson
        if self.lesson.is_improved:
            self.store(order.out)
        return self.lesson

    @property
    def in_use(self):
        """Who it is, and the file that the engine was last given."""
        profile = [self._given, *self.adopted][-1]
        assert profile is self.person.profile
        return self.person.name, profile and f"{profile.path.parent.name}/{profile.path.stem}"

    def send(self, action, **more):
        return self.requests.request(Control(action=action, **more))

    async def ask(self, action, **more):
        answer = self.send(action, **more)
        return await answer if isinstance(answer, asyncio.Future) else answer

    def arm(self, person=None):
        return self.requests.objection(person)

    async def reach(self, phase):
        await soon(lambda: self.it.progress.phase == phase)
        return self.it.progress

    async def complete(self):
        self.it.session.end.set()
        self.fit_ends.set()
        await soon(lambda: not self.it.busy)
        return self.it.progress

    async def check(self, result):
        await self.ask("check")
        self.answer = FitResult.of_check({"steer": Finding(result, f"It {result}.")})
        ended, self.answer = await self.complete(), FitResult()
        return ended

    async def abort_after(self, *names, **more):
        """A calibration that has a file for each name. Returns the recording that is offered."""
        assert await self.ask("calibrate", **more) is None
        self.it.session.names, self.it.session.done = names, len(names)
        for path in self.it.session.paths:
            path.touch()
        await asyncio.sleep(0)
        self.send("abort")
        return (await self.reach("aborted")).recording

    async def restart(self, file=None):
        await self.it.close()
        self.start(file and load_profile(file))
        await soon(lambda: "not been read" not in str(self.person.failed_checks()))


async def soon(condition):
    while not condition():  # noqa: ASYNC110
        await asyncio.sleep(0.001)


@pytest.fixture
def desk(tmp_path, profile, monkeypatch):
    desk = Desk(tmp_path / "people", profile, monkeypatch)
    yield desk
    desk.disk.set()


def on_a_loop(test):
    @functools.wraps(test)
    def run(**given):
        async def guarded():
            errors = []
            asyncio.get_running_loop().set_exception_handler(lambda _, context: errors.append(context))
            async with asyncio.timeout(PATIENCE / 2):
                await test(**given)
                await given["desk"].it.close()
            assert errors == []

        asyncio.run(guarded())

    return run


@on_a_loop
async def test_use_takes_the_named_profile_or_the_latest(desk):
    assert (desk.in_use, desk.it.progress, desk.it.busy) == (("default", None), None, False)
    assert await desk.ask("use", person="Ann") is None
    assert (desk.in_use, len(desk.adopted)) == (("Ann", "Ann/2"), 1)
    assert await desk.ask("use", profile="1.profile") is None
    assert (desk.in_use, len(desk.adopted)) == (("Ann", "Ann/1"), 2)
    refusal = await desk.ask("use", profile="../Bob/1.profile")
    assert refusal == "'Ann' has no such profile; they have '2.profile', '1.profile'"
    assert desk.in_use == ("Ann", "Ann/1")


@pytest.mark.parametrize(
    "way", ["typed", "aborted", "failed", "no profile", "nothing to add to", "cut short"]
)
@on_a_loop
async def test_another_person_is_never_left_on_the_last_ones_profile(desk, way):
    await desk.ask("use", person="Ann")
    if way == "typed":
        assert desk.requests.choose("Cy") is None
    elif way == "no profile":
        assert "no profile yet" in await desk.ask("use", person="Cy")
    elif way == "nothing to add to":
        assert "no profile yet" in await desk.ask("calibrate", person="Cy", add=True)
    elif way == "cut short":
        answer = desk.send("use", person="Cy")
        desk.send("estop")
        assert await answer == CUT_SHORT
    else:
        desk.fit_error = InputError("too few trials")
        assert desk.send("calibrate", person="Cy") is None
        assert desk.in_use == ("Cy", None)
        desk.send("abort") if way == "aborted" else await desk.complete()
        assert (await desk.reach(way)).person == "Cy"
    assert desk.in_use == ("Cy", None)
    assert desk.arm(person="Ann") == "the service is set up for 'Cy', not for 'Ann'"
    assert desk.arm(person="Cy") is desk.arm() is None


@on_a_loop
async def test_a_slip_in_the_name_can_be_undone(desk):
    await desk.ask("use", person="Ann", profile="1.profile")
    for name in ("An", "A", "Bob", "Ann"):
        desk.requests.choose(name)
    assert (desk.in_use, len(desk.adopted)) == (("Ann", "Ann/1"), 3)


@on_a_loop
async def test_a_profile_given_at_the_start_belongs_to_whose_folder_it_is_in(desk, tmp_path):
    desk.store(tmp_path / "elsewhere/me.profile")
    (tmp_path / "link.profile").symlink_to(desk.root / "Bob/1.profile")
    for file, person in [("people/Ann/1", "Ann"), ("link", "Bob"), ("elsewhere/me", "default")]:
        desk.start(load_profile(tmp_path / f"{file}.profile"))
        assert (desk.person.name, desk.adopted) == (person, [])
        desk.requests.choose("Cy")
        assert desk.in_use == ("Cy", None)
    desk.start(desk.sample)
    assert desk.person.name == "default"


@on_a_loop
async def test_a_calibration_runs_fits_and_is_swapped_in(desk):
    connection = SimpleNamespace(layout=desk.layout)
    desk.it.connect(connection)
    assert desk.send("calibrate", person="Cy") is None
    run = desk.it.session
    assert run.made_of == (desk.config, "presenter")
    assert desk.it.progress == Progress(phase="running", person="Cy", done=3, total=8, seconds_left=20)
    desk.it.connect(None)
    desk.it.connect(connection)
    assert run.connections == [connection, None, connection]
    run.end.set()
    assert await desk.reach("fitting") == Progress(phase="fitting", person="Cy", recording="3.xdf")
    assert desk.it.busy
    desk.fit_ends.set()
    done = Progress(phase="done", person="Cy", profile=str(desk.root / "Cy/3.profile"))
    assert await desk.reach("done") == done
    assert (desk.in_use, desk.fits, desk.it.busy) == (("Cy", "Cy/3"), [["Cy/3.xdf"]], False)
    assert desk.warmed == [(desk.config, desk.layout, desk.person.profile)]

    assert desk.send("abort") == IDLE
    desk.report_ends.set()
    await desk.it.close(finish_reports=True)
    assert (desk.reports, desk.it.progress) == (1, done)
    desk.requests.choose("Ann")
    assert desk.it.progress is None, "the outcome was somebody else's"


@on_a_loop
async def test_the_last_report_ending_does_not_end_the_next_calibration(desk):
    desk.send("calibrate", person="Cy")
    await desk.complete()
    desk.send("calibrate")
    desk.report_ends.set()
    await soon(lambda: desk.reports)
    await asyncio.sleep(0.01)
    assert desk.it.progress.phase == "running"


@pytest.mark.parametrize("phase", ["running", "fitting"])
@on_a_loop
async def test_nothing_changes_hands_during_a_calibration_and_an_abort_keeps_their_own(desk, phase, caplog):
    await desk.ask("use", person="Ann")
    desk.send("calibrate")
    run = desk.it.session
    if phase == "fitting":
        run.end.set()
        await desk.reach(phase)
        assert [desk.send(action) for action in ("pause", "resume", "finish")] == [IDLE] * 3
    assert desk.requests.choose("Bob") == BUSY
    for action, add in [("use", False), ("calibrate", False), ("calibrate", True)]:
        assert await desk.ask(action, person="Bob", add=add) == BUSY
    assert desk.send("abort") is None
    assert await desk.reach("aborted") == Progress(phase="aborted", person="Ann", recording="3.xdf")
    assert (desk.in_use, desk.it.busy, run.closed) == (("Ann", "Ann/2"), False, phase == "running")
    assert caplog.messages == ["The calibration was aborted; its recording is kept"]
    await desk.ask("use")
    assert desk.it.progress is None


@pytest.mark.parametrize(("error", "reason"), [(InputError("no"), "no"), (KeyError("x"), "KeyError('x')")])
@on_a_loop
async def test_a_failure_says_why(desk, error, reason, caplog):
    desk.fit_error = error
    desk.send("calibrate")
    assert await desk.complete() == Progress(
        phase="failed", person="default", reason=reason, recording="3.xdf"
    )
    assert caplog.messages == [f"The calibration failed: {reason}; its recording is kept"]


@on_a_loop
async def test_a_profile_that_does_not_fit_is_not_taken(desk):
    desk.it.connect(SimpleNamespace(layout=replace(desk.layout, sfreq=100.0)))
    assert "100 Hz" in await desk.ask("use", person="Ann")
    desk.send("calibrate")
    assert "100 Hz" in (await desk.complete()).reason
    desk.it.connect(None)
    desk.sample = replace(desk.sample, decoders={"other": desk.sample.decoders["steer"]})
    desk.store(desk.root / "Ann/4.profile")
    assert "no decoder 'steer'" in await desk.ask("use", profile="4.profile")
    assert desk.in_use == ("Ann", None)


@on_a_loop
async def test_add_fits_on_the_runs_of_their_own_profile(desk):
    await desk.ask("use", person="Ann", profile="1.profile")
    for person in ("Ann", "Bob"):
        assert await desk.ask("calibrate", person=person, add=True) is None
        await desk.complete()
    assert desk.fits == [["Ann/1.xdf", "Ann/3.xdf"], ["Bob/1.xdf", "Bob/3.xdf"]]
    assert desk.in_use == ("Bob", "Bob/3")
    (desk.root / "Bob/3.xdf").unlink()
    assert "the earlier recordings '3.xdf' are not in" in await desk.ask("calibrate", add=True)


@on_a_loop
async def test_recordings_can_be_fitted_with_no_run(desk):
    desk.it.fit([desk.root / "default/7.xdf"])
    assert desk.it.progress == Progress(phase="fitting", person="default")
    desk.fit_ends.set()
    await desk.reach("done")
    assert (desk.in_use, desk.warmed) == (("default", "default/7"), [])


@on_a_loop
async def test_pause_resume_finish_and_the_emergency_stop(desk):
    assert [desk.send(action) for action in ("pause", "resume", "finish", "abort")] == [IDLE] * 4
    assert [desk.send(action, add=True) for action in ("estop", "arm", "disarm", "reset")] == [None] * 4
    desk.send("calibrate")
    run = desk.it.session
    steps = ["disarm", "pause", "reset", "resume", "estop", "arm", "resume"]
    assert [desk.send(action) or run.paused for action in steps] == [0, 1, 1, 0, 1, 1, 0]
    desk.send("pause")
    assert (desk.it.progress.phase, desk.it.progress.reason) == ("paused", "by the operator")
    run.paused, run.is_external = False, True
    assert desk.send("pause") == "your stimulus program sets the pace"
    assert (desk.send("estop"), desk.send("resume"), run.paused, run.finishing) == (None, None, False, False)
    assert (desk.send("finish"), run.finishing) == (None, True)


@on_a_loop
async def test_requests_behind_a_slow_disk_keep_their_order_and_nothing_arms_meanwhile(desk):
    desk.disk.clear()
    answers = [desk.send("use", person="Bob"), desk.send("use", person="Ann", profile="1.profile")]
    answers += [desk.send("calibrate", person="Bob", add=True)]
    answers += [desk.send(action) for action in ("calibrate", "resume", "pause", "finish", "use")]
    assert len(answers) == MAX_WAITING
    assert desk.send("use") == "too many requests are waiting for the disk"
    await asyncio.sleep(0.02)
    assert desk.in_use == ("Bob", None)
    assert desk.arm() == "not ready: a profile is being read"
    assert desk.requests.choose("Cy") == "a profile is being read"
    assert desk.send("disarm") is None
    desk.disk.set()
    assert await asyncio.gather(*answers) == [None, None, None, BUSY, None, None, None, BUSY]
    assert [p and p.path.parent.name for p in desk.adopted] == ["Bob", None, "Ann", "Bob"]
    assert desk.it.session.paused and desk.it.session.finishing
    await desk.complete()
    assert (desk.fits, desk.arm()) == ([["Bob/1.xdf", "Bob/3.xdf"]], None)


@on_a_loop
async def test_a_plain_calibration_behind_the_disk_adds_nothing(desk):
    answers = desk.send("use", person="Ann"), desk.send("pause", add=True), desk.send("calibrate")
    assert await asyncio.gather(*answers) == [None, IDLE, None]
    await desk.complete()
    assert desk.fits == [["Ann/3.xdf"]]


@pytest.mark.parametrize("stop", ["abort", "estop", "shutdown"])
@on_a_loop
async def test_a_stop_does_not_wait_for_the_disk_and_nothing_starts_after_it(desk, stop):
    desk.disk.clear()
    answer = desk.send("calibrate", person="Ann", add=True)
    await asyncio.sleep(0.01)
    assert (await desk.requests.close() if stop == "shutdown" else desk.send(stop)) is None
    assert await answer == CUT_SHORT
    desk.disk.set()
    await asyncio.sleep(0.05)
    assert (desk.it.busy, desk.arm()) == (False, None)


@on_a_loop
async def test_a_hung_disk_is_a_refusal_and_ties_up_few_threads(desk, monkeypatch):
    monkeypatch.setattr(store, "READ_TIMEOUT", 0.01)
    desk.disk.clear()
    before = threading.active_count()
    for _ in range(2 * store.MAX_READERS):
        assert await desk.ask("use", person="Ann") == f"the disk of {desk.root} does not answer"
    assert threading.active_count() - before <= store.MAX_READERS
    monkeypatch.setattr(store, "READ_TIMEOUT", 3)
    desk.disk.set()
    await soon(lambda: threading.active_count() <= before)
    assert desk.in_use == ("Ann", None), "an answer that comes too late is not used"
    assert await desk.ask("use") is None


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
@on_a_loop
async def test_calibrating_closes_a_folder_that_was_left_open(desk):
    (desk.root / "Ann").chmod(0o755)
    desk.send("calibrate", person="Ann")
    await soon(lambda: (desk.root / "Ann").stat().st_mode & 0o777 == 0o700)


@on_a_loop
async def test_a_name_is_the_same_in_any_letter_case(desk):
    assert await desk.ask("use", person="aNN") is None
    assert (desk.in_use[1], desk.arm(person="ANN")) == ("Ann/2", None)
    assert await desk.ask("calibrate", person="ann") is None
    assert (await desk.complete()).profile == str(desk.root / "Ann/3.profile")


@on_a_loop
async def test_one_decoder_is_calibrated_again_on_top_of_the_profile_in_use(desk):
    await desk.ask("use", person="Ann", profile="1.profile")
    assert "no decoder 'foot'" in await desk.ask("calibrate", decoder="foot")
    await desk.ask("calibrate", decoder="steer")
    await desk.complete()
    assert (desk.order.decoders, desk.order.earlier) == (["steer"], desk.root / "Ann/1.profile")


@on_a_loop
async def test_a_run_finished_early_says_what_it_lacks_and_can_be_added_to(desk):
    await desk.ask("calibrate", person="Cy")
    desk.it.session.lacking, desk.answer = {"steer": (3, 8)}, FitResult(("Too few.",), ("steer",))
    ended = await desk.complete()
    assert (ended.phase, ended.wanting, desk.in_use) == ("failed", ("steer",), ("Cy", None))
    assert (ended.notes, ended.recording) == (("“steer” had 3 of its 8 trials.", "Too few."), "3.xdf")
    assert "no such recording" in await desk.ask("calibrate", recording="../Ann/1.xdf")
    (desk.root / "Cy/3.xdf").rename(desk.root / "Cy/2.xdf")
    desk.answer = FitResult()
    assert await desk.ask("calibrate", recording="2.xdf") is None
    assert (await desk.complete()).phase == "done"
    assert desk.fits[-1] == ["Cy/2.xdf", "Cy/3.xdf"]


@on_a_loop
async def test_a_check_is_short_changes_no_profile_and_goes_into_the_history(desk):
    assert "no profile in use" in await desk.ask("check", person="Ann")
    await desk.ask("use")
    await desk.ask("check")
    assert 40 < sum(cue.pause + cue.seconds for cue in desk.it.session.cues) < 55
    desk.answer = FitResult.of_check({"steer": Finding("failed", "It is off.")})
    ended = await desk.complete()
    assert (ended.check, ended.wanting, desk.in_use, desk.fits) == (
        True,
        ("steer",),
        ("Ann", "Ann/2"),
        [["checks/3.xdf"]],
    )
    await desk.it.close()
    assert [(e["task"], e["passed"], e["summary"]) for e in entries(desk.root / "Ann")] == [
        ("check", False, "It is off.")
    ]


@on_a_loop
async def test_only_a_passed_check_is_learned_from_and_it_stands_if_that_fails(desk):
    await desk.ask("use", person="Ann")
    desk.lesson = FitResult(("It has learned.",), is_improved=True)
    for result in ("failed", "not judged"):
        assert (await desk.check(result)).notes == (f"It {result}.",) and desk.in_use == ("Ann", "Ann/2")
    assert (await desk.check("passed")).notes == ("It passed.", "It has learned.")
    assert desk.in_use == ("Ann", "Ann/3-check") and (desk.root / "Ann/2.profile").exists()
    assert desk.person.failed_checks() == {}
    desk.lesson = InputError("the disk is full")
    ended = await desk.check("passed")
    assert (ended.phase, ended.notes[-1]) == ("done", "The profile stays as it was: the disk is full.")


@on_a_loop
async def test_a_failed_check_counts_until_a_later_one_passes(desk):
    await desk.ask("use", person="Ann")
    assert desk.person.failed_checks() == {}
    await desk.check("failed")
    failure = dict(desk.person.failed_checks())
    assert failure["steer"].endswith("found: It failed.")
    await desk.ask("use", person="Bob")
    assert desk.person.failed_checks() == {}
    desk.requests.choose("Ann")
    assert desk.person.failed_checks() == failure
    await desk.restart(desk.root / "Ann/2.profile")
    assert desk.person.failed_checks() == failure
    await desk.restart()
    for name in ("1.profile", "2.profile"):
        await desk.ask("use", person="Ann", profile=name)
        assert desk.person.failed_checks() == failure
    ended = await desk.check("not judged")
    assert (ended.wanting, ended.unjudged) == (None, ("steer",))
    assert desk.person.failed_checks() == failure
    await desk.restart(desk.root / "Ann/2.profile")
    assert desk.person.failed_checks() == failure
    await desk.check("passed")
    assert desk.person.failed_checks() == {}
    await desk.check("not judged")
    for name in ("1", "2"):
        await desk.restart(desk.root / f"Ann/{name}.profile")
        assert desk.person.failed_checks() == {}


@on_a_loop
async def test_a_new_calibration_is_free_of_a_failed_check_and_the_one_that_failed_is_not(desk):
    await desk.ask("use", person="Ann")
    await desk.check("failed")
    await desk.ask("calibrate")
    await desk.complete()
    assert (desk.in_use[1], desk.person.failed_checks()) == ("Ann/3", {})
    for name, failed in [("3", []), ("2", ["steer"]), ("1", [])]:
        await desk.restart(desk.root / f"Ann/{name}.profile")
        assert [*desk.person.failed_checks()] == failed


@on_a_loop
async def test_no_decoder_counts_as_sound_before_its_checks_are_read_or_if_they_cannot_be(desk, monkeypatch):
    read = checks.PastChecks
    monkeypatch.setattr(checks, "PastChecks", lambda *given: desk.disk.wait(PATIENCE) and read(*given))
    desk.disk.clear()
    desk.start(load_profile(desk.root / "Ann/2.profile"))
    assert "have not been read yet" in desk.person.failed_checks()["steer"]
    desk.disk.set()
    await soon(lambda: not desk.person.failed_checks())
    (desk.root / "Ann/history.jsonl").mkdir()
    await desk.ask("use")
    assert "cannot be read" in desk.person.failed_checks()["steer"]


@on_a_loop
async def test_a_failed_check_counts_while_the_disk_is_full_and_is_stored_later(desk, monkeypatch):
    append = journal_writer.append_entry
    monkeypatch.setattr(journal_writer, "RETRY_SECONDS", 0.01)
    monkeypatch.setattr(journal_writer, "append_entry", Mock(side_effect=OSError(28, "")))
    await desk.ask("use", person="Ann")
    await desk.check("failed")
    await desk.ask("use")
    await soon(lambda: desk.person.warnings)
    assert desk.person.warnings == ("the check could not be stored yet: No space left on device",)
    assert [*desk.person.failed_checks()] == ["steer"]
    monkeypatch.setattr(journal_writer, "append_entry", append)
    await desk.restart(desk.root / "Ann/2.profile")
    assert ([*desk.person.failed_checks()], len(entries(desk.root / "Ann"))) == (["steer"], 1)


@pytest.mark.parametrize("restarts", [False, True])
@on_a_loop
async def test_adding_to_a_recording_uses_every_file_of_its_run_and_of_those_before(desk, restarts):
    await desk.abort_after("unrelated", person="Ann")
    assert await desk.abort_after("a", "b") == "b.xdf"
    assert await desk.abort_after(recording="b.xdf") == "b.xdf", "it is still offered"
    assert await desk.abort_after("c", "d", recording="a.xdf") == "d.xdf"
    if restarts:
        await desk.restart()
    await desk.ask("calibrate", person="Ann", recording="d.xdf")
    await desk.complete()
    assert desk.fits == [[f"Ann/{name}.xdf" for name in "abcd3"]]


@on_a_loop
async def test_a_runs_files_are_noted_while_it_runs_in_case_of_a_kill(desk):
    await desk.ask("calibrate", person="Ann")
    desk.it.session.names = "1", "2"
    await soon(lambda: [len(run.files) for run in stored_runs(desk.root / "Ann")] == [2])


@on_a_loop
async def test_the_latest_profile_is_the_one_made_last_whatever_its_name(desk):
    desk.store(desk.root / "Cy/2026-10-25_02-10-00_for_Cy.profile", "2026-10-25T01:10:00+00:00")
    desk.store(desk.root / "Cy/2026-10-25_02-50-00_for_Cy.profile", "2026-10-25T00:50:00+00:00")
    await desk.ask("use", person="Cy")
    assert desk.in_use == ("Cy", "Cy/2026-10-25_02-10-00_for_Cy")


@pytest.mark.parametrize(
    ("fault", "reason"), [("damaged", "is damaged"), ("config", "no decoder 'steer'"), ("stream", "2000 Hz")]
)
@on_a_loop
async def test_a_latest_profile_that_cannot_be_used_is_passed_over_and_named(desk, fault, reason, caplog):
    desk.it.connect(SimpleNamespace(layout=desk.layout))
    changes = {"config": {"decoders": {"other": desk.sample.decoders["steer"]}}, "stream": {"sfreq": 2000.0}}
    desk.sample = replace(desk.sample, **changes.get(fault, {}))
    desk.store(latest := desk.root / "Ann/4.profile")
    if fault == "damaged":
        latest.write_bytes(latest.read_bytes()[:999])
    assert await desk.ask("use", person="Ann") is None
    [warning] = desk.person.warnings
    assert desk.in_use == ("Ann", "Ann/2")
    assert warning.startswith("passed over the newer profile 4.profile") and reason in warning
    assert reason in caplog.text
    assert reason in await desk.ask("use", profile="4.profile"), "one that is named has no stand-in"
    desk.requests.choose("Bob")
    assert desk.person.warnings == ()
    await desk.ask("use", person="Ann", profile="1.profile")
    assert desk.person.warnings == ()


@on_a_loop
async def test_a_damaged_latest_profile_hides_neither_earlier_runs_nor_other_decoders(desk):
    (desk.root / "Ann/4.profile").write_bytes(b"PK")
    assert await desk.ask("calibrate", person="Ann", add=True, decoder="steer") is None
    await desk.complete()
    assert (desk.fits, desk.order.earlier) == ([["Ann/2.xdf", "Ann/3.xdf"]], desk.root / "Ann/2.profile")


@on_a_loop
async def test_drafts_that_a_kill_left_are_cleared_at_the_start(desk):
    (draft := desk.root / "Bob/.profile-abcd1234").touch()
    os.utime(draft, (0, 0))
    desk.start()
    await soon(lambda: not draft.exists())


@on_a_loop
async def test_a_newer_profile_for_other_decoders_is_not_what_a_part_is_added_to(desk):
    other = replace(desk.sample, decoders={"other": desk.sample.decoders["steer"]})
    other.save(desk.root / "Ann/3.profile")
    assert (await desk.person.store.base("Ann", None)).stem == "2"
