"""A page drops its cue when it leaves. Whoever presented that cue must not wait for it for ever."""

import asyncio
from random import Random
from tomllib import loads
from unittest.mock import Mock

from rig import PATIENCE

from bci_online import load_config
from bci_online.calibration.cues import schedule
from bci_online.paradigms.registry import paradigm_of
from bci_online.service.calibration import session
from bci_online.service.calibration.interim import InterimFits
from bci_online.service.cue_presenter import CuePresenter
from bci_online.service.stimuli import Stimuli

CONFIG = load_config(loads(paradigm_of("p300").example))


async def messages_around_a_blink_of_the_page(presenter, tick):
    heard = []

    async def until_heard(count):
        async with asyncio.timeout(PATIENCE):
            while len(heard) < count:
                tick()
                await asyncio.sleep(0)

    presenter.showing(heard.append, {})
    await until_heard(1)
    presenter.leave(heard.append, "could not keep up")
    presenter.showing(heard.append, {})
    await until_heard(3)
    return [message["type"] for message in heard]


def test_a_keyboard_goes_on_after_its_page_was_away_for_a_moment():
    presenter = CuePresenter("run", False, Mock(), Mock())
    stimuli = Stimuli(CONFIG, presenter)
    heard = asyncio.run(messages_around_a_blink_of_the_page(presenter, lambda: stimuli.tick(decoding=True)))
    assert heard == ["cue", "cancel", "cue"]


def test_a_calibration_goes_on_after_its_page_was_away_for_a_moment(monkeypatch):
    monkeypatch.setattr(session, "LEAD", 0)
    monkeypatch.setattr(session, "SpoiltTrials", Mock())
    presenter, recorder = CuePresenter("run", False, Mock(), Mock()), Mock(failure=None, stall=None)
    cues, interim = schedule(CONFIG, Random(0)), InterimFits({}, Mock())
    calibration = session.Session(CONFIG, cues, recorder, presenter, interim, is_brief=True)

    async def calibrate():
        async with asyncio.TaskGroup() as tasks:
            running = tasks.create_task(calibration.run())
            heard = await messages_around_a_blink_of_the_page(presenter, lambda: None)
            running.cancel()
            return heard

    assert asyncio.run(calibrate()) == ["cue", "cancel", "cue"]
