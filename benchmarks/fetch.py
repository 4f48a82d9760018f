"""Fetches the openly licensed recordings behind docs/accuracy.md, in the layout that the benchmarks read.

python benchmarks/fetch.py DATA [--only FOLDER ...] [--mirror URL]

Files that are already there are kept, so a run that was cut short can be repeated.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from http.client import HTTPException
from itertools import groupby
from pathlib import Path
from urllib.parse import quote
from urllib.request import urlopen
from zipfile import BadZipFile

from scipy.io.matlab import MatReadError
from sources.catalogue import CREDITS, WANTED, Wanted, Wheel

# What a broken link raises, and what a file of another kind or layout does.
FAILURES = (OSError, HTTPException, ValueError, LookupError, BadZipFile, MatReadError)


def say(text: str) -> None:
    print(text, file=sys.stderr)


def url_of(address: str, mirror: str | None) -> str:
    return f"{mirror.rstrip('/')}/{quote(address)}" if mirror else f"https://{quote(address)}"


def download(address: str, folder: Path, mirror: str | None) -> Path:
    path = folder / address.rpartition("/")[2].replace(":", "_")
    with urlopen(url_of(address, mirror), timeout=60) as answer:
        path.write_bytes(answer.read())
    return path


def download_wheel(wheel: Wheel, folder: Path, mirror: str | None) -> Path:
    """pip knows the user's index. With wheels alone, nothing of the package is built, installed or run."""
    command = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary", ":all:"]
    command += ["--quiet", "--disable-pip-version-check", "--dest", str(folder), str(wheel)]
    if mirror:
        command += ["--no-index", "--find-links", url_of("wheels/", mirror)]
    pip = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if pip.returncode:
        raise OSError(pip.stderr.strip())
    return next(folder.glob("*.whl"))


def fetch(source: str | Wheel, files: list[Wanted], data: Path, mirror: str | None) -> Iterator[str]:
    """Make the files that come from one source, and yield a warning for each that is unlike our copy."""
    with tempfile.TemporaryDirectory(dir=data) as temporary:
        folder = Path(temporary)
        original = (download_wheel if isinstance(source, Wheel) else download)(source, folder, mirror)
        for file in files:
            content, summary = file.convert(original)
            (folder / "converted").write_bytes(content)
            (data / file.path).parent.mkdir(parents=True, exist_ok=True)
            (folder / "converted").replace(data / file.path)  # so that no file is ever there in part
            if summary != file.measured:
                yield f"Warning: {file.path} has {summary}; our figures are from {file.measured}."


def main(arguments: list[str] | None = None) -> int:
    folders = sorted({file.path.partition("/")[0] for file in WANTED})
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=folders, default=folders)
    parser.add_argument("--mirror", help="a server with a folder for each host, and the packages in wheels/")
    args = parser.parse_args(arguments)
    args.data.mkdir(parents=True, exist_ok=True)
    (args.data / "CREDITS.txt").write_text(CREDITS)
    missing = [
        file
        for file in WANTED
        if file.path.partition("/")[0] in args.only and not (args.data / file.path).exists()
    ]
    sources = [(source, list(files)) for source, files in groupby(missing, lambda file: file.source)]
    warnings: list[str] = []
    failures: dict[Path, str] = {}
    for n, (source, files) in enumerate(sources, 1):
        # A source that is down costs one timeout for each of its folders, and does not hold up the others.
        if (folder := Path(files[0].path).parent) in failures:
            continue
        say(f"{n} of {len(sources)}: {', '.join(file.path for file in files)}")
        try:
            warnings += fetch(source, files, args.data, args.mirror)
        except FAILURES as error:
            name = source if isinstance(source, Wheel) else url_of(source, args.mirror)
            failures[folder] = f"Could not get {name}: {error}. Run this again to go on from there."
    for line in (*warnings, *failures.values()):  # last, where the progress does not bury them
        say(line)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
