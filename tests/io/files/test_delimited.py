from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_online.config.source import Source
from bci_online.errors import InputError
from bci_online.io.files import read_recording
from bci_online.io.files.reading import Reading
from bci_online.io.files.timestamps import timing
from bci_online.signal.recording import Marker

N = 60
SAMPLES = np.random.default_rng(0).normal(0, 50, (N, 2)).round(2)
LABELS = {0: "go left", 10: "1.0"}


def table(time=lambda t: f"{t:.3f}", header="time,Cz,Oz,marker"):
    rows = [f"{time(i / 250)},{a},{b},{LABELS.get(i, '')}" for i, (a, b) in enumerate(SAMPLES)]
    return "\n".join([header, *rows]) + "\n"


def without_first_column(text):
    return "".join(line.partition(",")[2] for line in text.splitlines(keepends=True))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "run.csv"

    def read(text, **source):
        path.write_bytes(text.encode())
        return read_recording(path, Source(**source))

    return read


SAME = {
    "plain": table(),
    "tabs": table().replace(",", "\t"),
    "spaces": table().replace("go left", "'").replace(",", "  ").replace("'", '"go left"'),
    "decimal commas": table().replace(",", ";").replace(".", ","),
    "decimal commas, but not in the time": table(lambda t: f"{1.7e9 + t:.3f}".replace(".", "@")).translate(
        str.maketrans(",.@", ";,.")
    ),
    "words in a trigger column": table(header="time,Cz,Oz,Trigger"),
    "quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in table().splitlines()),
    "titles": "Session 3,,,\nRate,250,,\n\n" + table(),
    "a lone number as a title": "Session,,,\n3,,,\n" + table(),
    "the rates of two sensors": "Motion sample rate: 25\nEEG sample rate: 250\n" + table(),
    "commented header": "# exported\n# " + table(),
    "empty rows": table().replace("\n", "\n,,,\n\n"),
    "ragged": table().replace(",\n", "\n"),
    "cut short": table() + "0.240,1",
    "units in names": table(header="Time (s),Cz [uV],Oz_uV,MARKER"),
    "row of units": table(header="time,Cz,Oz,marker\ns,uV,uV,-"),
    "row of no units": table(header="time,Cz,Oz,marker\n-,-,-,-"),
    "milliseconds": table(lambda t: round(t * 1e3)),
    "unix seconds": table(lambda t: 1.7e9 + t),
    "unix milliseconds": table(lambda t: round(1.7e12 + t * 1e3)),
    "dates": table(lambda t: f"01/02/2024 12:00:{t:06.3f}"),
    "midnight": table(lambda t: np.datetime64("2024-01-01T23:59:59.900") + round(t * 1e3)),
}


@pytest.mark.parametrize("form", SAME)
def test_a_table_reads_the_same_however_it_was_saved(read, form):
    recording = read(SAME[form])
    assert (recording.layout.sfreq, recording.layout.ch_names) == (250, ("Cz", "Oz"))
    np.testing.assert_array_equal(recording.samples, SAMPLES)
    np.testing.assert_allclose(recording.times, np.arange(N) / 250, atol=1e-6)
    assert [(round(m.t, 4), m.label) for m in recording.markers] == [(0, "go left"), (0.04, "1")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,Cz\n", "no rows of numbers"),
        (without_first_column(table()), "no time column.*source.sfreq"),
        (table(lambda t: round(t * 250)), "unit that is not evident.*source.sfreq"),
        (table(lambda t: round(t * 1e4)), "25 Hz, which is not plausible.*source.sfreq"),
        ("Sample rate: 1,000 Hz\n" + without_first_column(table()), "source.sfreq"),
        ("Sample rate: 25\nSample rate: 250\n" + without_first_column(table()), "source.sfreq"),
        (table(lambda t: -t), "do not increase"),
        (table().replace("0.000,", "#DIV/0!,"), "line 2, column 1"),
        (table().replace("0.008,", ","), "line 4 has no time"),
        (table().replace("0.008,", "0.008,1,2,"), "line 4 has 6 columns"),
        (table().replace("0.008,", "0.008\n"), "line 4 has 1 columns"),
        ("time;Cz\n" + "".join(f"0,{i};{('987', '1.012')[i % 2]}\n" for i in range(9)), "thousands"),
        ("time;Cz\n" + "".join(f"0,{i};1.012,5\n" for i in range(9)), "line 2, column 2.*thousands"),
        ("%OpenBCI\n%Number of channels = 999999999\n%Sample Rate = 250\n0,1\n1,2\n", "999999999 channels"),
        ("1," * 20_000 + "1\n", "each sample must be a row"),
    ],
    ids=lambda value: value[:20],
)
def test_a_doubtful_table_is_refused_with_the_cause(read, text, cause):
    with pytest.raises(InputError, match=rf"run\.csv: .*{cause}"):
        read(text)


