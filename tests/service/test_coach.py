"""The score of a practice reaches the person's history, however the practice ends."""

import asyncio
import threading
from types import SimpleNamespace

import pytest
from bci_online.service.coach import Coach
from samples import steering

from bci_online.calibration.history import entries
from bci_online.calibration.people import People
from bci_online.events import Control
from bci_online.service import journal_writer


@pytest.fixture
def coach(tmp_path, profile):
    """Its practice is under way, and long enough to be kept."""
    calibrator = SimpleNamespace(
        people=People(tmp_path), person="Ann", profile=profile, busy=False, objection=lambda _: None
    )
    coach = Coach(steering(), calibrator, lambda: 0.0)
    assert coach.start(Control(action="practice"), None) is None
    coach.practice.task.seconds = 20.0
    return coach


def test_stopping_the_service_stores_the_score(coach, tmp_path):
    asyncio.run(coach.close())
    [entry] = entries(tmp_path / "Ann")
    assert (entry["task"], entry["seconds"], coach.practice) == ("course", 20, None)


def test_a_hung_disk_does_not_keep_the_service_from_stopping(coach, monkeypatch, caplog):
    disk = threading.Event()
    monkeypatch.setattr(journal_writer, "append_entry", lambda *_: disk.wait(30))
    monkeypatch.setattr(journal_writer, "CLOSE_SECONDS", 0.01)
    asyncio.run(coach.close())
    assert "The practice score could not be stored" in caplog.text
    disk.set()
