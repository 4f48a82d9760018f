"""Fits or checks a profile in a process of its own, so that it cannot stall acquisition or take it down."""

import asyncio
import gc
import json
import os
import sys
from collections.abc import AsyncIterator, Iterator, Sequence
from concurrent.futures import Future
from contextlib import asynccontextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen

from pydantic import TypeAdapter

from bci_online.calibration.check import Finding, check_profile
from bci_online.calibration.early_end import Outlook, outlook
from bci_online.calibration.fitting import calibrate
from bci_online.calibration.improvement import CHECKS, improved, still_counting
from bci_online.calibration.refit import refit
from bci_online.config.file import Config, load_config
from bci_online.engine.profile import Profile, load_profile
from bci_online.errors import InputError, reason_of
from bci_online.io.loop import in_background, off_loop
from bci_online.signal.recording import Recording

_SECONDS_TO_DIE = 2.0


@dataclass(frozen=True)
class FitOrder:
    files: Sequence[Path]
    out: Path | None
    """The profile to write. With none, `earlier` is checked on the files."""
    person: str = ""
    decoders: Sequence[str] | None = None
    """If it may fit in parts: the decoders to try. `earlier` supplies the rest."""
    earlier: Path | None = None
    outlook_of: str | None = None
    """For an interim fit, which writes nothing: its decoder."""
    improves: bool = False
    """Whether the files are a check that `decoders` have passed. `out` is then written only if one gains."""


@dataclass(frozen=True)
class FitResult:
    notes: tuple[str, ...] = ()
    wanting: tuple[str, ...] = ()
    error: str | None = None
    findings: dict[str, Finding] = field(default_factory=dict)
    """Of a check, by decoder."""
    outlook: Outlook = "weak"
    """Of an interim fit."""
    is_improved: bool = False

    @property
    def unjudged(self) -> tuple[str, ...]:
        return tuple(name for name, finding in self.findings.items() if finding.result == "not judged")

    @property
    def passed(self) -> list[str]:
        return [name for name, finding in self.findings.items() if finding.result == "passed"]

    @classmethod
    def of_check(cls, findings: dict[str, Finding]) -> "FitResult":
        failed = tuple(name for name, finding in findings.items() if finding.result == "failed")
        return cls(tuple(finding.sentence for finding in findings.values()), failed, findings=findings)


_ORDER, _RESULT = TypeAdapter(FitOrder), TypeAdapter(FitResult)


class FitProcess:
    """It starts with its first order, and stays for the next, which then waits for no code to load."""

    def __init__(self, config: Config) -> None:
        self._tables = json.dumps(config.model_dump(mode="json", include={"source", "decoders"}))
        self._child: Future[Popen[bytes]] | None = None
        self._is_idle = False

    async def outlook(self, decoder: str, files: Sequence[Path]) -> Outlook:
        return (await self.ask(FitOrder(files, None, outlook_of=decoder))).outlook

    async def ask(self, order: FitOrder) -> FitResult:
        """An order that is still being worked on is given up."""
        lines = [json.dumps(asdict(order), default=str)]
        if not (self._child and self._is_idle and self._child.result().poll() is None):
            await self.close()
            # On threads: starting a process reads the disk, and one on a hung disk cannot be killed.
            self._child, lines = in_background(_start), [self._tables, *lines]
        child, self._is_idle = self._child, False
        if not (line := await off_loop(lambda: _ask(child.result(), lines))).strip():
            raise InputError("the fitting process died")
        if (answer := _RESULT.validate_json(line)).error:
            raise InputError(answer.error)
        self._is_idle = True
        return answer

    async def finish(self) -> None:
        """Let it end by itself, once it has written any report."""
        if child := self._child:
            await off_loop(lambda: child.result().communicate())

    async def close(self) -> None:
        child, self._child = self._child, None
        if child:
            with suppress(TimeoutError):
                await asyncio.wait_for(off_loop(lambda: _end(child.result())), _SECONDS_TO_DIE)


