"""A pytest plugin that hides what only Unix has from the tests and the package, but not from libraries."""

import builtins
import os
import signal
from pathlib import Path
from types import ModuleType

OURS = tuple(str(Path(__file__).parents[1] / folder) for folder in ("tests", "bci_online"))
MODULES = {"fcntl", "grp", "posix", "pty", "pwd", "resource", "syslog", "termios", "tty"}
WINDOWS_SIGNALS = {"SIGABRT", "SIGFPE", "SIGILL", "SIGINT", "SIGSEGV", "SIGTERM"}
NAMES = {
    signal: {name for name in vars(signal) if name.startswith("SIG") and "_" not in name} - WINDOWS_SIGNALS
    | {"alarm", "pause", "pthread_kill", "pthread_sigmask", "setitimer"},
    os: {"O_NONBLOCK", "chown", "fchmod", "fork", "geteuid", "getloadavg", "getpgid", "getuid", "killpg"}
    | {"mkfifo", "nice", "openpty", "sched_getaffinity", "setsid", "sysconf", "ttyname", "uname"},
}
real_import = builtins.__import__


def without(module, names):
    vars(copy := ModuleType(module.__name__)).update(
        {k: v for k, v in vars(module).items() if k not in names}
    )
    return copy


def windows_import(name, globals=None, *more, **options):
    module = real_import(name, globals, *more, **options)
    if not (globals or {}).get("__file__", "").startswith(OURS):
        return module
    if module.__name__ in MODULES:
        raise ModuleNotFoundError(f"Windows has no module {name!r}")
    return without(module, NAMES[module]) if module in (os, signal) else module


builtins.__import__ = windows_import
