import json
import shutil
from pathlib import Path

from rig import output_of
from samples import STEER_TOML, add_entry, ssvep_run, steering

from bci_online.calibration.check import check_profile
from bci_online.people.history import entries
from bci_online.people.past_checks import check_entry
from bci_online.people.progress import trends


def weekly(history):
    return {t.title + t.unit: [(w.monday, w.mean, w.count) for w in t.weeks] for t in trends(history)}


def test_a_check_keeps_its_figures_as_numbers_beside_what_an_earlier_release_stored(tmp_path, profile):
    shutil.copytree(Path(__file__).parents[1] / "releases/9149f9a/people", tmp_path / "people")
    entry = check_entry(profile, check_profile(steering(), [ssvep_run(seed=5)], profile))
    add_entry(folder := tmp_path / "people/subject 1", entry | {"at": "2027-01-12T09:00:00+01:00"})
    assert entries(folder)[-1]["decoders"]["steer"]["figures"]["trials"] == 3
    assert weekly(entries(folder)) == {
        "Checks passed%": [("2026-12-28", 50, 2), ("2027-01-11", 100, 1)],
        "Checks, “steer”: Trials right%": [("2027-01-11", 100, 1)],
    }
    (tmp_path / "c.toml").write_text(STEER_TOML)
    words = "progress", "--config", "c.toml", "--person", "Subject 1"
    assert ["2026-12-28", "50%", "2"] in map(str.split, output_of(*words, cwd=tmp_path).splitlines())
    assert json.loads(output_of(*words, "--json", cwd=tmp_path))[1]["weeks"][0]["mean"] == 100


def test_a_week_is_the_persons_own_and_an_abandoned_drive_has_no_time():
    def drive(at, seconds, finished=True):
        return {"task": "home", "at": at, "seconds": seconds, "finished": finished, "goals": "damaged"}

    history = [drive("2027-01-10T23:30:00-08:00", 100), drive("2027-01-04T00:10:00+12:00", 80)]
    assert weekly([*history, drive("2027-01-05T12:00:00", 3, False)]) == {
        "Driving: time to finish s": [("2027-01-04", 90, 2)]
    }
