"""A real-time brain-computer interface service. These names are its whole Python API.

They load on first use, so that the command line and the actuator client start without NumPy.
"""

import re
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bci_online.actuator.client import run_actuator as run_actuator
    from bci_online.calibration.evaluation import evaluate as evaluate
    from bci_online.calibration.fitting import calibrate as calibrate
    from bci_online.config.file import load_config as load_config
    from bci_online.engine.core import Engine as Engine
    from bci_online.engine.core import decode as decode
    from bci_online.engine.profile import load_profile as load_profile
    from bci_online.errors import InputError as InputError
    from bci_online.errors import ProfileNeeded as ProfileNeeded
    from bci_online.events import Command as Command
    from bci_online.events import Decision as Decision
    from bci_online.events import Scores as Scores
    from bci_online.io.files import read_recording as read_recording
    from bci_online.paradigms.base import Paradigm as Paradigm
    from bci_online.paradigms.plots.study import Plot as Plot
    from bci_online.paradigms.shared.assessment import Assessment as Assessment
    from bci_online.paradigms.shared.assessment import Bar as Bar
    from bci_online.paradigms.shared.cues import Cue as Cue
    from bci_online.paradigms.shared.decoder import Block as Block
    from bci_online.paradigms.shared.decoder import Decoder as Decoder
    from bci_online.paradigms.shared.decoder import Model as Model
    from bci_online.paradigms.shared.decoder import Outcome as Outcome
    from bci_online.paradigms.shared.decoder import Run as Run
    from bci_online.paradigms.shared.decoder import Settings as Settings
    from bci_online.paradigms.shared.response import Response as Response
    from bci_online.paradigms.shared.simulated_head import scalp_pattern as scalp_pattern
    from bci_online.paradigms.shared.window import SlidingWindow as SlidingWindow
    from bci_online.signal.head_map import Region as Region
    from bci_online.signal.layout import Layout as Layout
    from bci_online.signal.recording import Marker as Marker
    from bci_online.signal.recording import Recording as Recording

_IMPORTS = re.findall(r"from (\S+) import (\w+) as", Path(__file__).with_suffix(".py").read_text("utf-8"))
_HOMES = {name: home for home, name in _IMPORTS}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals().setdefault(name, getattr(import_module(_HOMES[name]), name))


def __dir__() -> list[str]:
    return __all__
