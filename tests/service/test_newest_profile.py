"""The profile that is taken with nobody at the console, on real folders."""

import asyncio
import shutil
from contextlib import asynccontextmanager
from dataclasses import replace
from types import SimpleNamespace

import pytest
from service.test_calibrator import Desk, on_a_loop, soon

from bci_online import Layout
from bci_online.people import store
from bci_online.service import newest_profile
from bci_online.service.newest_profile import NewestProfile


@pytest.fixture
def desk(tmp_path, profile, monkeypatch):
    monkeypatch.setattr(newest_profile, "POLL_SECONDS", 0)
    monkeypatch.setattr(newest_profile, "RETRY_SECONDS", 0.01)
    desk = Desk(tmp_path / "people", profile, monkeypatch)
    yield desk
    desk.disk.set()


@asynccontextmanager
async def unattended(desk, name="Ann"):
    desk.person.name = name
    task = asyncio.create_task(NewestProfile(desk.person, desk.it, desk.requests).run())
    yield
    assert not task.done()
    task.cancel()


async def settled(desk):
    """What is in use once a look at the disk that began now, or earlier, has had its turn."""
    for _ in range(3):
        await desk.person.store.newest("Ann", None)
    return desk.in_use


def newer(desk, name, **changes):
    fitted = replace(desk.sample.decoders["steer"], **changes)
    replace(desk.sample, decoders={"steer": fitted}, created="2021-01-01T12:00:00+00:00").save(
        desk.root / f"{name}.profile"
    )


FAR = ("Iz", "I1", "I2", "P9")
"""More electrodes than a profile can do without."""


def connect(desk, channels):
    desk.it.connect(SimpleNamespace(layout=Layout(desk.layout.sfreq, channels)))


@on_a_loop
async def test_it_chooses_again_for_each_cap_and_says_what_it_passed_over(desk, caplog):
    caplog.set_level("INFO")
    usual = desk.layout.ch_names
    newer(desk, "Ann/3", channels=(*FAR, *usual[len(FAR) :]))
    async with unattended(desk):
        await soon(lambda: desk.in_use == ("Ann", "Ann/3"))
        connect(desk, usual)
        await soon(lambda: desk.in_use == ("Ann", "Ann/2"))
        assert "3.profile: the profile does not fit the signal" in desk.person.warnings[0]
        connect(desk, ("C3",))
        await soon(lambda: "none of their 3 profiles can be used" in str(desk.person.warnings))
        connect(desk, (*FAR, *usual))
        await soon(lambda: desk.in_use == ("Ann", "Ann/3") and not desk.person.warnings)
        connect(desk, (*FAR, "Fp9", *usual))
        await settled(desk)
    assert len(desk.adopted) == caplog.text.count(".profile, the newest profile of 'Ann'") == 3


@on_a_loop
async def test_one_at_chance_level_is_the_last_resort(desk):
    newer(desk, "Ann/3", model=replace(desk.sample.decoders["steer"].model, above_chance=False))
    profile, [warning] = await desk.person.store.newest("Ann", None)
    assert profile.path.stem == "2" and "3.profile: the calibration of 'steer' was no better" in warning
    for stem in "12":
        (desk.root / f"Ann/{stem}.profile").unlink()
    assert (await desk.person.store.newest("Ann", None))[0].path.stem == "3"


@on_a_loop
async def test_it_takes_nobody_elses_and_waits_for_a_folder_that_comes_late(desk, caplog):
    async with unattended(desk, "Cy"):
        await soon(lambda: "no profile was taken for 'Cy'" in str(desk.person.warnings))
        await settled(desk)
        assert desk.adopted == [] and caplog.text.count("No profile was taken") == 1
        shutil.move(desk.root / "Bob", desk.root / "Cy")
        await soon(lambda: desk.in_use == ("Cy", "Cy/1") and not desk.person.warnings)


@on_a_loop
async def test_it_outwaits_a_slow_folder(desk, monkeypatch):
    monkeypatch.setattr(store, "READ_TIMEOUT", 0)
    desk.disk.clear()
    async with unattended(desk):
        await asyncio.sleep(0.01)
        desk.disk.set()
        await soon(lambda: desk.in_use == ("Ann", "Ann/2"))


@pytest.mark.parametrize("is_reading", [False, True])
@pytest.mark.parametrize(
    ("request_", "left"),
    [
        ({"action": "use", "profile": "1.profile"}, ("Ann", "Ann/1")),
        ({"action": "use", "person": "Bob"}, ("Bob", "Bob/1")),
        ({"action": "use", "person": "Cy"}, ("Cy", None)),
    ],
)
@on_a_loop
async def test_an_operators_choice_stands(desk, request_, left, is_reading):
    desk.disk.clear() if is_reading else None
    async with unattended(desk):
        await (asyncio.sleep(0.001) if is_reading else soon(lambda: desk.adopted))
        answer = desk.send(**request_)
        desk.disk.set()
        await answer
        connect(desk, desk.layout.ch_names)
        assert await settled(desk) == left


@on_a_loop
async def test_nothing_changes_under_a_calibration_and_its_profile_stays(desk):
    async with unattended(desk):
        await desk.ask("calibrate")
        await settled(desk)
        assert desk.adopted == []
        await desk.complete()
        connect(desk, desk.layout.ch_names)
        await settled(desk)
        assert len(desk.adopted) == 1 and desk.in_use == ("Ann", "Ann/3")
        await desk.it.close()