@asynccontextmanager
async def in_fit_process(
    config: Config, order: FitOrder, process: FitProcess | None = None
) -> AsyncIterator[FitResult]:
    """Enter once the profile is written or checked, and leave once any report is written beside it."""
    process = process or FitProcess(config)
    try:
        yield await process.ask(order)
        await process.finish()
    finally:
        await process.close()


def _start() -> Popen[bytes]:
    words = [sys.executable, "-P", "-m", __name__]
    # A group of its own keeps Ctrl-C from it. In a session of its own, Linux would ignore its low priority.
    return Popen(words, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, process_group=0)


def _ask(process: Popen[bytes], lines: Sequence[str]) -> bytes:
    assert process.stdin and process.stdout
    with suppress(OSError, ValueError):  # if it has died or was ended, its silence says so
        process.stdin.writelines(line.encode() + b"\n" for line in lines)
        process.stdin.flush()
    return process.stdout.readline()


def _end(process: Popen[bytes]) -> None:
    with suppress(OSError), process:
        process.kill()


def _readable(files: Sequence[Path], config: Config) -> tuple[list[Recording], list[str]]:
    """The recordings, and a note on each file that is left out. A power cut may have left one empty."""
    from bci_online.io.files import read_recording

    recordings, errors = [], {}
    for file in files:
        try:
            recordings.append(read_recording(file, config.source))
        except InputError as error:
            errors[file.name] = error
    if not recordings:
        raise errors[files[-1].name]
    return recordings, [f"The recording {name} was left out: {error}." for name, error in errors.items()]


def _work(config: Config, order: FitOrder) -> Iterator[FitResult]:
    """The answer comes first, since the person should not wait for the report."""
    recordings, notes = _readable(order.files, config)
    if order.outlook_of:
        yield FitResult(outlook=outlook(config, recordings, order.outlook_of))
        return
    earlier = load_profile(order.earlier) if order.earlier else None
    if order.out is None:
        assert earlier
        yield FitResult.of_check(check_profile(config, recordings, earlier))
        return
    if order.improves:
        assert earlier and order.decoders
        yield _improve(config, earlier, recordings, order.decoders, order.out)
        return
    if order.decoders is None:
        profile = calibrate(config, recordings)
    else:
        profile, not_new = refit(config, recordings, order.decoders, earlier)
        notes += not_new
    profile.save(order.out)
    yield FitResult(
        tuple(notes), tuple(name for name in config.signal_decoders if name not in profile.decoders)
    )

    from bci_online.report.contents import write_calibration_report

    new = {
        n: config.decoders[n]
        for n, fit in profile.decoders.items()
        if not earlier or fit is not earlier.decoders.get(n)
    }
    shown = config.model_copy(update={"decoders": new}) if order.decoders else config
    write_calibration_report(order.out.with_suffix(".html"), shown, recordings, profile, person=order.person)


def _improve(
    config: Config, profile: Profile, check: Sequence[Recording], names: Sequence[str], out: Path
) -> FitResult:
    from bci_online.io.files import read_recording

    if not (profile.path and profile.path.parent.samefile(out.parent)):
        return FitResult()  # its recordings are elsewhere, and its copy would not be found again
    earlier = [
        replace(read_recording(out.parent / name, config.source), name=name)
        for name in still_counting(profile.recordings)
    ]
    check = [replace(run, name=f"{CHECKS}/{run.name}") for run in check]
    new, sentences = improved(config, profile, earlier, check, names)
    if new:
        new.save(out)
        sentences.append(f"The earlier profile, {profile.path.name}, is kept.")
    return FitResult(tuple(sentences), is_improved=bool(new))


def _main() -> None:
    pipe, sys.stdout = sys.stdout.buffer, sys.stderr  # a decoder that prints must not garble the answer

    def send(answer: FitResult) -> None:
        pipe.write(json.dumps(asdict(answer)).encode() + b"\n")
        pipe.flush()

    try:
        config = load_config(json.loads(sys.stdin.readline()))
        for line in sys.stdin:
            for answer in _work(config, _ORDER.validate_python(json.loads(line))):
                send(answer)
    except Exception as error:
        send(FitResult(error=" ".join(reason_of(error).split())[:2000].encode(errors="replace").decode()))


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(10)
    gc.set_threshold(10_000)  # as the command line does
    _main()
