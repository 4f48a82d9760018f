"""Damaged files give a recording or a message, and never get the memory that they ask for."""

import gzip
import pickle
import struct
import tracemalloc

import numpy as np
import pytest
import writers
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_online.errors import InputError
from bci_online.io.files import read_recording


def write_paused_edf(path):
    content = writers.write_edf(path).read_bytes()
    path.write_bytes(content.replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+9\x14\x14"))
    return path


WRITERS = {
    "xdf": writers.write_xdf,
    "edf": write_paused_edf,
    "gdf": writers.write_gdf,
    "fif": writers.write_fif,
    "vhdr": writers.write_brainvision,
    "dat": writers.write_bci2000,
}
BYTES = st.binary(min_size=1, max_size=4) | st.sampled_from(
    [b"\0" * 8, b"\xff" * 8, b"99999999", b"-1", b" "]
)
EDITS = st.lists(st.tuples(st.integers(0, 1699), BYTES), min_size=1, max_size=3)


@pytest.fixture(scope="module", params=WRITERS)
def sound(request, tmp_path_factory):
    path = WRITERS[request.param](tmp_path_factory.mktemp("damage") / f"run.{request.param}")
    assert read_recording(path).samples.size
    return path, path.read_bytes()


@settings(max_examples=150)
@given(edits=EDITS, lost=st.just(0) | st.integers(0, 400))
def test_any_damage_gives_a_sound_recording_or_an_input_error(sound, edits, lost):
    path, content = sound[0], bytearray(sound[1])
    for place, new in edits:
        content[place % len(content) : place % len(content) + len(new)] = new
    path.write_bytes(content[: len(content) - lost])
    try:
        recording = read_recording(path)
    except InputError as error:
        assert "too large for the memory" not in str(error)
        if path.suffix == ".xdf":  # pyxdf gets only what we have checked
            assert "damaged, or not" not in str(error)
        return
    assert recording.samples.shape == (len(recording.times), len(recording.layout.ch_names))
    assert np.isfinite(recording.times).all()
    assert not np.isinf(recording.samples).any()
    assert np.isfinite([marker.t for marker in recording.markers]).all()
    assert 0 < recording.layout.sfreq < np.inf


def put(place, new):
    return lambda content: content[:place] + new + content[place + len(new) :]


def swap(old, new):
    return lambda content: content.replace(old, new)


def with_fif_skip(content):
    buffer = content.rindex(struct.pack(">ii", 300, 4))
    return content[:buffer] + struct.pack(">5i", 301, 3, 4, 0, 10**7) + content[buffer:]


CLAIMS = {
    "xdf samples": ("xdf", lambda c: c[:4] + writers.header(1, "a", "EEG", 8, 8) + HUGE_CHUNK, "no signal"),
    "xdf channels": (
        "xdf",
        lambda c: c[:4] + writers.header(1, "a", "EEG", 8, 10**9) + HUGE_CHUNK,
        "no signal",
    ),
    "gdf channels": ("gdf", put(252, struct.pack("<I", 10**9)), "1,000,000,000 channels"),
    "gdf records": ("gdf", put(236, struct.pack("<q", 10**9)), "damaged"),
    "edf samples": ("edf", put(256 + 2 * 216, b"99999999"), "no samples|damaged"),
    "vhdr channels": ("vhdr", swap(b"Channels=1", b"Channels=1000000000"), "1,000,000,000 channels"),
    "fif tag": ("fif", put(44, struct.pack(">i", 2 * 10**9)), "cannot hold"),
    "fif circle": ("fif", put(48, struct.pack(">i", 36)), "circle"),
    "fif skip": ("fif", with_fif_skip, "cannot hold"),
    "dat header": (
        "dat",
        swap(b"HeaderLen= ", b"HeaderLen= 99999999 SourceCh= 2 StatevectorLen= 2"),
        "ends within",
    ),
    "dat channels": ("dat", swap(b"SourceCh= 2", b"SourceCh= 999999999"), "999,999,999 channels"),
    "dat state": ("dat", swap(b"Running 1", b"Running 999999999"), "state is longer"),
}
HUGE_CHUNK = writers.chunk(3, struct.pack("<IBI", 1, 4, 10**9) + bytes(100))


@pytest.mark.parametrize("claim", CLAIMS)
def test_a_small_file_that_claims_to_be_huge_is_refused_in_little_memory(tmp_path, claim):
    extension, edit, cause = CLAIMS[claim]
    path = WRITERS[extension](tmp_path / f"run.{extension}")
    read_recording(path)  # so that imports are not counted
    path.write_bytes(edit(path.read_bytes()))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read_recording(path)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


def test_a_compressed_file_cannot_grow_without_bound(tmp_path):
    (tmp_path / "run.xdfz").write_bytes(gzip.compress(b"XDF:") + gzip.compress(bytes(10**7)) * 100)
    with pytest.raises(InputError, match="cannot hold"):
        read_recording(tmp_path / "run.xdfz")


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize("extension", [*WRITERS, "bdf", "csv", "pkl"])
def test_no_reader_unpickles(tmp_path, extension):
    (tmp_path / f"run.{extension}").write_bytes(pickle.dumps(Touch(tmp_path / "unpickled")))
    with pytest.raises(InputError):
        read_recording(tmp_path / f"run.{extension}")
    assert not (tmp_path / "unpickled").exists()
