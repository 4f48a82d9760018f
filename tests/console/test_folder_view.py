"""What the console lists of a person's folder."""

import os
from dataclasses import replace

from rig import PATIENCE
from samples import add_entry, steering

from bci_online import Layout, load_profile
from bci_online.calibration.check import Finding
from bci_online.config.file import Calibration
from bci_online.console.folder_view import FolderView
from bci_online.io.journal import append_entry
from bci_online.people import runs
from bci_online.people.past_checks import check_entry


def look(folder, in_use=None, stream=None):
    folders = FolderView(steering().model_copy(update={"calibration": Calibration(folder=folder.parent)}))
    folders.refresh(folder.name, in_use, stream)
    folders._look.result(PATIENCE)
    return folders.history


def test_profiles_that_cannot_be_used_say_why(tmp_path, profile):
    (folder := tmp_path / "Ann").mkdir()
    profile.save(folder / "whole.profile")
    replace(profile, decoders={"other": profile.decoders["steer"]}).save(folder / "other.profile")
    (folder / "damaged.profile").write_bytes(b"PK")
    unfit = {row["name"]: row["unfit"] for row in look(folder).profiles}
    assert unfit["whole.profile"] is None
    assert "no decoder 'steer'" in unfit["other.profile"] and "is damaged" in unfit["damaged.profile"]
    unfit = {row["name"]: row["unfit"] for row in look(folder, stream=Layout(250.0, ("C3",))).profiles}
    assert "does not fit the signal" in unfit["whole.profile"]


def test_checks_show_their_result_and_a_failure_shows_on_the_profile(tmp_path, profile):
    (folder := tmp_path / "Ann").mkdir()
    profile.save(path := folder / "a.profile")

    def after(result):
        add_entry(folder, check_entry(load_profile(path), {"steer": Finding(result, "")}))
        shown = look(folder, path)
        assert shown.entries[0]["result"] == result
        return shown.profiles[0]["failed"], shown.is_checked_today

    assert after("not judged") == ([], False)
    assert after("failed") == after("not judged") == (["steer"], True)
    assert after("passed") == ([], True)
    assert not look(folder, folder / "b.profile").is_checked_today


def test_a_run_is_one_row_and_is_offered_until_another_has_taken_it_up(tmp_path, profile):
    (folder := tmp_path / "Ann").mkdir()
    a, b, c = paths = [folder / f"{name}.xdf" for name in "abc"]
    for i, path in enumerate(paths):
        path.touch()
        os.utime(path, (i, i))
    for run in (runs.Run((a, b)), runs.Run((c,), (a, b))):
        append_entry(folder / runs.FILE, runs.run_entry(run))
    assert look(folder).recordings == [
        {"name": "c.xdf", "files": 1, "adds_to": 2, "unused": True},
        {"name": "b.xdf", "files": 2, "adds_to": 0, "unused": False},
    ]
    replace(profile, recordings=("a.xdf", "b.xdf", "c.xdf")).save(folder / "c.profile")
    assert not any(row["unused"] for row in look(folder).recordings)
