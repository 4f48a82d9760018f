"""Real processes for the live tests: the command line, Mosquitto, and `mosquitto_sub`."""

import asyncio
import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir, suppress
from urllib.parse import urljoin

import aiohttp
import psutil
import pytest
from typer.testing import CliRunner

from bci_online.cli import app
from bci_online.io.broker import free_port
from bci_online.io.secret import secret_folder

COMMAND = [sys.executable, "-m", "bci_online"]
PATIENCE = 90
"""Seconds. It only keeps a failure from hanging: a test that gives way to others may stand still for long."""


def cli(*words, **options):
    return subprocess.run(
        [*COMMAND, *map(str, words)], capture_output=True, text=True, timeout=240, **options
    )


def output_of(*words, cwd="."):
    """Of a command on files, which must succeed. It runs in this process, which has loaded the libraries."""
    with chdir(cwd):
        done = CliRunner().invoke(app, [*map(str, words)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def program(name):
    path = shutil.which(name, path=os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/usr/local/sbin"]))
    return path or pytest.skip(f"needs {name}, which is not installed")


def until(condition, seconds=PATIENCE, explain=lambda: ""):
    """Wait for something that another process does."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"it did not happen in {seconds} s\n{explain()}"
        time.sleep(0.02)
    return result


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def participant_address(console):
    """Where the console at that address links to for the participant's page."""

    async def ask():
        async with aiohttp.ClientSession() as session, session.ws_connect(f"{console}operator") as line:
            while "participant" not in (view := await line.receive_json()):
                pass
        return urljoin(console, view["participant"])

    with ThreadPoolExecutor() as pool:  # Playwright has an event loop on this thread
        return pool.submit(asyncio.run, ask()).result()


class Process(subprocess.Popen):
    """Collects its output and its log, each line of output with the time that it came."""

    def __init__(self, words, **options):
        super().__init__(
            [*map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
        )
        self.lines, self._log = [], []
        self._readers = [
            threading.Thread(target=self._collect, args=pair)
            for pair in ((self.stdout, self.lines), (self.stderr, self._log))
        ]
        for reader in self._readers:
            reader.start()

    @staticmethod
    def _collect(pipe, lines):
        with pipe:
            for line in pipe:
                lines.append((time.monotonic(), line.rstrip("\n")))

    @property
    def log(self):
        return "\n".join(line for _, line in self._log[:])

    def expect(self, text):
        until(lambda: text in self.log, explain=lambda: self.log)

    def finish(self, seconds=120):
        code = self.wait(seconds)
        for reader in self._readers:
            reader.join()
        return code

    def end(self):
        self.kill()
        self.finish()

    def end_with_children(self):
        """A killed service's fitting process would go on to draw its report, at the next test's cost."""
        children = psutil.Process(self.pid).children() if self.poll() is None else []
        self.kill()
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.kill()
        self.finish()


class Subscriber(Process):
    def __init__(self, words, **options):
        super().__init__(words, **options)
        self._parsed, self._parsing = {}, threading.Lock()

    def messages(self, topic):
        """What has arrived on one topic below the prefix. Tests poll it, so each line is parsed once."""
        with self._parsing:
            done, found = self._parsed.get(topic, (0, []))
            new = [line.partition(" ") for _, line in self.lines[done:]]
            found += [json.loads(payload) for name, _, payload in new if name == f"bci/default/{topic}"]
            self._parsed[topic] = done + len(new), found
            return found[:]

    @property
    def status(self):
        return [{"state": None}, *self.messages("status")][-1]

    def await_state(self, state):
        until(lambda: self.status["state"] == state, explain=lambda: self.messages("status"))


class Rig:
    """Starts processes, and ends all that are left when the test does."""

    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.stream = f"test-{uuid.uuid4().hex[:8]}"
        self._processes = []

    def start(self, *words, kind=Process, **options):
        self._processes.append(kind(words, **{"cwd": self.folder} | options))
        return self._processes[-1]

    def cli(self, *words, **options):
        return self.start(*COMMAND, *words, **options)

    def config(self, tables, mqtt=None, name="config.toml"):
        mqtt = mqtt or f'url = "mqtt://127.0.0.1:{self.port}"'
        path = self.folder / name
        path.write_text(f'[source]\nname = "{self.stream}"\n[mqtt]\n{mqtt}\n{tables}')
        return path

    def mosquitto(self, settings="allow_anonymous true"):
        path = self.folder / "mosquitto.conf"
        # As root, Mosquitto would switch to a user who cannot read the test's folder.
        path.write_text(f"user root\nset_tcp_nodelay true\nlistener {self.port} 127.0.0.1\n{settings}\n")
        broker = self.start(program("mosquitto"), "-c", path)
        until(lambda: is_listening(self.port), explain=lambda: broker.log)
        return broker

    def subscribe(self, *options, topic="bci/default/#"):
        return self._client("mosquitto_sub", "-v", "-t", topic, *options, kind=Subscriber)

    def publish(self, *options, topic="bci/default/control", **how):
        return self._client("mosquitto_pub", "-t", topic, *options, **how)

    def _client(self, name, *options, **how):
        """One of Mosquitto's clients, which logs in to an embedded broker in the documented way."""
        until(lambda: is_listening(self.port))
        env = os.environ | {"XDG_CONFIG_HOME": str(secret_folder(self.port))}
        return self.start(program(name), "-h", "127.0.0.1", "-p", self.port, *options, env=env, **how)

    def close(self):
        for process in reversed(self._processes):
            process.end_with_children()
