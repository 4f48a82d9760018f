import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "bci_online"
SCRIPT = "from bci_online.signal.clock import Clock; print(Clock(2.0)([1.0, 1.5])[0])"


@pytest.mark.skipif(sys.platform != "linux", reason="it moves the user's cache folder as Linux does")
@pytest.mark.parametrize("has_a_home", [True, False])
def test_kernels_run_where_the_package_cannot_be_written_to(has_a_home, tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "bci_online", ignore=shutil.ignore_patterns("__pycache__"))
    # A file in a folder's place stops even the superuser.
    (tmp_path / "bci_online" / "signal" / "__pycache__").touch()
    if not has_a_home:
        (tmp_path / "cache").touch()
    settings = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    said = subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=tmp_path, env=settings, text=True)
    assert said.strip() == "[1.  1.5]"
    assert any(tmp_path.rglob("*.nbi")) == has_a_home
