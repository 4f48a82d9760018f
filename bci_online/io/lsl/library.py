"""Loads liblsl late, and keeps its discovery on this machine unless asked otherwise."""

import os
import re
from pathlib import Path
from typing import Any

from bci_online.errors import InputError
from bci_online.text import read_text

_QUIET = "[log]\nlevel = -3\n"
LOOPBACK_ONLY = """\
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[ports]
IPv6 = disable
"""
_USUAL_RTT, _QUICK_RTT = 0.5, 0.1
_QUICK = f"[tuning]\nTimeProbeInterval = 0.01\nTimeProbeMaxRTT = 0.05\nMulticastMinRTT = {_QUICK_RTT}\n"
_loaded: Any = None
_is_quick = False


def own_config() -> Path | None:
    """The user's own liblsl config, which wins over the scope."""
    places = [os.environ.get("LSLAPICFG"), "lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg"]
    return next(filter(Path.is_file, (Path(place).expanduser() for place in places if place)), None)


def lsl_config(scope: str) -> str:
    """liblsl logs only if the user's own config asks it to. On one machine, it waits less for answers."""
    if own := own_config():
        text = read_text(own)
        if re.search(r"(?m)^\s*ResolveScope\s*=\s*machine", text) and "[tuning]" not in text:
            text += f"\n{_QUICK}"
        return text if re.search(r"(?m)^\s*level\s*=", text) else f"{text}\n{_QUIET}"
    return _QUIET if scope == "network" else _QUIET + LOOPBACK_ONLY + _QUICK


def load_lsl(scope: str = "machine") -> Any:
    """The pylsl module. liblsl reads its config once, so the first call in a process sets the scope."""
    global _loaded, _is_quick
    if _loaded is None:
        try:
            import pylsl
        except (RuntimeError, OSError) as error:
            raise InputError(
                "liblsl could not be loaded. On Linux ARM, pylsl comes without it: build or install "
                f"liblsl 1.18 or newer, and point PYLSL_LIB at the library file ({error})"
            ) from None
        pylsl.set_config_content(config := lsl_config(scope))
        _loaded, _is_quick = pylsl, _QUICK in config
    return _loaded


def search_seconds() -> float:
    """liblsl asks each port of this machine only after `MulticastMinRTT`. The answers get 0.3 s more."""
    return (_QUICK_RTT if _is_quick else _USUAL_RTT) + 0.3
