import shutil
import tomllib
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import mne
import mne_bids
import numpy as np
import pytest
from rig import output_of
from samples import STEER_TOML

from bci_online import Decision, InputError, Layout, Marker, Recording, load_config, read_recording, run_study
from bci_online.config.source import Source
from bci_online.events import Speech
from bci_online.export.person import Export
from bci_online.export.privacy import without_identity
from bci_online.export.session import Session
from bci_online.io.files import inspect_recording
from bci_online.io.session_file import Header, SessionFile, save_recording

pytestmark = pytest.mark.filterwarnings("ignore:Unable to map:RuntimeWarning")

RELEASE = Path(__file__).parents[1] / "releases/9149f9a"
TABLES = f'{STEER_TOML}[decoders.keys]\nkind = "p300"\nsymbols = ["ZQ"]\n[recorder]\nfolder = "sessions"'
NAMES, START = ["O1", "Oz", "Timestamp"], 5000.0
STAMPS = START + np.arange(1000) / 100
VALUES = np.column_stack([np.random.default_rng(0).normal(900, 20, (1000, 2)), 1.7671e9 + STAMPS])
MARKERS = [(1.0, 2.0, "13Hz"), (3.5, 0.0, "café, 1"), (4.0, 0.0, "Zofia began on 2026-01-02T09:00:00")]
WRITTEN = ["prior/keys/Z", "char", "col/1", "end"]
SECRETS = b"Zofia", b"Nowak", b"2026-01", b"20260102", b"02.01.26", b"Secret", b"keys", b"col/1", b"Timestamp"


def record(folder, day=2, rows=slice(None)):
    header = Header("Zofia's amp", "EEG", 100.0, [{"label": name, "unit": "uV"} for name in NAMES])
    file = SessionFile(folder / "sessions", header, VALUES[rows], STAMPS[rows])
    for t, duration, label in [*MARKERS, *((8.0, 0.0, label) for label in WRITTEN)]:
        file.add_marker(Marker(START + t, label, duration))
    events = [Decision(decoder="steer", t=START + 2 + i / 10, label="13Hz") for i in range(6)]
    events += [
        Decision(decoder="grip", t=START + 5.005, value=0.5),
        Decision(decoder="keys", t=START + 9, label="Z"),
    ]
    for event in [*events, Speech(decoder="keys", t=START + 9, text="Secret", language="en")]:
        file.add_event(event.to_json(), event.t)
    file.close()
    file.path.rename(file.path.with_name(f"2026-01-{day:02}_09-00-00_for_Zofia Nowak.xdf"))
    (folder / "config.toml").write_text(TABLES)


def export(folder, *options):
    lines = output_of(
        "export", "out", "--config", "config.toml", "--person", "Zofia Nowak", *options, cwd=folder
    )
    return [folder / line for line in lines.splitlines()]


def read(path):
    if path.suffix == ".vhdr":
        return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path), verbose="error")
    return mne.io.read_raw(path, verbose="error")


def notes(raw):
    return [(round(a["onset"], 3), round(a["duration"], 3), a["description"]) for a in raw.annotations]


@pytest.mark.parametrize(("form", "microvolts"), [("bids", 1e-4), ("fif", 1e-9), ("edf", 3e-3)])
def test_mne_reads_it_back_equal_and_nothing_gives_the_person_away(tmp_path, form, microvolts):
    record(tmp_path)
    [path] = export(tmp_path, "--format", form)
    raw = read(path)
    assert (raw.ch_names, raw.info["sfreq"]) == (["O1", "Oz", "grip-out"], 100)
    np.testing.assert_allclose(raw.get_data([0, 1]).T * 1e6, VALUES[:, :2], rtol=0, atol=microvolts)
    np.testing.assert_allclose(raw.get_data([2])[0], 0.5 * (np.arange(1000) > 500), atol=1e-4)
    assert notes(raw) == [
        MARKERS[0],
        (2.0, 0.5, "decision/steer/13Hz"),
        MARKERS[1],
        (4.0, 0.0, "X began on X"),
    ]
    assert not raw.info["meas_date"] or raw.info["meas_date"].year < 1990
    for file in (tmp_path / "out").rglob("*"):
        content = bytes(file.relative_to(tmp_path)) + (file.read_bytes() if file.is_file() else b"")
        assert [secret for secret in SECRETS if secret in content] == [], file
    assert read_recording(path).markers[0] == Marker(1.0, "13Hz", 2.0)
    assert inspect_recording(path, Source())["warnings"] == []


def test_the_name_the_date_and_the_writing_stay_if_asked_for(tmp_path):
    record(tmp_path)
    raw = read(*export(tmp_path, "--format", "fif", "--identified", "--writing"))
    assert (raw.info["description"], f"{raw.info['meas_date']:%Y-%m}") == ("Zofia Nowak", "2026-01")
    assert {*WRITTEN, "decision/keys/Z", MARKERS[2][2]} < set(raw.annotations.description)


