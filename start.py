"""Sets up `.venv` beside this file if need be, then runs one thing in it.

python3 start.py demo     or any other bci-online command
python3 start.py test     the tests; further arguments go to pytest
python3 start.py quick    those that take under a minute together
python3 start.py lint     ruff, mypy and the direction of imports
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENV = ROOT / ".venv"
QUICK = ["actuator", "config", "control", "methods", "practice", "service/test_app.py", "signal", "writing"]
PROGRAMS = ENV / ("Scripts" if os.name == "nt" else "bin")


def install(extra: str) -> None:
    stamp = ENV / f"installed{extra}"
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {ENV}; this takes a minute or two, once.", file=sys.stderr)
    if not any(ENV.glob("installed*")):
        venv.create(ENV, with_pip=True, symlinks=os.name != "nt")
    if call("python", "-m", "pip", "install", "--quiet", "--editable", f"{ROOT}{extra}"):
        sys.exit("The installation failed.")
    call("python", "-m", "compileall", "-qq", "bci_online", cwd=ROOT)  # pip does not, for an editable install
    stamp.write_text(wanted)


def call(program: str, *arguments: str, cwd: Path | None = None) -> int:
    return subprocess.call([PROGRAMS / program, *arguments], cwd=cwd)


def main(command: str = "--help", *rest: str) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("bci-online needs Python 3.11 or newer.")
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the child, which cleans up and ends
    if command == "quick":
        command, rest = "test", (*(f"tests/{part}" for part in QUICK), *rest)
    install({"test": "[test]", "lint": "[lint,test]"}.get(command, ""))
    if command == "test":
        return call("pytest", "--numprocesses=3", *rest, cwd=ROOT)
    if command == "lint":
        checks = [("ruff", "check"), ("ruff", "format", "--check"), ("mypy",), ("lint-imports",)]
        return max(call(*check, cwd=ROOT) for check in checks)
    return call("bci-online", command, *rest)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
