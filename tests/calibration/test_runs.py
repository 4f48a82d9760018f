"""The order of a person's files, and which of them make one run."""

import os
import time
from datetime import UTC, datetime

import pytest

from bci_online.io.journal import append_entry
from bci_online.people.runs import FILE, Run, run_entry, stored_runs

pytestmark = pytest.mark.skipif(not hasattr(time, "tzset"), reason="needs to set the time zone")


@pytest.fixture(autouse=True)
def central_europe():
    """Its clocks go back from 03:00 to 02:00 at 01:00 UTC on 25 October 2026."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


def recording(folder, made, closed):
    """Both are UTC times on that day. It is named as the recorder would have."""
    made, closed = (
        datetime.fromisoformat(f"2026-10-25T{each}").replace(tzinfo=UTC) for each in (made, closed)
    )
    (path := folder / f"{made.astimezone():%Y-%m-%d_%H-%M-%S}_for_Ann.xdf").touch()
    os.utime(path, (closed.timestamp(),) * 2)
    return path


def test_the_runs_of_an_earlier_release_are_found_also_while_the_clocks_go_back(tmp_path):
    aborted = recording(tmp_path, "00:40:00", "00:45:00.2")
    first = recording(tmp_path, "00:45:04", "00:58:10.9")
    second = recording(tmp_path, "00:58:11", "01:05:00.4")
    third = recording(tmp_path, "01:05:00", "01:10:00")
    third.with_suffix(".profile").touch()
    later = recording(tmp_path, "01:10:01", "01:20:00")
    assert later.name < aborted.name
    assert stored_runs(tmp_path) == [Run((later,)), Run((first, second, third)), Run((aborted,))]


def test_files_that_were_copied_later_go_by_their_names(tmp_path):
    paths = [recording(tmp_path, made, "09:00:00") for made in ("05:00:00", "06:00:00", "07:00:00")]
    for i, path in enumerate(paths):
        os.utime(path, (2e9 - i,) * 2)
    assert stored_runs(tmp_path) == [Run((path,)) for path in reversed(paths)]


def test_what_is_noted_outweighs_the_times_and_cannot_name_a_file_elsewhere(tmp_path):
    one, other = recording(tmp_path, "05:00:00", "05:10:00"), recording(tmp_path, "05:10:00", "05:20:00")
    for entry in (
        run_entry(Run((one,))),
        {"version": 1, "files": [other.name, "../Bob/1.xdf"], "adds_to": ["deleted.xdf"]},
        {"version": 1, "files": 3},
    ):
        append_entry(tmp_path / FILE, entry)
    assert stored_runs(tmp_path) == [Run((other,)), Run((one,))]
