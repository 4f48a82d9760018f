"""Live calibration with breaks, on the simulated person's own clock: a real session, recorder and fit."""

import asyncio
import os
import threading
from collections import Counter
from dataclasses import replace
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest
from samples import STEER

from bci_online import InputError, Marker, calibrate, load_config, read_recording
from bci_online.calibration.cues import schedule
from bci_online.calibration.early_end import Plan, planned
from bci_online.calibration.verdict import verdicts
from bci_online.io import recorder
from bci_online.io.lsl.inlet import Chunk
from bci_online.io.session_file import Header
from bci_online.paradigms.shared.cues import END
from bci_online.service.calibration import interim, session
from bci_online.service.calibration.interim import InterimFits
from bci_online.service.calibration.session import Session
from bci_online.simulation.person import Person

SSVEP = STEER | {"trial": 3}, {"trials": 4, "seconds": 3, "eyes_closed": 0}
SWITCH = {"kind": "switch", "event": "foot"}, {"trials": 12, "seconds": 1, "pause": 4}
BREAK = 150


class Room:
    """The presenter, the person and the amplifier. Time passes only as samples are made."""

    page, page_changes, can_present, under_way = None, 0, True, False

    def __init__(self, folder, decoder, timing, config=None, judge=None):
        self.config = config or load_config({"decoders": {"d": decoder}, "protocol": {"d": timing}})
        self.person, cues = Person(self.config.decoders.values()), schedule(self.config, Random(0))
        plan = planned(self.config, cues) if judge else Plan(cues)
        writer = recorder.Recorder(folder, is_calibration=True)
        self.session = Session(self.config, plan.cues, writer, self, InterimFits(plan.stops, judge))
        layout, self.unplugged, self.hold_at = self.person.layout, False, None
        header = Header("amp", "EEG", layout.sfreq, [{"label": name} for name in layout.ch_names])
        self.session.connect(SimpleNamespace(header=header, layout=layout))
        self.running = asyncio.create_task(self.session.run())
        self.go_on = asyncio.Event()
        self.held, self.shown, self.link = asyncio.Event(), [], lambda chunk: [chunk]

    def wait(self, seconds, *markers):
        for _ in range(round(seconds * 5)):
            stamps = self.person.now + np.arange(50) / 250
            samples = self.person.samples(50) * (not self.unplugged)
            for chunk in self.link(Chunk(samples, stamps, markers, stamps[-1], stamps[-1])):
                self.session.record(chunk)
            markers = ()

    async def present(self, cue):
        self.wait(cue.pause)
        markers = [Marker(self.person.now, label, cue.seconds) for _, label in cue.marks]
        self.shown += markers
        for marker in markers:
            self.person.see(marker.label, marker.t)
        try:
            self.under_way = True
            self.wait(cue.seconds)
            self.person.see(END, self.person.now)
            if self.session.done == self.hold_at:
                self.hold_at = None
                self.held.set()
                try:
                    await self.go_on.wait()
                finally:
                    self.wait(0.2)  # a chunk may arrive before the cue is down
        finally:
            self.under_way = False
        return markers

    def take_a_break(self, kind):
        self.person.electrodes_off, self.unplugged = kind == "cap off", kind == "unplugged"
        for _ in range(BREAK // 6):
            self.person.see("foot", self.person.now)
            self.wait(1)
            self.person.see(END, self.person.now)
            self.wait(5)
        self.person.electrodes_off = self.unplugged = False
        self.wait(3)

    async def recording(self):
        while not self.running.done():
            self.wait(0.2)
            await asyncio.wait([self.running], timeout=0.02)
        [path] = self.running.result()
        assert [*path.parent.iterdir()] == [path]
        return read_recording(path)

    def grade(self, recording):
        return verdicts(calibrate(self.config, [recording]))[0].grade


@pytest.fixture(autouse=True)
def no_lead_or_preview(monkeypatch):
    monkeypatch.setattr(session, "LEAD", 0)
    monkeypatch.setattr(interim, "PREVIEWS", ())


def run(main):
    return asyncio.run(asyncio.wait_for(main, 120))


@pytest.mark.parametrize(
    ("protocol", "kind"), [(SSVEP, "cap off"), (SSVEP, "unplugged"), (SWITCH, "stretching")]
)
def test_a_long_pause_is_left_out_and_so_is_the_trial_that_it_cut_short(tmp_path, protocol, kind):
    async def calibration():
        room = Room(tmp_path, *protocol)
        room.hold_at = 6
        room.wait(2)
        await room.held.wait()
        room.session.paused, paused_at = True, room.person.now
        while room.under_way:  # noqa: ASYNC110
            await asyncio.sleep(0.01)
        room.take_a_break(kind)
        room.session.paused = False
        return room, paused_at, await room.recording()

    room, paused_at, recording = run(calibration())
    [gap] = np.flatnonzero(abs(np.diff(recording.times)) > 0.01)
    assert recording.times[gap] == pytest.approx(paused_at - protocol[1]["seconds"], abs=0.01)
    assert recording.times[gap + 1] == pytest.approx(paused_at + BREAK + 1, abs=0.5)
    assert len(recording.markers) == (16 if protocol is SSVEP else 12)
    assert room.grade(recording) == "good"


def test_a_long_wait_for_the_participants_page_is_left_out(tmp_path):
    async def calibration():
        room = Room(tmp_path, *SSVEP)
        room.take_a_break("cap off")
        return room, await room.recording()

    room, recording = run(calibration())
    assert 3 < recording.markers[0].t < 5
    assert room.grade(recording) == "good"


@pytest.mark.parametrize("protocol", [SSVEP, SWITCH])
def test_a_stimulus_programs_breaks_are_left_out_unless_the_decoder_learns_from_rest(tmp_path, protocol):
    async def calibration():
        room = Room(tmp_path, *protocol)
        room.can_present = False
        for i, label in enumerate(room.person.labels * 4 if protocol is SSVEP else ["foot"] * 12):
            if i in (0, 6):
                room.take_a_break("cap off" if protocol is SSVEP else "stretching")
            room.person.see(label, room.person.now)
            room.wait(3, Marker(room.person.now, label))
            room.person.see(END, room.person.now)
            room.wait(2)
        return room, await room.recording()

    room, recording = run(calibration())
    if protocol is SSVEP:
        assert (len(recording.markers), room.grade(recording)) == (16, "good")
        assert recording.duration < 110
    else:
        assert recording.duration > 2 * BREAK


def test_a_run_with_no_cues_is_recorded_whole(tmp_path):
    async def calibration():
        room = Room(tmp_path, *SSVEP)
        room.can_present = False
        room.wait(60)
        room.session.finishing = True
        return await room.recording()

    assert run(calibration()).duration == pytest.approx(60, abs=0.5)


def test_a_hung_disk_pauses_it_and_loses_nothing(tmp_path, monkeypatch):
    answers = threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: answers.wait(60))
    monkeypatch.setattr(recorder, "STALL_SECONDS", 0.5)

    async def calibration():
        room = Room(tmp_path, *SSVEP)
        room.hold_at = 6
        room.wait(2)
        await room.held.wait()
        while room.under_way:  # noqa: ASYNC110
            await asyncio.sleep(0.01)
        assert "does not answer" in room.session.hold
        monkeypatch.setattr(recorder, "STALL_SECONDS", 60)
        answers.set()
        return await room.recording()

    assert len(run(calibration()).markers) == 16


