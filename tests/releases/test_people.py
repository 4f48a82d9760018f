"""What a release kept in a person's folder is read whole, and its failed checks still count."""

import json
import shutil

import pytest
from releases.stored import RELEASES, files
from samples import add_entry

from bci_online import load_profile
from bci_online.calibration.check import Finding
from bci_online.people.folders import People
from bci_online.people.history import entries
from bci_online.people.past_checks import PastChecks, check_entry
from bci_online.people.profile_index import index_of, read_index
from bci_online.writing.sentences import read_sentences


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_everyone_is_found_with_their_profile(release):
    people = People(release / "people")
    assert [len(people.profiles(person)) for person in ("subject 1", "subject/2")] == [1, 1]


@pytest.mark.parametrize("path", **files("people/*/history.jsonl"))
def test_a_history_is_read_whole(path):
    assert entries(path.parent) == [*map(json.loads, path.read_text("utf-8").splitlines())]


@pytest.mark.parametrize("path", **files("people/*/sentences.txt"))
def test_sentences_are_read_whole(path):
    _heading, *said = path.read_text("utf-8").splitlines()
    assert said and read_sentences(path.parent) == said


@pytest.mark.parametrize("path", **files("**/*.profile"))
def test_the_upgrade_keeps_a_profiles_fingerprint(path, tmp_path):
    profile = load_profile(path)
    profile.save(tmp_path / "again.profile")
    assert read_index(path) == index_of(profile) == read_index(tmp_path / "again.profile")


def test_a_failed_check_follows_a_profile_into_the_new_format(tmp_path):
    people = People(shutil.copytree(RELEASES[1] / "people", tmp_path / "people"))
    [failed] = map(load_profile, people.profiles("subject 1"))
    failed.save(path := people.folder("subject 1") / "again.profile")
    # With another calibration's pass behind it, the failure counts by the fingerprint alone.
    other = load_profile(RELEASES[1] / "profiles/ssvep-auto.profile")
    add_entry(people.folder("subject 1"), check_entry(other, {"steer": Finding("passed", "")}))
    checks = PastChecks(people, "subject 1")
    assert not checks.failures(other.path, index_of(other))
    for profile in (failed, load_profile(path)):
        assert "100% gave a wrong one" in checks.failures(profile.path, index_of(profile))["steer"]
