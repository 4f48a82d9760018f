from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from spelling import INTERVAL, SYMBOLS, speller, spelling

from bci_online import (
    Engine,
    InputError,
    Marker,
    ProfileNeeded,
    calibrate,
    decode,
    evaluate,
    load_config,
    read_recording,
)
from bci_online.calibration.protocols import protocol_path


@cache
def fitted(method="auto"):
    """The other methods get the usual calibration, and `auto` half of it."""
    run = spelling("AHOV3", seed=0) if method == "auto" else spelling("AHOV3<FK", 10, seed=0)
    return calibrate(speller(method=method), [run])


def events_of(run, kind, **changes):
    events = decode(speller(**changes), run, fitted(changes.get("method", "auto")))
    return [event for event in events if event.type == kind]


def typed(run, **changes):
    return "".join(decision.label for decision in events_of(run, "decision", **changes))


def flashes_of(run):
    return [marker for marker in run.markers if not marker.label.startswith("char")]


def pushed(run, delay, size=50):
    """The events when each marker arrives `delay(marker)` seconds after its time."""
    engine, events = Engine(speller(), run.layout, fitted()), []
    queue = sorted(run.markers, key=lambda marker: marker.t + delay(marker))
    for start in range(0, len(run.times), size):
        times, due = run.times[start : start + size], []
        while queue and queue[0].t + delay(queue[0]) <= times[-1]:
            due.append(queue.pop(0))
        events += engine.push(run.samples[start : start + size], times, due)
    return events


@pytest.mark.parametrize("method", ["auto", "lda", "xdawn", "wctp", "ctp", "csp"])
def test_every_method_spells(method):
    assert fitted(method).decoders["main"].model.above_chance
    assert typed(spelling("BCI"), method=method) == "BCI"


def test_it_stops_early_and_reports_its_figures():
    figures = evaluate(speller(), [spelling("BCI")], fitted())["main"]
    assert figures["characters_right"] == 100 and figures["repetitions"] < 4
    assert figures["flash_auc"] > 90 and figures["accuracy_by_repetitions"][-1] == 100
    assert figures["seconds_per_character"] > 3.4 + 12 * INTERVAL * (figures["repetitions"] - 0.1)
    bits = np.log2(36) * 60 / figures["seconds_per_character"]
    assert figures["bits_per_minute"] == pytest.approx(bits, rel=0.01)


@pytest.mark.parametrize(("repetitions", "flashes_used"), [(5, 60), (15, 96)])
def test_fixed_repetitions_use_all_that_are_asked_for_or_shown(repetitions, flashes_used):
    run = spelling("BCI")
    decisions = events_of(run, "decision", early_stop=False, repetitions=repetitions)
    assert [decision.label for decision in decisions] == list("BCI")
    assert 0.6 < decisions[0].t - flashes_of(run)[flashes_used - 1].t < 1.8


def test_it_abstains_when_nobody_attends():
    assert typed(spelling("ABCD", attends=False)) == ""


def test_space_backspace_and_words_type_their_texts():
    decisions = events_of(spelling("_<A1"), "decision", texts={"1": "YES"})
    assert [decision.text for decision in decisions] == [" ", "\b", None, "YES"]


def test_a_profile_serves_a_matrix_of_another_size_and_script():
    grid = ("سلام", ("yes", "no", "ß"))
    assert typed(spelling(("م", "no"), grid=grid), symbols=grid) == "مno"


def test_the_cued_letter_is_never_read():
    run = spelling("BCI")
    lying = [replace(m, label="char/Z") if m.label.startswith("char") else m for m in run.markers]
    assert pushed(replace(run, markers=tuple(lying)), lambda _: 0) == pushed(run, lambda _: 0)


def test_events_depend_neither_on_chunks_nor_on_the_future():
    run = spelling("BCI")
    whole = pushed(run, lambda _: -1, size=len(run.times))
    assert [event.onset for event in whole if event.type == "scores"] == [f.t for f in flashes_of(run)]
    assert pushed(run, lambda _: -1, size=7) == whole
    short = replace(run, samples=run.samples[:7500], times=run.times[:7500])
    assert pushed(short, lambda _: -1) == [event for event in whole if event.t < 30]


