"""The score of a practice reaches the person's history, however the practice ends."""

import threading

import pytest
from service.test_serving import Rack, on_a_loop

from bci_online.people import journal_writer
from bci_online.people.folders import People
from bci_online.people.history import entries


@pytest.fixture
def rack(monkeypatch, tmp_path):
    rack = Rack(monkeypatch)
    rack.person.people = People(tmp_path)
    return rack


async def stop_during_a_practice(rack):
    async with rack.serving():
        assert rack.ask("practice")["ok"]
        for _ in range(120):
            await rack.step()


@on_a_loop
async def test_stopping_the_service_stores_the_score(rack, tmp_path):
    await stop_during_a_practice(rack)
    [entry] = entries(tmp_path / "Ann")
    assert (entry["task"], entry["seconds"]) == ("home", 12)


@on_a_loop
async def test_a_hung_disk_does_not_keep_the_service_from_stopping(rack, monkeypatch, caplog):
    disk = threading.Event()
    monkeypatch.setattr(journal_writer, "append_entry", lambda *_: disk.wait(30))
    monkeypatch.setattr(journal_writer, "CLOSE_SECONDS", 0.01)
    await stop_during_a_practice(rack)
    assert "The practice score could not be stored" in caplog.text
    disk.set()