def test_each_block_has_a_briefing_and_a_break_before_it_and_neither_is_recorded(tmp_path):
    async def scenario():
        tables = {"decoders": {"a": SSVEP[0], "b": SWITCH[0]}, "calibration": {"briefing": 60, "rest": 60}}
        config = load_config(tables | {"protocol": {"a": SSVEP[1] | {"trials": 1}, "b": {"trials": 1}}})
        room, seen = Room(tmp_path, None, None, config), []
        room.page = object()
        while not room.running.done():
            await asyncio.sleep(0.01)
            if (now := room.session.interlude) and now.until:
                seen.append((now.block, room.session.done, now.briefing and now.briefing.split()[0]))
                room.wait(100)
                room.session.skip()
            room.wait(0.2 * (room.session.done == room.session.total))
        assert seen == [(1, 0, "Squares"), (2, 4, None), (2, 4, "When")]
        [recording] = map(read_recording, room.running.result())
        assert len(recording.markers) == 5 and recording.duration < 45

    asyncio.run(scenario())


def test_closed_eyes_stand_for_the_break(tmp_path):
    async def scenario():
        tables = {"decoders": {"a": STEER, "b": SWITCH[0]}, "protocol": {"a": {"trials": 1}}}
        room, seen = Room(tmp_path, None, None, load_config(tables)), []
        room.page = object()
        while len(seen) < 2:
            await asyncio.sleep(0.01)
            if (now := room.session.interlude) and now.until:
                seen.append(now.briefing and now.briefing.split()[0])
                room.session.skip()
        room.session.finishing = True
        await room.running
        assert seen == ["Squares", "When"] and room.shown[-1].label == "eyes-closed"

    run(scenario())


def judged(tmp_path, protocol, answer, fitted_on, answered_at):
    """The first interim fit takes until the trial after `answered_at` is under way."""

    async def calibration():
        async def judge(_name, files):
            assert len(read_recording(*files).markers) >= fitted_on
            await room.held.wait()
            asyncio.get_running_loop().call_later(0.2, room.go_on.set)
            if isinstance(answer, Exception):
                raise answer
            return answer

        room = Room(tmp_path, *protocol, judge=judge)
        room.hold_at = answered_at
        room.wait(2)
        await room.go_on.wait()
        return room, await room.recording()

    return run(calibration())