@pytest.mark.parametrize(
    "delay",
    [lambda _: 2.0, lambda m: m.t * 37 % 1.2, lambda m: 3.0 * m.label.startswith("char")],
    ids=["all late", "out of order", "char after its flashes"],
)
def test_late_markers_still_spell(delay):
    events = pushed(spelling("BCI"), delay)
    assert [event.label for event in events if event.type == "decision"] == list("BCI")
    assert not any(event.bad for event in events if event.type == "scores")


def test_a_marker_older_than_the_kept_signal_is_flagged():
    run = spelling("BCI")
    events = pushed(run, lambda marker: 10.0 * (marker is run.markers[5]))
    assert [e.onset for e in events if e.type == "scores" and e.bad] == [run.markers[5].t]


def test_it_spells_with_every_char_and_a_fifth_of_the_flashes_lost():
    run = spelling("BCI")
    kept = [flash for i, flash in enumerate(flashes_of(run)) if i % 5]
    assert typed(replace(run, markers=tuple(kept))) == "BCI"


def test_flashes_with_bad_signal_are_flagged_and_add_nothing():
    run = spelling("BCI")
    broken = replace(run, samples=np.where((run.times < 21)[:, None], np.nan, run.samples))
    assert [bool(scores.bad) for scores in events_of(broken, "scores")] == [True] * 96 + [False] * 192
    assert typed(broken) == "CI"


def test_a_due_decision_waits_for_good_signal():
    run, fixed = spelling("BCI"), {"early_stop": False}
    due = events_of(run, "decision", **fixed)[0].t
    hole = (np.abs(run.times - due) < 0.3)[:, None]
    first = events_of(replace(run, samples=np.where(hole, np.nan, run.samples)), "decision", **fixed)[0]
    assert first.label == "B" and first.t > due + 0.3


def test_it_goes_on_after_a_gap_and_after_the_clock_is_set_back():
    run = spelling("BCI")
    kept = np.abs(run.times - 4) > 0.5
    gapped = replace(run, samples=run.samples[kept], times=run.times[kept])
    assert typed(gapped) == "BCI" and len(events_of(gapped, "scores")) == 288
    engine = Engine(speller(), run.layout, fitted())
    engine.push(
        run.samples[:600], run.times[:600] + 1000, [replace(m, t=m.t + 1000) for m in run.markers[:3]]
    )
    events = engine.push(run.samples, run.times, run.markers)
    assert [event.label for event in events if event.type == "decision"] == list("BCI")


def test_adapting_changes_only_what_follows_a_decision():
    run = spelling("BCI")
    first = events_of(run, "decision")[0].t
    pairs = zip(events_of(run, "scores"), events_of(run, "scores", adapt=False), strict=True)
    assert all((learning == fixed) == (fixed.t <= first) for learning, fixed in pairs)


def test_a_language_speeds_up_likely_text_and_allows_any_other(tmp_path):
    language = tmp_path / "mine.txt"
    language.write_text("Hello, héllo!\n" * 50, encoding="utf-16")
    run = spelling("HELLO", repetitions=5)
    plain, helped = (
        evaluate(speller(**own), [run], fitted())["main"] for own in ({}, {"language": language})
    )
    assert helped["characters_right"] == 100 and helped["repetitions"] < plain["repetitions"]
    assert typed(spelling("BCI"), language=language) == "BCI"
    language.write_text("سلام", encoding="utf-8")
    with pytest.raises(InputError, match="none of the speller's symbols"):
        typed(run, language=language)


def test_a_page_of_the_modes_has_no_use_for_the_language_file(tmp_path):
    (language := tmp_path / "mine.txt").write_text("да нет", encoding="utf-8")
    table = {"kind": "p300", "symbols": ["ДА", "НЕТ"], "language": language}  # noqa: RUF001
    modes = {"home": {"keys": [{"name": "Talk", "open": "talk"}]}, "talk": {"keyboard": True}}
    run = replace(spelling("BCI"), markers=(Marker(1.0, "mode/home"),))
    assert list(decode(load_config({"decoders": {"main": table}, "modes": modes}), run, fitted())) == []


