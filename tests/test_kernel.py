"""Stored machine code must be the current source's, whatever happened to the store."""

import os
import subprocess
import sys

import numpy as np
import pytest
from rig import until
from scipy.signal import sosfilt

from bci_online import kernel as kernels
from bci_online.io.loop import in_background
from bci_online.kernel import Kernel, kernel
from bci_online.signal import filters

pytestmark = pytest.mark.skipif(not kernels.STORES_CODE, reason="machine code is stored only on Linux")

SCRIPT = """
import sys, numpy as np
from bci_online.arrays import Floats
from bci_online.kernel import kernel
GAINS = np.array([1.0, GAIN])

@kernel()
def inner(x: float) -> float:
    return np.exp(x) * GAINS[1]

@kernel(fastmath={"reassoc", "contract", "nsz"})
def outer(rows: Floats, row: int, doubled: bool) -> float:
    return inner(rows[row, 2]) * (1 + doubled)

print(outer(np.array([[9, 9, 9], [9, 9, 0.0]]), 1, True), "numba" in sys.modules)
"""


def test_code_is_compiled_once_and_again_when_a_constant_has_changed_or_its_file_is_damaged(tmp_path):
    def run(gain, seed):
        (tmp_path / "script.py").write_text(SCRIPT.replace("GAIN]", f"{gain}]"))
        settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "store"), "PYTHONHASHSEED": str(seed)}
        return subprocess.check_output(
            [sys.executable, tmp_path / "script.py"], env=settings, text=True
        ).split()

    assert run(3, 1) == ["6.0", "True"]
    assert run(3, 2) == ["6.0", "False"]
    assert run(4, 3) == ["8.0", "True"]
    (stored,) = (tmp_path / "store").iterdir()
    stored.write_bytes(stored.read_bytes()[:-100])
    assert run(4, 4) == ["8.0", "True"]


def total(values: np.ndarray) -> float:
    found = 0.0
    for value in values.flat:
        found += value
    return found


def test_it_runs_where_nothing_can_be_stored(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "store"))
    assert kernel()(total)(np.arange(4.0)) == 6


def test_each_kind_of_array_gets_its_own_code_and_a_strided_one_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    compiled = kernel()(total)
    assert compiled(np.arange(4.0)) == compiled(np.arange(4, dtype=np.int8).reshape(2, 2)) == 6
    assert compiled(np.arange(4, dtype=np.int64)) == compiled(np.arange(4.0).reshape(2, 2)) == 6
    for odd in (np.arange(8.0)[::2], np.arange(4.0).astype(">f8"), [1.0, 2.0], None):
        with pytest.raises(TypeError, match="the kernel total takes only C-contiguous arrays"):
            compiled(odd)


def test_numbers_are_checked_and_no_reference_is_lost_or_kept(tmp_path, monkeypatch):
    def put(values: np.ndarray, at: int, value: float, negated: bool) -> None:
        values[at] = -value if negated else value

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    compiled, doubles, singles = kernel()(put), np.zeros(2), np.zeros(2, np.float32)
    assert compiled(doubles, np.int32(0), 3, np.True_) is compiled(singles, 1, np.float32(2), 0) is None
    assert (doubles.tolist(), singles.tolist()) == ([-3, 0], [0, 2])
    for odd in [(0.5, 1.0, True), (0, "1", True), (2**70, 1.0, True), (0, 1.0, doubles), (0, 1.0)]:
        with pytest.raises((TypeError, OverflowError, ValueError)):
            compiled(doubles, *odd)
    assert doubles.tolist() == [-3, 0]

    before = [sys.getrefcount(each) for each in (None, np.ndarray, singles)]
    for _ in range(10_000):
        compiled(singles, 0, 1.0, False)  # which the first variant turns down
    assert [sys.getrefcount(each) for each in (None, np.ndarray, singles)] == pytest.approx(before, abs=100)


def test_a_kernel_that_is_stuck_holds_up_no_other_thread(tmp_path, monkeypatch):
    def is_freed(flags: np.ndarray, busy: int, freed: int) -> bool:
        for _ in range(10**9):
            flags[busy] = np.exp(-flags[busy])
            if flags[freed]:
                return True
        return False

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    compiled, flags = kernel()(is_freed), np.zeros(2)
    outcome = in_background(lambda: compiled(flags, 0, 1))
    until(lambda: flags[0])
    flags[1] = 1
    assert outcome.result()


def test_one_that_may_raise_stays_in_numba(tmp_path, monkeypatch):
    def checked(value: int) -> int:
        if value < 0:
            raise ValueError("negative")
        return value

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with pytest.raises(ValueError, match="negative"):
        kernel()(checked)(-1)
    assert not any(tmp_path.iterdir())


def test_other_systems_get_the_same_answer_from_numba_itself(monkeypatch):
    monkeypatch.setattr(kernels, "STORES_CODE", False)
    monkeypatch.setattr(filters, "_filter", own := Kernel(filters._filter.function, False, {}))
    samples, sos = np.random.default_rng(0).normal(size=(100, 3)), filters.band_pass(4, 40, 250)
    found = filters.FilterBank([sos], 3)(samples)[:, 0]
    assert own.in_numba.signatures
    np.testing.assert_allclose(found, sosfilt(sos, samples - samples[0], axis=0), atol=1e-12)
