"""A study of three simulated people, of whom one has a bad file, a copy and a run at another rate."""

import csv
import random
import shutil
from dataclasses import replace
from tomllib import loads

import pytest
from rig import output_of

from bci_online import InputError, calibrate, evaluate, load_config, read_recording, run_study
from bci_online.calibration.cues import schedule
from bci_online.io.session_file import save_recording
from bci_online.simulation.person import Person
from bci_online.study import running, validation
from bci_online.study.summary import summaries

TABLES = """decoders.keys = { kind = "p300", symbols = ["AB", "CD"] }
protocol.keys = { trials = 3, repetitions = 4, pause = 0.5 }"""
CONFIG = load_config(loads(TABLES))
FORMULA = "=1+1 <b>"


def record(path, seed, sfreq=128.0, config=CONFIG):
    run = Person(config.decoders.values(), sfreq, seed).rehearse(schedule(config, random.Random(seed)))
    return save_recording(run, path.parent).rename(path)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    for seed, name in enumerate(f"{who}/day{day}/a.xdf" for who in ("Ann", "Bob", FORMULA) for day in (1, 2)):
        record(folder / "people" / name.replace("<b>", "%3Cb%3E"), seed)
    (folder / "people/Bob/day1/broken.edf").write_bytes(b"0" * 300)
    shutil.copy(folder / "people/Bob/day1/a.xdf", folder / "people/Bob/day2/copy.xdf")
    record(folder / "people/Bob/day2/fast.xdf", 9, 256.0)
    (folder / "menu.toml").write_text(TABLES)
    return folder


def study(folder, **options):
    return run_study(folder / "people", {"menu": CONFIG}, **{"jobs": 1, "match": "Ann"} | options)


def test_the_command_writes_a_row_for_each_and_a_page_and_goes_on_after_bad_files(folder):
    words = "study", "people", "--config", "menu.toml", "--method", "auto", "--method", "lda", "--jobs", 1
    assert "Flash AUC" in output_of(*words, cwd=folder)
    with (folder / "study/study.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    people = [f"'{FORMULA}", "Ann", "Bob"]
    assert [(row["person"], row["method"]) for row in rows] == [
        (p, m) for p in people for m in ("auto", "lda")
    ]
    assert all(
        row["runs_tested"] == "2" and float(row["flash_auc"]) > float(row["chance"]) == 50 for row in rows
    )
    assert all(words in rows[-1]["notes"] for words in ("broken.edf", "copy.xdf' repeats", "at 256 Hz"))
    page = (folder / "study/study.html").read_text("utf-8")
    assert page.count("<img") == 2 and "auto \N{MINUS SIGN} lda" in page and "broken.edf" in page


def test_a_later_day_or_a_test_run_gets_the_figures_of_calibrate_and_evaluate(folder, tmp_path):
    first, later = (read_recording(folder / f"people/Ann/day{n}/a.xdf") for n in (1, 2))
    [row] = study(folder, by="first-day")
    assert row.result.figures == evaluate(CONFIG, [later], calibrate(CONFIG, [first]))["keys"]
    shutil.copytree(folder / "people/Ann", own := tmp_path / "people/Ann")
    assert study(tmp_path, by="given")[0].result.notes == ["no run has 'test' in its name"]
    (own / "day2").rename(own / "Test")
    assert study(tmp_path, by="given")[0].result.figures == row.result.figures


@pytest.mark.parametrize(("by", "match", "tested"), [("day", "Ann", 2), ("run", "Ann/day1", 3)])
def test_no_sample_calibrates_for_itself_and_each_is_tested_once(folder, monkeypatch, by, match, tested):
    folds, real = [], validation.folds_of
    monkeypatch.setattr(validation, "folds_of", lambda *given: folds.extend(real(*given)) or folds)
    monkeypatch.setattr(validation, "calibrate", lambda *_: None)
    study(folder, by=by, match=match)

    def samples(runs):
        return [row.tobytes() for run in runs for row in run.samples]

    everything = sorted(samples(run for fold in folds for run in fold.tests))
    assert len(folds) == tested and len(set(everything)) == len(everything)
    assert all(sorted(samples([*fold.calibration, *fold.tests])) == everything for fold in folds)


def test_it_goes_on_where_it_was_interrupted_and_redoes_what_has_changed(folder, tmp_path, monkeypatch):
    shutil.copytree(folder / "people", tmp_path / "people")
    done = []

    def validate(candidate, runs, _by):
        if (name := runs[0].path.parts[-3]) == "Bob" and "stop" not in done:
            done.append("stop")
            raise KeyboardInterrupt
        done.append(name)
        return validation.Result({"flash_auc": len(done)})

    def again(**options):
        return [
            row.result.figures["flash_auc"]
            for row in study(tmp_path, match="Ann|Bob", out=tmp_path / "out", **options)
        ]

    monkeypatch.setattr(running, "validate", validate)
    with pytest.raises(KeyboardInterrupt):
        again()
    assert again() == again() == [1, 3]
    (tmp_path / "people/Ann/day1/a_events.tsv").touch()
    assert again() == [4, 3]
    assert again(by="day") == [5, 6]


def test_a_dask_cluster_gives_the_same_rows(folder, tmp_path):
    from distributed import LocalCluster

    local = dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    words = "study", folder / "people", "--config", folder / "menu.toml", "--match", "Ann"
    with LocalCluster(
        n_workers=2, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1", **local
    ) as cluster:
        output_of(*words, "--dask", cluster.scheduler_address, "--out", tmp_path)
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 1
    rows = study(folder, out=tmp_path, watch=lambda _, left: pytest.fail("it is not kept") if left else ())
    assert rows[0].result == study(folder)[0].result


def test_pairs_count_only_people_who_were_tested_on_the_same_runs(folder):
    [row] = study(folder, by="first-day")
    other = replace(row.candidate, config="other")

    def of(person, candidate, auc, tested):
        return running.Row(person, candidate, validation.Result({"flash_auc": auc}, tested))

    rows = [of("a", row.candidate, 90, ["1"]), of("a", other, 80, ["1"])]
    rows += [of("b", row.candidate, 70, ["1", "2"]), of("b", other, 99, ["1"])]
    [summary] = summaries(rows)
    [pair] = summary.comparisons()
    assert (pair.one, pair.other, pair.difference.count, pair.difference.mean) == ("menu", "other", 1, 10)
    assert summary.mean("menu").mean == 80


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"methods": ["cca"]}, "decoders.keys.method"),
        ({"decoder": "x"}, "no decoder 'x'"),
        ({"by": "week"}, "'week'"),
    ],
)
def test_bad_input_is_named_before_any_work(folder, options, words):
    with pytest.raises(InputError, match=words):
        study(folder, **options)


def test_days_are_not_guessed(tmp_path):
    (tmp_path / "sub-1_run-1.edf").touch()
    with pytest.raises(InputError, match="give no day"):
        run_study(tmp_path, {"menu": CONFIG}, by="day")


def test_a_kept_result_depends_on_events_in_a_file_of_another_name(tmp_path):
    files = [tmp_path / "raw_data.csv", tmp_path / "triggers.txt"]
    for path in files:
        path.touch()
    assert running._with_companions(files[0]) == files
