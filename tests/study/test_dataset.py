import pytest

from bci_online import InputError
from bci_online.study.dataset import find_people


def found(folder, names, **options):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    people = find_people(folder, **options)
    return {person.name: [(run.path.name, run.day) for run in person.runs] for person in people}


def test_the_services_own_folder_of_people(tmp_path):
    own = [
        "2026-01-02_09-00-00.xdf",
        "checks/2026-01-09_10-00-00.xdf",
        "sentences.txt",
        "a.profile",
        "._b.xdf",
    ]
    assert found(tmp_path, [f"A%2FB/{name}" for name in own]) == {
        "A/B": [("2026-01-02_09-00-00.xdf", "2026-01-02"), ("2026-01-09_10-00-00.xdf", "2026-01-09")]
    }


def test_days_in_folders_come_in_the_order_of_their_numbers(tmp_path):
    names = ["p10/day1/a.csv", "p2/day10/a.csv", "p2/day9/a.csv", "study/study.csv"]
    people = found(tmp_path, names, skip=tmp_path / "study")
    assert [*people.items()] == [
        ("p2", [("a.csv", "day9"), ("a.csv", "day10")]),
        ("p10", [("a.csv", "day1")]),
    ]


def test_bids_gives_each_recording_once_and_no_derivative(tmp_path):
    stem = "sub-01/ses-a/eeg/sub-01_ses-a_task-{}_"
    names = [stem.format(task) + end for task in "xy" for end in ("eeg.vhdr", "eeg.eeg", "events.tsv")]
    names += ["dataset_description.json", "participants.tsv", "derivatives/sub-01/eeg/sub-01_task-x_eeg.fif"]
    assert found(tmp_path, names, match="task-x") == {"sub-01": [("sub-01_ses-a_task-x_eeg.vhdr", "ses-a")]}


def test_names_that_do_not_say_whose_they_are_need_a_pattern(tmp_path):
    names = ["S001R04.edf", "S001R05.edf", "S002R04.edf"]
    with pytest.raises(InputError, match=r"do not say whose they are.*--match"):
        found(tmp_path, names)
    assert found(tmp_path, names, match=r"(?P<person>S\d+)R(?P<day>04)") == {
        "S001": [("S001R04.edf", "04")],
        "S002": [("S002R04.edf", "04")],
    }


@pytest.mark.parametrize(("match", "words"), [("(", "not a regular expression"), ("z", "no recordings that")])
def test_a_bad_pattern_is_named(tmp_path, match, words):
    with pytest.raises(InputError, match=words):
        found(tmp_path, ["a/b.edf"], match=match)
