"""What commands show. All but results goes to standard error, and only a terminal gets moving lines."""

import codecs
import io
import json
import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from rich.console import Console

T = TypeVar("T")


@cache
def _console() -> "Console":
    from rich.console import Console

    return Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def printable(text: str) -> str:
    """Names from files and streams must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, default=lambda array: array.tolist()), flush=True)


def progress(items: Iterable[T], doing: str, total: float | None = None) -> Iterable[T]:
    if not sys.stderr.isatty():
        return items
    from rich.progress import Progress

    def tracked() -> Iterator[T]:
        with Progress(console=_console(), transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
            yield from bar.track(items, total, description=doing)

    return tracked()


def counted(items: Iterable[T], doing: str, total: int) -> Iterator[T]:
    """For work that may take hours, and whose log is read from a file: a line for each item."""
    for done, item in enumerate(progress(items, doing, total), 1):
        if not sys.stderr.isatty():
            say(f"{doing}: {done} of {total}")
        yield item


def print_table(title: str, head: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich.console import Console
    from rich.table import Table

    table = Table(*map(printable, head), box=None)
    for row in rows:
        table.add_row(*map(printable, row))
    Console(markup=False, highlight=False, emoji=False).print(printable(title), table, "", sep="\n")


@contextmanager
def status_line(text: Callable[[], str]) -> Iterator[None]:
    """Keep one line with a spinner up to date for as long as the block runs."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    spinner = Spinner("dots")

    def render() -> Spinner:
        spinner.update(text=Text(printable(text()), no_wrap=True, overflow="ellipsis"))
        return spinner

    with Live(console=_console(), get_renderable=render, transient=True, redirect_stdout=sys.stdout.isatty()):
        yield


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        level = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        say(level + self.format(record))


def escape_what_cannot_be_shown() -> None:
    """For an ASCII or cp1252 terminal. The escapes are JSON's, so that JSON stays the same."""

    def escaped(error: Any) -> tuple[str, int]:
        return json.dumps(error.object[error.start : error.end])[1:-1], error.end

    codecs.register_error("json", escaped)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="json")


def show_logs() -> None:
    log = logging.getLogger("bci_online")
    log.setLevel(logging.INFO)
    log.handlers = [_Handler()]
