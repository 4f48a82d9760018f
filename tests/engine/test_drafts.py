import os
import subprocess
import sys

from bci_online.engine.drafts import written_whole

SAVING = """
import pathlib, sys
from bci_online.engine.drafts import written_whole
with written_whole(pathlib.Path(sys.argv[1]), "profile") as file:
    print("under way", flush=True)
    file.write(input().encode())
"""


def save(path):
    with written_whole(path, "report") as file:
        file.write(b"whole")


def saving(path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    process = subprocess.Popen([sys.executable, "-c", SAVING, path], **pipes)
    process.stdout.readline()
    return process


def test_the_draft_of_a_killed_save_goes_at_the_next_one(tmp_path):
    with saving(tmp_path / "killed") as process:
        process.kill()
    assert len(list(tmp_path.iterdir())) == 1
    save(tmp_path / "next")
    assert [path.name for path in tmp_path.iterdir()] == ["next"]


def test_a_save_under_way_is_left_alone_however_long_it_takes(tmp_path):
    with saving(tmp_path / "slow") as process:
        os.utime(next(tmp_path.iterdir()), (0, 0))
        save(tmp_path / "quick")
        process.communicate(b"all of it\n")
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"slow": "all of it", "quick": "whole"}


def test_the_old_drafts_of_earlier_releases_go_and_nothing_else(tmp_path):
    drafts = {
        ".profile-a1_b2c3d": b"PK\3\4",
        ".profile-00000000": b"",
        ".report-zzzzzzzz": b"<!doctype html>",
    }
    own = {".profile-personal": b"export PATH", ".profile-old": b"PK\3\4"}
    for name, content in (drafts | own).items():
        (tmp_path / name).write_bytes(content)
        os.utime(tmp_path / name, (0, 0))
    (tmp_path / ".profile-just_now").write_bytes(b"PK\3\4")
    save(tmp_path / "next")
    assert {path.name for path in tmp_path.iterdir()} == {*own, ".profile-just_now", "next"}
