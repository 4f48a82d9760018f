"""A terminal or a pipe that nobody reads."""

import os
import re
import subprocess
import sys

import pytest
from rig import until

from bci_online.io.output import MAX_WAITING_BYTES

LINES = 20_000
CHATTER = f"""
import logging, pathlib, sys
from bci_online.io.loop import run

logging.basicConfig(format="%(message)s")

async def main():
    for i in range({LINES}):
        print(f"{{i:<99}}")
        logging.warning(f"{{i:<99}}")
    pathlib.Path("done").touch()
    sys.stdin.read()

run(main())
"""


def chatter(folder, after="", **streams):
    return subprocess.Popen([sys.executable, "-c", CHATTER + after], cwd=folder, text=True, **streams)


@pytest.mark.parametrize("kind", ["pipe", "openpty"])
def test_neither_the_loop_nor_the_exit_waits_for_a_reader(tmp_path, kind):
    if not hasattr(os, kind):
        pytest.skip("needs a pseudo-terminal")
    ours, theirs = getattr(os, kind)()
    last_line = "print('error', file=sys.stderr)"
    process = chatter(tmp_path, last_line, stdin=subprocess.DEVNULL, stdout=theirs, stderr=theirs)
    try:
        assert process.wait(60) == 0
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)


def test_the_oldest_lines_are_dropped_and_counted(tmp_path):
    with (tmp_path / "log").open("w") as log:
        process = chatter(tmp_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log)
    with process:
        try:
            until((tmp_path / "done").exists, 60)
            numbers = []
            while numbers[-1:] != [LINES - 1]:
                numbers.append(int(process.stdout.readline()))
            [dropped] = until(lambda: re.findall(r"(\d+) lines of stdout", (tmp_path / "log").read_text()))
        finally:
            process.kill()
    assert numbers == sorted(numbers)
    assert len(numbers) + int(dropped) == LINES
    assert MAX_WAITING_BYTES <= 100 * len(numbers) < LINES * 100


def test_nothing_is_lost_or_reordered_while_somebody_reads():
    program = "async def main(): print(2); print(3, end='')\nprint(1); run(main()); print(4)"
    words = [sys.executable, "-c", f"from bci_online.io.loop import run\n{program}"]
    assert subprocess.run(words, capture_output=True, text=True, timeout=60).stdout == "1\n2\n34\n"


@pytest.mark.parametrize(("stream", "code"), [("stdout", 1), ("stderr", 0)])
def test_a_reader_that_leaves_ends_the_results_but_a_lost_log_ends_nothing(stream, code):
    program = f"""
import asyncio, sys
from bci_online.io.loop import run
async def main():
    for _ in range(50):
        print("line", file=sys.{stream})
        await asyncio.sleep(0.01)
run(main())
"""
    ours, theirs = os.pipe()
    os.close(ours)
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, stream: theirs}
    assert subprocess.run([sys.executable, "-c", program], timeout=60, **streams).returncode == code
    os.close(theirs)