def test_lost_samples_keep_their_places_and_a_long_gap_is_marked(tmp_path):
    record(tmp_path, rows=np.r_[:150, 153:600, 700:1000])
    raw = read(*export(tmp_path, "--format", "fif", "--writing"))
    np.testing.assert_allclose(raw.get_data([0])[0, 153:600] * 1e6, VALUES[153:600, 0])
    assert {(1.5, 0.03, "BAD_lost"), MARKERS[1], (6.0, 0.0, "BAD boundary"), (7.0, 0.0, "char")} < set(
        notes(raw)
    )


def test_days_and_people_are_numbered_and_nobody_is_overwritten(tmp_path):
    for day in (9, 2):
        record(tmp_path, day)
    names = [path.name[:22] for _ in range(2) for path in export(tmp_path, "--format", "fif")]
    assert names == [f"sub-0{who}_ses-0{day}_task-use" for who in (1, 2) for day in (1, 2)]
    config = load_config(tmp_path / "config.toml")
    for who, code, words in [
        ("Zofia Nowak", "01", "already"),
        ("Zofia Nowak", "../x", "letters"),
        ("Z", "9", "no rec"),
    ]:
        with pytest.raises(InputError, match=words):
            Export(config, who, tmp_path / "out", subject=code)


def test_what_an_earlier_release_recorded_becomes_a_bids_set_that_a_study_takes(tmp_path):
    shutil.copytree(RELEASE / "people", tmp_path / "people")
    (tmp_path / "config.toml").write_text(STEER_TOML)
    output_of("export", "bids", "--config", "config.toml", "--person", "subject 1", cwd=tmp_path)
    configs = {"own": load_config(tmp_path / "config.toml")}
    ours, theirs = (
        run_study(tmp_path / folder, configs, methods=["cca"], by="none", match="1/", jobs=1)[
            0
        ].result.figures
        for folder in ("people", "bids")
    )
    assert ours == theirs and ours["trials"]


def test_a_table_can_name_the_events_that_a_file_has_only_codes_for(tmp_path):
    raw = mne.io.RawArray(VALUES.T[:2] / 1e6, mne.create_info(NAMES[:2], 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([1, 3], 2, ["left", "right"]))
    place = mne_bids.BIDSPath(subject="1", task="x", root=tmp_path)
    path = mne_bids.write_raw_bids(
        raw, place, format="BrainVision", allow_preload=True, verbose="error"
    ).fpath
    assert "left" not in [marker.label for marker in read_recording(path).markers]
    assert read_recording(path, Source(event_labels="table")).markers == (
        Marker(1, "left", 2),
        Marker(3, "right", 2),
    )


@pytest.mark.parametrize("form", ["bids", "fif"])
def test_text_that_a_format_cannot_hold_is_escaped(tmp_path, form):
    markers = tuple(Marker(i, label) for i, label in enumerate(['"a', "b\tc", "char/ ", "n/a"]))
    run = Recording("run", Layout(100, ("Oz", "Zoë")), VALUES[:, :2], STAMPS - START, markers)
    save_recording(run, tmp_path / "people/Zofia Nowak")
    (tmp_path / "config.toml").write_text(TABLES)
    raw = read(*export(tmp_path, "--format", form))
    assert [*map(unquote, raw.ch_names)] == ["Oz", "Zoë"]
    assert [*map(unquote, raw.annotations.description)] == [marker.label for marker in markers]


@pytest.mark.parametrize("sfreq", [128, 125.5, 1259.259])
@pytest.mark.parametrize("options", [(), ("--identified",)])
def test_edf_holds_any_rate_and_length(tmp_path, sfreq, options):
    run = Recording("run", Layout(sfreq, ("O1", "Oz")), VALUES[:, :2], np.arange(1000) / sfreq)
    save_recording(replace(run, markers=(Marker(0.5, "go"),)), tmp_path / "people/Zofia Nowak")
    (tmp_path / "config.toml").write_text(TABLES)
    back = read_recording(*export(tmp_path, "--format", "edf", *options))
    assert back.layout.sfreq == pytest.approx(sfreq, rel=1e-6)
    np.testing.assert_allclose(back.samples, run.samples, rtol=0, atol=3e-3)
    assert back.markers[0] == Marker(0.5, "go")


@pytest.mark.parametrize(
    ("person", "label", "left"),
    [
        ("Zofia Nowak", "ZofiaNowak_run1", "X_run1"),
        ("Li Na", "Li Na began", "X began"),
        ("Jo", "jo joined", "X joined"),
        ("Ann de Wit", "fin de Wit", "fin de X"),
        ("S1", "S1", "S1"),
    ],
)
def test_a_name_is_hidden_when_it_is_short_or_run_together(person, label, left):
    run = Recording("run", Layout(100, ("O1", "Oz")), VALUES[:, :2], STAMPS, (Marker(1, label),))
    hidden = without_identity(Session(run, []), person, load_config(tomllib.loads(STEER_TOML)))
    assert hidden.recording.markers == (Marker(1, left),)
