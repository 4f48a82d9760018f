import os
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parent


def like_windows(*words):
    """Python with nothing that only Unix has, and with a locale that is not UTF-8."""
    path = os.pathsep.join(filter(None, [str(TESTS), os.environ.get("PYTHONPATH")]))
    env = os.environ | {"PYTHONPATH": path, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    return subprocess.run([sys.executable, *words], cwd=TESTS.parent, env=env, capture_output=True, text=True)


def test_every_test_is_collected_without_what_windows_lacks():
    done = like_windows("-m", "pytest", "-p", "unix_free", "-p", "no:cacheprovider", "--collect-only", "-qq")
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr
    files = [path.relative_to(TESTS.parent).as_posix() for path in TESTS.rglob("test_*.py")]
    assert [file for file in files if f"{file}: " not in done.stdout] == []


@pytest.mark.parametrize("line", ["import resource", "import signal; signal.SIGSTOP", "from os import nice"])
def test_that_check_would_notice(line):
    done = like_windows("-c", f"import unix_free; __file__ = {__file__!r}; {line}")
    assert done.returncode == 1 and line.replace(".", " ").split()[-1] in done.stderr.splitlines()[-1]
