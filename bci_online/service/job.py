"""Fits a profile in a process of its own, so that fitting cannot stall acquisition or take it down."""

import asyncio
import json
import os
import sys
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen

from bci_online.config.file import Config, load_config
from bci_online.errors import InputError, reason_of
from bci_online.io.loop import in_background, off_loop

_FITTED = b"fitted\n"
_SECONDS_TO_DIE = 2.0


@asynccontextmanager
async def fitted(config: Config, files: Sequence[Path], out: Path) -> AsyncIterator[None]:
    """Enter once the profile is written to `out`, and leave once its report is written beside it."""
    tables = config.model_dump(mode="json", include={"source", "decoders"})
    order = json.dumps({"config": tables, "files": [*map(str, files)], "out": str(out)})
    # Threads deal with it: starting a process reads the disk, and one on a hung disk cannot be killed.
    child = in_background(_start)
    try:
        if (answer := await off_loop(lambda: _ask(child.result(), order))).strip() != _FITTED.strip():
            raise InputError(answer.decode(errors="replace").strip() or "the fitting process died")
        yield
        await off_loop(child.result().wait)
    finally:
        with suppress(TimeoutError):
            await asyncio.wait_for(off_loop(lambda: _end(child.result())), _SECONDS_TO_DIE)


def _start() -> Popen[bytes]:
    words = [sys.executable, "-P", "-m", __name__]
    return Popen(words, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, start_new_session=True)


def _ask(process: Popen[bytes], order: str) -> bytes:
    assert process.stdin and process.stdout
    with suppress(OSError), process.stdin:  # if it has died, its silence says so
        process.stdin.write(order.encode() + b"\n")
    return process.stdout.readline()


def _end(process: Popen[bytes]) -> None:
    with suppress(OSError), process:
        process.kill()


def _main() -> None:
    from bci_online.calibration.fitting import calibrate
    from bci_online.io.files import read_recording

    answer, sys.stdout = sys.stdout.buffer, sys.stderr  # a decoder that prints must not garble the answer
    order = json.loads(sys.stdin.readline())
    try:
        config, out = load_config(order["config"]), Path(order["out"])
        recordings = [read_recording(file, config.source) for file in order["files"]]
        profile = calibrate(config, recordings)
        profile.save(out)
    except Exception as error:
        answer.write(" ".join(reason_of(error).split())[:2000].encode(errors="replace") + b"\n")
        return
    answer.write(_FITTED)
    answer.flush()

    from bci_online.report.contents import write_calibration_report

    write_calibration_report(out.with_suffix(".html"), config, recordings, profile)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(10)
    _main()
