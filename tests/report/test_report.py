import random
import re
from dataclasses import replace

import pytest
from rig import output_of
from samples import STEER, STEER_TOML, ssvep_run, steering, write_csv

from bci_online import InputError, calibrate, load_config
from bci_online.calibration.cues import schedule
from bci_online.report import contents, held_out
from bci_online.report.contents import write_calibration_report, write_evaluation_report
from bci_online.simulation.person import Person

KINDS = {
    "ssvep": (STEER, {"trials": 4}, {"Confusion", "ROC", "Spectra"}),
    "switch": ({"event": "foot"}, {"trials": 12, "pause": 4}, {"ROC", "ERD/ERS maps"}),
    "imagery": (
        {"classes": ["left", "right"], "rest": "idle"},
        {"trials": 6},
        {"Confusion", "ERD/ERS maps", "Scalp patterns"},
    ),
    "p300": (
        {"symbols": ["ABC", "DEF"]},
        {"trials": 6, "repetitions": 5},
        {"Accuracy against repetitions", "Evoked potentials"},
    ),
    "gesture": (
        {"classes": ["fist", "open"]},
        {"trials": 3, "pause": 1},
        {"Patterns round the arm", "Effort"},
    ),
    "force": ({}, {"trials": 3}, {"Force traces"}),
}


def drawn(page):
    return set(re.findall(r"<h3>([^<]*)</h3><img", page))


@pytest.mark.parametrize("kind", KINDS)
def test_every_plot_of_a_calibration_is_drawn_into_one_file(kind, tmp_path):
    table, protocol, plots = KINDS[kind]
    config = load_config({"decoders": {"a": {"kind": kind, **table}}, "protocol": {"a": protocol}})
    run = Person(config.decoders.values()).rehearse(schedule(config, random.Random(0)))
    write_calibration_report(tmp_path / "r.html", config, [run], calibrate(config, [run]))
    page = (tmp_path / "r.html").read_text("utf-8")
    assert not re.findall("Not drawn[^<]*", page)
    assert plots < drawn(page) and "Held out" in page
    assert not re.search(r'<script|href=|src="(?!data:)', page)


def test_names_stay_text_and_a_plot_without_labels_says_why(tmp_path):
    hostile = "<script>$x^"
    run = replace(ssvep_run(), name=hostile, markers=())
    write_evaluation_report(tmp_path / "r.html", load_config({"decoders": {hostile: STEER}}), [run])
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page
    assert drawn(page) == {"Channels"} and "Not drawn" in page
    with pytest.raises(InputError, match="cannot write the report"):
        write_evaluation_report(tmp_path / "absent/r.html", steering(), [run])


def test_evaluate_writes_one_and_warns_of_a_recording_that_the_profile_has_seen(tmp_path):
    (tmp_path / "c.toml").write_text(STEER_TOML)
    run = replace(ssvep_run(repeats=2), name="run.csv")
    write_csv(run, tmp_path / run.name)
    calibrate(steering(), [run]).save(tmp_path / "p")
    output_of("evaluate", "--config=c.toml", "--profile=p", "--report=r.html", run.name, cwd=tmp_path)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "flatter" in page and "Confusion" in drawn(page)


def test_the_refits_keep_the_configured_mains_and_do_not_shift_the_markers_again(monkeypatch):
    sources = []
    monkeypatch.setattr(held_out, "cross_decoded", lambda config, _: sources.append(config.source) or [])
    monkeypatch.setattr(contents, "render", lambda _, study: study.judged)
    config = load_config({"decoders": {"steer": STEER}, "source": {"mains": 60, "marker_offset": 0.1}})
    contents._chapter("steer", config, [ssvep_run(repeats=3)], None)
    assert {(source.mains, source.marker_offset) for source in sources} == {(60, 0)}
