"""Which failed checks count against a profile, from the files alone."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from samples import add_entry

from bci_online import load_profile
from bci_online.calibration.check import Finding
from bci_online.people.folders import People
from bci_online.people.history import entries
from bci_online.people.past_checks import PastChecks, check_entry, overall
from bci_online.people.profile_index import index_of

FAILS = "“steer” does not work well today: 25% of its trials were right."
WORKS = "“steer” works today: 100% of its trials were right."
NO_TRIALS = "“steer” could not be judged: it had too few good trials."


class Folder:
    def __init__(self, root, profile):
        self.root, self.people, self._sample = root, People(root / "people"), profile

    def save(self, file, day, above_chance=True, **fits):
        """`fits` gives each decoder's calibration a number."""
        fitted, path = self._sample.decoders["steer"], self.root / f"{file}.profile"
        model = replace(fitted.model, above_chance=above_chance)
        decoders = {
            name: replace(fitted, amplitudes=(fit,) * len(fitted.channels), model=model)
            for name, fit in fits.items()
        }
        path.parent.mkdir(parents=True, exist_ok=True)
        replace(self._sample, decoders=decoders, created=f"2026-03-{day:02}T12:00:00+00:00").save(path)
        return load_profile(path)

    def check(self, person, profile, day, **results):
        entry = check_entry(profile, {name: Finding(result, "") for name, result in results.items()})
        add_entry(self.people.folder(person), entry | {"at": f"2026-03-{day:02}T12:00:00+00:00"})

    def check_as_before(self, person, name, summary):
        """As release 9149f9a stored it."""
        passed = "does not" not in summary and "could not" not in summary
        entry = {"version": 1, "at": "2026-03-05T12:00:00", "task": "check", "passed": passed}
        self.people.folder(person).mkdir(parents=True, exist_ok=True)
        with (self.people.folder(person) / "history.jsonl").open("a") as file:
            print(json.dumps(entry | {"summary": summary, "profile": name}), file=file)

    def failures(self, person, profile):
        return PastChecks(self.people, person).failures(profile.path, index_of(profile))


@pytest.fixture
def folder(tmp_path, profile):
    return Folder(tmp_path, profile)


@pytest.mark.parametrize(
    ("summaries", "shown", "counts"),
    [
        ([FAILS], "failed", True),
        ([NO_TRIALS], "not judged", False),
        ([FAILS, NO_TRIALS], "not judged", True),
        ([FAILS, WORKS], "passed", False),
        ([f"“foot” works today: 9.5 of 10. {FAILS} “grip” could not be judged: too few."], "failed", True),
        ([f"{WORKS} “foot” does not work well today: 1 of 10."], "failed", False),
    ],
)
def test_the_checks_of_an_earlier_release_count_unless_they_had_no_trials(folder, summaries, shown, counts):
    profile = folder.save("people/Ann/a", 1, steer=1)
    for summary in summaries:
        folder.check_as_before("Ann", "a.profile", summary)
    failure = {"steer": f"The check of 2026-03-05 12:00 found: {FAILS}"}
    assert folder.failures("Ann", profile) == (failure if counts else {})
    assert overall(entries(folder.people.folder("Ann"))[-1]) == shown


def test_the_history_that_an_earlier_release_wrote_is_understood(folder):
    shutil.copytree(Path(__file__).parents[1] / "releases/9149f9a/people", folder.people.root)
    checks = [entry for entry in entries(folder.people.folder("subject 1")) if entry["task"] == "check"]
    assert [*map(overall, checks)] == ["passed", "not judged", "failed"]
    [profile] = map(load_profile, folder.people.profiles("subject 1"))
    assert "100% gave a wrong one" in folder.failures("subject 1", profile)["steer"]


def test_calibrating_one_decoder_again_does_not_clear_another(folder):
    folder.save("people/Ann/a", 1, steer=1, foot=1)
    folder.check("Ann", folder.save("people/Ann/b", 2, steer=2, foot=2), 5, steer="failed", foot="failed")
    assert [*folder.failures("Ann", folder.save("people/Ann/c", 7, steer=2, foot=3))] == ["steer"]
    assert [*folder.failures("Ann", folder.save("people/Ann/d", 8, steer=1, foot=3))] == ["steer"]


def test_a_calibration_at_chance_clears_nothing(folder):
    folder.check("Ann", folder.save("people/Ann/a", 1, steer=1), 5, steer="failed")
    assert folder.failures("Ann", folder.save("people/Ann/b", 7, above_chance=False, steer=2))
    assert not folder.failures("Ann", folder.save("people/Ann/c", 8, steer=3))


def test_a_clock_that_was_set_back_changes_nothing(folder):
    older, newer = folder.save("people/Ann/a", 1, steer=1), folder.save("people/Ann/b", 9, steer=2)
    folder.check("Ann", newer, 10, steer="passed")
    folder.check("Ann", newer, 5, steer="failed")
    assert folder.failures("Ann", newer) and folder.failures("Ann", older)


def test_a_failure_follows_a_copy_of_the_profile_in_and_out_of_the_folder(folder):
    own, copy = folder.save("people/Ann/a", 1, steer=1), folder.save("me", 1, steer=1)
    folder.check("Ann", own, 5, steer="failed")
    assert folder.failures("default", copy)
    assert not folder.failures("default", folder.save("other", 1, steer=2))
    assert not folder.failures("Bob", folder.save("people/Bob/a", 1, steer=1))
    folder.check("default", copy, 6, steer="passed")
    assert not folder.failures("Ann", own)
    folder.check("default", copy, 7, steer="failed")
    assert folder.failures("Ann", own)


def test_a_file_that_is_calibrated_again_under_the_same_name_is_free(folder):
    folder.check_as_before("default", "me.profile", FAILS)
    assert folder.failures("default", folder.save("me", 1, steer=1))
    assert not folder.failures("default", folder.save("me", 7, steer=2))