LONG_SSVEP = STEER, {"trials": 6, "eyes_closed": 7}


@pytest.mark.parametrize(
    ("answer", "answered_at", "n_trials"),
    [("sure", 16, 16), ("sure", 17, 20), ("promising", 16, 24), (InputError("it died"), 16, 24)],
)
def test_a_block_ends_with_the_round_in_which_its_verdict_is_sure(tmp_path, answer, answered_at, n_trials):
    room, recording = judged(tmp_path, LONG_SSVEP, answer, 16, answered_at)
    *trials, last = recording.markers
    assert Counter(marker.label for marker in trials) == dict.fromkeys(room.person.labels, n_trials / 4)
    assert last.label == "eyes-closed" and recording.times[-1] > last.t + last.duration
    assert (room.session.done, room.session.total, room.session.lacking) == (n_trials, n_trials, {})
    assert room.session.notes == [f"“d” was sure after {n_trials} of its 24 trials."] * (answer == "sure")


def test_a_movement_that_has_begun_is_finished_and_its_response_recorded(tmp_path):
    _, recording = judged(tmp_path, (SWITCH[0], {"pause": 9}), "sure", 10, 10 + 2)  # with two long rests
    assert len(recording.markers) == 11 and recording.times[-1] > recording.markers[-1].t + 1.5 + 2.5


def with_dropouts(tmp_path, protocol, kind, trials, start, end):
    """The link fails from `start` to `end`, which are seconds after the onset of each of those trials."""

    async def calibration():
        room, backlog = Room(tmp_path, *protocol), []

        def link(chunk):
            onsets = [marker.t for i, marker in enumerate(room.shown) if i in trials]
            lost = np.array([any(start <= t - onset < end for onset in onsets) for t in chunk.stamps])
            if kind == "late":
                backlog.append(chunk)
                return [] if lost.any() else [backlog.pop(0) for _ in range(len(backlog))]
            if kind == "gap":
                return [replace(chunk, raw=chunk.raw[~lost], stamps=chunk.stamps[~lost])] * (not lost.all())
            chunk.raw[lost] = {"nan": np.nan, "zeros": 0.0}[kind]
            return [chunk]

        room.link = link
        room.wait(2)
        recording = await room.recording()
        return room, recording

    return run(calibration())


@pytest.mark.parametrize("kind", ["gap", "nan", "zeros"])
@pytest.mark.parametrize(("trial", "start", "end"), [(5, 1.0, 1.3), (5, 2.5, 4.0), (15, 2.0, 3.5)])
def test_a_trial_that_a_short_dropout_spoilt_is_left_out_and_repeated(tmp_path, kind, trial, start, end):
    room, recording = with_dropouts(tmp_path, SSVEP, kind, [trial], start, end)
    labels = [marker.label for marker in room.shown]
    assert len(labels) == 17 and labels.pop(trial) == labels[trial]
    assert [marker.label for marker in recording.markers] == labels
    for marker in recording.markers:
        rows = recording.samples[(marker.t <= recording.times) & (recording.times < marker.t + 3)]
        assert len(rows) >= 749 and np.isfinite(rows).all() and rows.any(axis=1).all()
    assert room.session.notes == []


@pytest.mark.parametrize(
    ("kind", "start", "end"), [("late", 1.5, 3.4), ("gap", 1.0, 1.1), ("nan", 1.0, 1.1), ("gap", 3.2, 3.8)]
)
def test_lateness_a_filled_hole_and_a_dropout_between_trials_spoil_nothing(tmp_path, kind, start, end):
    room, recording = with_dropouts(tmp_path, SSVEP, kind, [5], start, end)
    assert len(room.shown) == len(recording.markers) == 16


def test_a_switch_whose_response_is_lost_gets_one_more_trial(tmp_path):
    """Trial 5 repeats trial 3, and is not repeated in turn. Trial 12 was to be the last."""
    room, recording = with_dropouts(tmp_path, SWITCH, "gap", [3, 5, 12], 1.4, 2.4)
    assert len(recording.markers) == 14 and room.session.done == room.session.total


def test_a_link_that_spoils_every_trial_does_not_keep_the_person_for_ever(tmp_path):
    room, recording = with_dropouts(tmp_path, (SSVEP[0], SSVEP[1] | {"trials": 1}), "gap", range(99), 2, 2.4)
    assert (len(room.shown), len(recording.markers)) == (12, 4)
    assert room.session.notes == ["Dropouts spoilt 4 of the trials even when repeated: check the link."]
