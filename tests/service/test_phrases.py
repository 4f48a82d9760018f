"""The phrase book in the running service, with and without modes."""

import asyncio
import time

import pytest
from rig import PATIENCE
from service.test_modes import Home
from service.test_serving import on_a_loop, press
from service.test_writing import Desk

from bci_online.writing import phrase_store


async def wait_for(rack, condition):
    """The disk is on a thread."""
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        await rack.step()


def keyboard(rack):
    """As at the start of a round."""
    for mapper in rack.given["Stimuli"].mappers():
        mapper.prior()
    return rack.service.snapshot().decoders["keys"]["keyboard"]


def key_for(rack, text):
    return next(key for key, caption in keyboard(rack)["captions"].items() if caption == text)


@pytest.fixture
def file(tmp_path):
    (tmp_path / "Ann").mkdir()
    (path := tmp_path / "Ann" / "phrases.txt").write_text("# Body\nI am cold.\n# Food\nTea, please.\n")
    return path


@on_a_loop
async def test_edits_count_with_no_restart_and_belong_to_one_person(monkeypatch, tmp_path, file):
    desk = Desk(monkeypatch, tmp_path)
    async with desk.running():
        await wait_for(desk, lambda: desk.service.phrases.topics)
        file.write_text("Thank you.")
        await wait_for(desk, lambda: desk.service.phrases.text == "Thank you.")
        saving = desk.service.save_phrases("Ann", "Good night.", desk.service.phrases.version)
        assert await asyncio.wrap_future(saving) is None
        await wait_for(desk, lambda: desk.service.phrases.text == "Good night.")
        await press(desk, "phrases")
        await press(desk, key_for(desk, "Good night."), "speak", "phrases")
        assert [each["text"] for each in desk.sent("speech/keys")] == ["Good night."] and keyboard(desk)[
            "book"
        ]
        await desk.change("Bob")
        assert not keyboard(desk)["book"] and not keyboard(desk)["captions"]["phrases"]


@on_a_loop
async def test_erasing_hides_them_at_once_and_goes_on_until_the_disk_allows_it(monkeypatch, tmp_path, file):
    desk, erase = Desk(monkeypatch, tmp_path), phrase_store.erase_phrases
    monkeypatch.setattr(phrase_store, "erase_phrases", lambda _: file.parent.rmdir())
    async with desk.running():
        await wait_for(desk, lambda: desk.service.phrases.topics)
        await desk.change("erase")
        await wait_for(desk, lambda: "cannot be erased yet" in str(desk.status.get("warnings")))
        assert file.exists() and not desk.service.phrases.topics
        monkeypatch.setattr(phrase_store, "erase_phrases", erase)
    assert not file.exists()


@on_a_loop
async def test_with_modes_the_way_back_and_the_call_stay_on_every_page(monkeypatch, tmp_path, file):
    home = Home(monkeypatch, tmp_path)
    async with home.running():
        await wait_for(home, lambda: home.service.phrases.topics)
        await home.choose("Talk", "phrases")
        await home.choose(key_for(home, "Food"))
        priors = {
            key: p for mapper in home.given["Stimuli"].mappers() for key, p in mapper.prior().items() if p
        }
        assert set(priors) == {key_for(home, "Tea, please."), "phrases", "pause", "Home", "Help…"}
        await home.choose("Help…", "Call for help")
        assert home.status["call"] == "calling"
        await home.choose(key_for(home, "Tea, please."), "speak")
        assert [each["text"] for each in home.sent("speech/keys")] == ["Tea, please."]