@pytest.mark.parametrize("text", [without_first_column(table()), table(lambda t: round(t * 250))], ids=len)
def test_the_configured_rate_settles_the_times(read, text):
    np.testing.assert_allclose(read(text, sfreq=500).times, np.arange(N) / 500)


@pytest.mark.parametrize("rate", ["1.25e+003 Hz", "1.25E3", "1.25 kHz", "1.250kS/s", "1250,0 Hz", "1250."])
def test_a_declared_rate_is_read_whole(read, rate):
    rows = without_first_column(table()).translate(str.maketrans(",.", ";,"))
    assert read(f"Sampling rate: {rate}\n{rows}").layout.sfreq == 1250


@pytest.mark.parametrize(("header", "place"), [("", 1), ("", 2), ("a\tangle\tb\n", 1)])
@pytest.mark.parametrize("n_rows", [400, 5000], ids=["ends among the first rows", "ends later"])
def test_a_sensor_s_short_column_is_neither_markers_nor_signal(read, caplog, header, place, n_rows):
    rows = [[str(3 * i % 7), str(3 * i % 5)] for i in range(n_rows)]
    for i, row in enumerate(rows):
        row.insert(place, str(3000 - i) * (i < 0.4 * n_rows))
    recording = read(header + "\n".join(map("\t".join, rows)), sfreq=1000)
    np.testing.assert_array_equal(recording.samples, 3 * np.arange(n_rows)[:, None] % [7, 5])
    assert not recording.markers and "end early" in caplog.text


@pytest.mark.parametrize(
    ("short", "cause"),
    [
        (range(1, 6), "column 3 has numbers in only its first 5 rows"),
        ([7.5] * 160, "column 3 has numbers in only its first 160 rows"),
        (np.sin(range(300)), "'3' end early, and may be at a slower rate"),
    ],
)
def test_a_short_column_that_could_be_two_things_is_refused(read, short, cause):
    cells = [*short, *[""] * (400 - len(short))]
    with pytest.raises(InputError, match=cause):
        read("".join(f"{3 * i % 7},{3 * i % 5},{cell}\n" for i, cell in enumerate(cells)), sfreq=1000)


def test_a_channel_that_fails_late_is_kept_if_the_time_or_the_config_vouches_for_its_rate(read):
    text = "time,Cz,Oz\n" + "".join(f"{i / 250},{i % 7},{i % 5 if i < 300 else ''}\n" for i in range(400))
    for recording in (read(text), read(without_first_column(text), sfreq=250, channels=("Cz", "Oz"))):
        assert np.isnan(recording.samples).sum(axis=0).tolist() == [0, 100]


def test_a_table_with_no_header_has_numbered_channels(read):
    recording = read("".join(f"{i / 100} {a} {b}\n" for i, (a, b) in enumerate(SAMPLES)))
    assert (recording.layout.sfreq, recording.layout.ch_names) == (100, ("1", "2"))
    np.testing.assert_array_equal(recording.samples, SAMPLES)


def test_units_are_converted_and_can_be_overridden(read):
    text = table(header="time,Cz (mV),Oz,marker")
    np.testing.assert_allclose(read(text).samples, SAMPLES * [1e3, 1])
    np.testing.assert_allclose(read(text, unit="V").samples, SAMPLES * 1e6)


