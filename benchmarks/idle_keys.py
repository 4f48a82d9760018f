"""False keys on the day's keyboard in an idle hour, and the wait for someone who comes back, on real EEG.

    python benchmarks/idle_keys.py DATA

The signal is played as in modes.py, but the keyboard never closes. A false key is likeliest just after
writing, so the decoder is put in that state every 20 rounds. The keys of the next 7 are counted for each such
stop, and the others by the hour. An idle hour is taken to be one stop and a whole hour more.
"""

import itertools
import sys
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from random import Random

import modes
import numpy as np
from evidence import scored_flashes
from sources import has

import bci_online as bci
from bci_online.calibration.cues import online_cue
from bci_online.config.actuators import Actuator
from bci_online.config.pages import HELP
from bci_online.control.mappers.menu import MenuMapper
from bci_online.methods.words import Words
from bci_online.paradigms.p300.cues import FLASH_SECONDS
from bci_online.paradigms.shared.key_attention import LEAST, MOST
from bci_online.paradigms.shared.spelling import prior_marker
from bci_online.writing.keyboard import Keyboard

LINES = ("", "I would like ", "Tha", "Thank you. ")
"""What is written at each stop, in turn. The word list is unsure after some, and nearly sure after others."""
ROUNDS, FIRST_ROUNDS = 20, 7
CODE_PASSES, FLASH_PASSES = 2, 8
WAYS_BACK = {"a letter, while writing": ("W", MOST), "a letter": ("W", LEAST), "help": (HELP, LEAST)}


@cache
def chances(line):
    config = modes.rig()
    page, own = config.pages["talk"], config.decoders["keys"]
    known = dict(zip(own.keys, Keyboard(own, Words("en")).prior(line), strict=True))
    return known | dict(MenuMapper(Actuator(decoder="keys"), page).prior())


def rounds(config, play, line, first=None):
    """The key and the seconds of each round, until the signal ends. The first key may take another's part."""
    page, rng = config.pages["talk"], Random(0)
    keys = page.settings.keys
    parts = [{keys[0]: first, first: keys[0]}.get(key, key) for key in keys] if first else keys
    prior = prior_marker("keys", [chances(line).get(key, 0) for key in parts])
    while result := play(page, cue := online_cue(config, rng, page), prior):
        yield result[0] and parts[keys.index(result[0])], cue.pause + result[1]


def report_idle(title, players):
    keys, seconds, stops, lines = np.zeros(2, int), np.zeros(2), 0, itertools.cycle(LINES)
    for config, new_player in players:
        play, n = new_player(), ROUNDS
        while n == ROUNDS:
            play.attention.chance, n = MOST, 0
            for n, (key, took) in enumerate(itertools.islice(rounds(config, play, next(lines)), ROUNDS), 1):
                keys[int(n > FIRST_ROUNDS)] += bool(key)
                seconds[int(n > FIRST_ROUNDS)] += took
            stops += n > 0
    hours = seconds[1] / 3600
    print(
        f"{title}: {keys[0]} keys after {stops} stops, and {keys[1]} in {hours:.1f} h later on; "
        f"{keys[0] / stops + keys[1] / hours:.2f} in an idle hour",
        flush=True,
    )


def report_return(title, players):
    """Each wait ends with the first key that is chosen."""
    waits = {way: [] for way in WAYS_BACK}
    for (config, new_player), (way, (wanted, chance)) in itertools.product(players, WAYS_BACK.items()):
        play, waited = new_player(), 0.0
        play.attention.chance = chance
        for key, took in rounds(config, play, "", wanted):
            waited += took
            if key:
                waits[way].append((key == wanted, waited))
                play.attention.chance, waited = chance, 0.0
    for way, own in waits.items():
        right = [seconds for is_right, seconds in own if is_right]
        print(
            f"{title}, {way}: {len(right)} right of {len(own)}; "
            f"median {np.median(right):.1f} s, 95th percentile {np.percentile(right, 95):.1f} s",
            flush=True,
        )


def flashed_at(data, paths, channels):
    """Other people's signal under flashes that they never saw, with a profile of each person who has one."""
    menu, config = modes.menu_config(channels), modes.rig(kind="p300")
    for own in map(bci.read_recording, sorted(data.glob("day/p300/*ses-1_run-1.edf"))):
        profile, stream = bci.calibrate(menu, [own]), []
        for run in (modes.like(bci.read_recording(path), own, channels) for path in paths):
            markers = tuple(bci.Marker(t, "col/1") for t in np.arange(2, run.times[-1], FLASH_SECONDS))
            full, scored = scored_flashes(menu, replace(run, markers=markers), profile)
            stream += scored.values()
        for start in range(0, len(stream), len(stream) // FLASH_PASSES + 1):
            yield config, partial(modes.flashes, full, stream[start:] + stream[:start])


def main(data):
    closed, awake = (
        sorted(data.glob(f"{name}/*.edf")) * has(data, f"{name}/*.edf") for name in ("idle", "day/awake")
    )
    if has(data, "day/p300/*.edf"):
        runs = list(modes.p300_scores(data))
        report_return("P300", modes.attending_p300(runs))
        report_idle("P300, ignoring the flashes", modes.idle_p300(runs))
        if closed:
            report_idle("P300, eyes closed", flashed_at(data, closed, ("P3", "Pz", "P4")))
        if awake:
            report_idle("P300, awake", flashed_at(data, awake, ("Cz", "PO7", "PO8", "Oz")))
    if has(data, "cvep/*.edf", "cvep/codes.txt"):
        if closed:
            report_idle("c-VEP, eyes closed", modes.idle_cvep(data, closed, ("O1", "O2"), CODE_PASSES))
        if awake:
            report_idle("c-VEP, awake", modes.idle_cvep(data, awake, ("O1", "POz", "Oz", "O2"), CODE_PASSES))
        report_idle("c-VEP, watching other flicker", modes.idle_cvep(data, passes=CODE_PASSES))
        report_return("c-VEP", modes.attending_cvep(data))


if __name__ == "__main__":
    with modes.FOLDER:
        main(Path(sys.argv[1]))
