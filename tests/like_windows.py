"""The command line, with the limits that Windows has and that Linux can imitate."""

import asyncio
import os
import signal
import sys


def missing(*_, **__):
    raise NotImplementedError


if __name__ == "__main__":
    for name in ("subprocess_exec", "subprocess_shell", "add_signal_handler", "create_unix_connection"):
        setattr(asyncio.SelectorEventLoop, name, missing)
    for module, names in {signal: ("SIGHUP", "SIGQUIT", "SIGTSTP"), os: ("nice", "killpg", "fchmod")}.items():
        for name in names:
            vars(module).pop(name, None)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="cp1252")

    from bci_online.cli import main

    main()