def test_missing_values_triggers_and_held_labels(read):
    recording = read("time,Cz,trigger,label,who\n0,1,0,a,S1\n.01,,5,a,S1\n.02,n/a,5,b,S1\n.03,4,0,0,S1\n")
    np.testing.assert_array_equal(recording.samples, [[1, 0], [np.nan, 5], [np.nan, 5], [4, 0]])
    assert recording.layout.brain_channels == ["Cz"]
    assert recording.markers == (Marker(0, "a", 0.02), Marker(0.01, "5"), Marker(0.02, "b"))


def test_labels_are_not_mistaken_for_numbers(read):
    recording = read('time,Cz,marker\n0,1,1_2\n0.01,2,"1,5"\n0.02,3,Fu\u0308sse\n')
    assert [marker.label for marker in recording.markers] == ["1_2", "1,5", "Füsse"]


OPENBCI = "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n" + "".join(
    f"{i},{a},{b},9\n"
    for i, (a, b) in [("Sample Index", ("EXG Channel 0", "EXG Channel 1")), *enumerate(SAMPLES)]
)
BRAINFLOW = "".join(
    f"{i}\t{a}\t{b}" + "\t1" * 10 + f"\t{1.7e9 + i / 250}\t0\n" for i, (a, b) in enumerate(SAMPLES)
)
EXPORTS = {
    "openbci": OPENBCI,
    "openbci with a sep line": "sep=,\n" + OPENBCI,
    "openbci quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in OPENBCI.splitlines()),
    "openbci reordered": "\n".join(",".join(line.split(",")[::-1]) for line in OPENBCI.splitlines()),
    "brainflow": BRAINFLOW,
    "brainflow with a last tab": BRAINFLOW.replace("\n", "\t\n"),
}


@pytest.mark.parametrize("form", EXPORTS)
def test_an_export_is_recognised_after_a_spreadsheet_saved_it(read, form):
    recording = read(EXPORTS[form])
    assert recording.layout.sfreq == 250
    np.testing.assert_array_equal(recording.samples[:, :2], SAMPLES)


@pytest.mark.parametrize("sfreq", [10, 125, 128, 250, 256, 500, 512, 1024, 1375])
@pytest.mark.parametrize("fault", ["rounded", "bunched", "jitter", "gaps", "drift"])
def test_the_rate_survives_untidy_stamps_and_cutting(sfreq, fault):
    rng, index = np.random.default_rng(0), np.arange(6000)
    stamps = {
        "rounded": (index / sfreq).round(3),
        "bunched": index // 12 * 12 / sfreq + index % 12 * 1e-5,
        "jitter": (index + rng.normal(0, 2, len(index))) / sfreq,
        "gaps": np.cumsum(rng.choice([1, 2, 13], len(index), p=[0.96, 0.02, 0.02])) / sfreq,
        "drift": index / sfreq * 1.0002,
    }[fault] + 3600 * (index > 1000)
    assert [timing(Reading(Path(), Source()), stamps[:n], "s")[1] for n in (1500, 6000)] == [sfreq, sfreq]


PIECES = st.sampled_from(
    [*',;\t \n\n"#-.:', "time", "marker", "0", "1", "2.5", "1e999", "nan", "12:00:01", "%OpenBCI"]
)
EDITS = st.builds(
    lambda at, cut, new: table()[:at] + new + table()[at + cut :],
    st.integers(0, 1200),
    st.integers(0, 40),
    PIECES,
)


@settings(max_examples=400)
@given(st.text() | st.lists(PIECES, max_size=40).map("".join) | EDITS)
def test_any_text_gives_a_recording_or_an_error_that_was_foreseen(read, text):
    try:
        recording = read(text)
    except InputError as error:
        assert "damaged, or not" not in str(error)
        return
    assert recording.samples.shape == (len(recording.times), len(recording.layout.ch_names))
    assert np.isfinite(recording.times).all()
    assert 0 < recording.layout.sfreq < np.inf
