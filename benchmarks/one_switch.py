"""Writing, calling for help and an idle hour on the rig of `init one-switch`.

    python benchmarks/one_switch.py DATA [KEYBOARD ...]

This is a simulation, and not a person. The real highlight, keyboard and pages are worked by a scripted
writer, whose presses come late, go missing and come unasked as below. The writer knows where each key is,
never overlooks a suggestion, and corrects every mistake. The pace starts from its default and adapts.
"""

import itertools
import sys
from functools import partial
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np
from sources import has
from writing import KEYBOARDS, LAST_SENTENCES, UNEXPECTED, WORDS, everyday, sources

import bci_online as bci
from bci_online.calibration.protocols import protocol_path
from bci_online.config.pages import CALL, WAKE
from bci_online.config.reading import read_toml
from bci_online.simulation.presser import Presser
from bci_online.simulation.switch_rig import SwitchRig


class Switch(NamedTuple):
    delay: float
    spread: float
    misses: float
    false_per_minute: float


SWITCHES = {
    "button": Switch(0.35, 0.07, 0.0, 0.0),  # assumed
    "jaw": Switch(0.6, 0.12, 0.033, 0.4),  # as measured on recordings, but with more false presses
    "foot": Switch(2.8, 0.4, 0.07, 0.16),  # measured, but for the spread and 1.3 s to react and move
}
HOURS, CALLS = 1000, 50
BURST_PRESSES, BURST_GAP = 8, 2.0
"""In bursts, the same number of strays comes so many at a time, so many seconds apart on average."""


def strays(rng, per_minute, burst=1):
    now = 0.0
    while per_minute:
        now += rng.expovariate(per_minute / 60 / burst)
        for _ in range(burst):
            now += rng.expovariate(1 / BURST_GAP) * (burst > 1)
            yield now


def rig_with(switch, keyboard="list", burst=1, **highlight):
    tables, rng = read_toml(protocol_path("one-switch")), Random(0)
    tables["decoders"]["keys"] |= highlight
    tables["decoders"]["keys"]["keyboard"] |= KEYBOARDS[keyboard]
    presser, predict = Presser(*switch[:3], rng), partial(sources, KEYBOARDS[keyboard].get("model", True))
    return SwitchRig(bci.load_config(tables), presser, WORDS, strays(rng, switch[3], burst), predict)


def rate(rig, texts):
    """Characters a minute, and wrong keys in a hundred characters."""
    began, wrong, n = rig.now, rig.wrong, sum(len(rest) for _, rest in texts)
    for rig.line, rest in texts:
        rig.say(rig.line + rest)
    return f"{60 * n / (rig.now - began):5.1f} ({100 * (rig.wrong - wrong) / n:.1f})"


def seconds_to_call(rig, page):
    """From a highlight that has gone to sleep."""
    for _ in range(CALLS):
        rig.idle(600)
        rig.open(page)
        began = rig.now
        rig.choose(CALL)
        yield rig.now - began


def idle_hours(rig, last_key):
    """Each hour begins straight after that key, with the highlight still moving."""
    counts = np.zeros(4, int)
    for _ in range(HOURS):
        rig.choose(last_key)
        said, calls, done = len(rig.said), rig.calls, len(rig.done)
        rig.idle(3600)
        counts += len(rig.said) - said, rig.calls - calls, rig.done[done:].count(WAKE), len(rig.done) - done
        rig.line = ""
    return counts


def main(data, keyboards):
    if has(data, "phrases/everyday.txt"):
        sentences = [("", each) for each in everyday(data)[-LAST_SENTENCES:]]
        print("characters a minute (wrong keys in 100 characters): sentences, unexpected words")
        for (name, switch), keyboard in itertools.product(SWITCHES.items(), keyboards):
            rig = rig_with(switch, keyboard)
            print(f"{name:8}{keyboard:9}", rate(rig, sentences), rate(rig, UNEXPECTED), flush=True)
        steady = rig_with(SWITCHES["button"], keyboards[-1], pace=1.5, fastest=1.5)
        print(f"button, {keyboards[-1]}, never quicker than 1.5 s", rate(steady, sentences))
    print("seconds to call for help: median, slowest")
    for (name, switch), page in itertools.product(SWITCHES.items(), ("rest", "home", "talk")):
        rig = rig_with(switch)
        rig.say("I would like to sit by the window for a while.")
        seconds = list(seconds_to_call(rig, page))
        print(f"{name:8}{page:6}{np.median(seconds):6.1f}{max(seconds):6.1f}", flush=True)
    print(f"in {HOURS} idle hours with the jaw: said, called, woken from rest, keys")
    for burst, key in itertools.product((1, BURST_PRESSES), ("Rest", "Talk", "Water")):
        print(
            f"{burst} at a time, after {key:6}",
            *idle_hours(rig_with(SWITCHES["jaw"], burst=burst), key),
            flush=True,
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or list(KEYBOARDS))
