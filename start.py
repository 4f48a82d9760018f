"""Sets up `.venv` beside this file if need be, then runs one thing in it.

python3 start.py demo     or any other bci-online command
python3 start.py test     the tests; further arguments go to pytest
python3 start.py quick    those that take under a minute together
python3 start.py lint     ruff, mypy and the direction of imports
python3 start.py setup    only installs what the last three need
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
    if call("python", "-m", "pip", "install", "--quiet", "--no-compile", "--editable", f"{ROOT}{extra}"):
        sys.exit("The installation failed.")
    # pip would compile on one core, and the libraries' own tests too, but not an editable package.
    call("python", "-m", "compileall", "-qq", "-j0", "-x", r"\Wtests\W", ENV.name, "bci_online", cwd=ROOT)
    stamp.write_text(wanted)


def call(program: str, *arguments: str, cwd: Path | None = None) -> int:
    return subprocess.call([PROGRAMS / program, *arguments], cwd=cwd)


def main(command: str = "--help", *rest: str) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("bci-online needs Python 3.11 or newer.")
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the child, which cleans up and ends
    if command == "quick":
        command, rest = "test", (*(f"tests/{part}" for part in QUICK), *rest)
    install("[language,voice,lint,test]" if command in ("test", "lint", "setup") else "[language,voice]")
    if command == "setup":
        return 0
    if command == "test":
        if not rest:
            call("python", "tests/compile_kernels.py", cwd=ROOT)
        return call("pytest", "--numprocesses=5", *rest, cwd=ROOT)
    if command == "lint":
        checks = [("ruff", "check"), ("ruff", "format", "--check"), ("mypy",), ("lint-imports",)]
        return max(call(*check, cwd=ROOT) for check in checks)
    return call("bci-online", command, *rest)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