def test_the_gauge_shows_the_likeliest_symbols():
    run = spelling("BCI")
    engine = Engine(speller(), run.layout, fitted())
    engine.push(run.samples[:4000], run.times[:4000], run.markers)
    posteriors, level = engine.gauges()["main"]
    assert len(posteriors) == 4 and posteriors["B"] >= level > sum(posteriors.values()) - posteriors["B"]


def test_a_poor_calibration_warns_and_other_runs_are_ignored():
    run = spelling("AHO", attends=False)
    other = replace(run, markers=(Marker(3.0, "13Hz"),))
    model = calibrate(speller(), [other, run]).decoders["main"].model
    assert not model.above_chance and "above chance" in model.warnings[0]


@pytest.mark.parametrize("method", ["auto", "lda", "xdawn", "wctp", "ctp", "csp"])
def test_one_character_on_one_channel_calibrates_with_a_warning(method):
    config, run = speller(method=method, channels=["Pz"]), spelling("A", 3)
    profile = calibrate(config, [run])
    assert "only 6 usable target flashes" in profile.decoders["main"].model.warnings[-1]
    assert evaluate(config, [run], profile)["main"]["flashes"] == 36


def test_what_cannot_work_is_refused():
    run = spelling("BCI")
    with pytest.raises(ProfileNeeded):
        Engine(speller(), run.layout)
    with pytest.raises(InputError, match="no labelled flashes"):
        calibrate(speller(), [replace(run, markers=tuple(flashes_of(run)))])
    with pytest.raises(InputError, match="only 2 target"):
        calibrate(speller(), [replace(run, markers=run.markers[:13])])
    with pytest.raises(InputError, match="'char/B' cues none"):
        calibrate(speller(symbols=["12", "34"]), [run])
    with pytest.raises(InputError, match="not in the matrix"):
        calibrate(speller(symbols=["BC", "IJ"]), [run])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"symbols": None}, "needs symbols"),
        ({"symbols": ["AB", "CA"]}, "more than once"),
        ({"symbols": ["AB", ""]}, "no empty row"),
        ({"target": "2"}, "no matrix"),
        ({"texts": {"?": "what"}}, "among the symbols"),
    ],
)
def test_bad_settings_are_named(changes, cause):
    with pytest.raises(InputError, match=cause):
        speller(**changes)


def test_the_protocol_loads():
    assert load_config(protocol_path("speller")).decoders["speller"].grid[0][-2:] == ["delete", "delete-word"]


def test_a_real_person_spells(data):
    config = speller(symbols=[*SYMBOLS[:5], "56789_"])
    train, test = (read_recording(data / f"p300/s10_{part}.edf") for part in ("train", "test"))
    figures = evaluate(config, [test], calibrate(config, [train]))["main"]
    assert figures["flash_auc"] > 90 and figures["characters_right"] >= 80 and figures["repetitions"] < 5


def test_a_real_menu_is_silent_in_idle_blocks_though_artefacts_spoilt_its_calibration(data):
    """The electrodes also drift so far that the cap's repair sets in and ends in the midst of characters."""
    config = speller(symbols=["ABCDEFG"], repetitions=10)
    runs = [read_recording(data / f"day/p300/sub-03_ses-1_run-{n}.edf") for n in (1, 2)]
    for train, test in (runs, runs[::-1]):
        made = [e.label for e in decode(config, test, calibrate(config, [train])) if e.type == "decision"]
        assert made == [m.label[5:] for m in test.markers if m.label.startswith("char/")]


def test_a_real_oddball_recording_needs_no_matrix(data):
    config = speller(symbols=None, target="2", nontarget="1")
    *train, test = map(read_recording, sorted(data.glob("extra/p300_muse/*.csv")))
    assert evaluate(config, [test], calibrate(config, train))["main"]["flash_auc"] > 70
