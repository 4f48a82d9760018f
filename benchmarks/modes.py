"""How often the pages of `init day` are left by mistake, and how surely on purpose, on real EEG.

    python benchmarks/modes.py DATA

Each page is shown with its own keys, rounds and priors. For c-VEP the signal goes through the real engine.
For P300 the real speller gets the scores of held-out flashes, in their recorded order. Waking takes two
choices, so its rate is the first one's times the second one's chance, each with one more than was counted.
"""

import itertools
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from random import Random

import numpy as np
from accuracy import MENU, config_of
from evidence import CALIBRATION_TRIALS, scored_flashes, split
from sources import has

import bci_online as bci
from bci_online.calibration.cues import online_cue
from bci_online.calibration.protocols import protocol_path
from bci_online.config.actuators import Actuator
from bci_online.config.pages import page_marker
from bci_online.config.reading import read_toml
from bci_online.control.mappers.menu import MenuMapper
from bci_online.methods.codes import gold
from bci_online.paradigms.p300.markers import lit_by
from bci_online.paradigms.p300.speller import Speller
from bci_online.paradigms.shared.key_attention import FIRST, LEAST, MOST, KeyAttention
from bci_online.paradigms.shared.spelling import prior_marker, read_prior

PAGES = {"rest": LEAST, "rest/out": FIRST, "home": MOST}
"""With the decoder's attention as they open: after hours with no key, after one key, and after many."""
CUT_SHORT = ""
"""In place of a key, for a visit during which the signal ended."""


def rig(**keys):
    """The day's pages, less the chair, whose decoder these recordings cannot calibrate."""
    tables = read_toml(protocol_path("day"))
    modes = tables["modes"] | {"drive": {"title": "Drive"}}
    return bci.load_config({"decoders": {"keys": tables["decoders"]["keys"] | keys}, "modes": modes})


def rounds(config, name):
    """The cue and the prior of each round on that page, for as long as nothing is chosen."""
    page = config.pages[name]
    prior, seconds, rng = MenuMapper(Actuator(decoder="keys"), page).prior(), 0.0, Random(0)
    while seconds < page.timeout:
        cue = online_cue(config, rng, page)
        yield cue, prior_marker("keys", [prior.get(key, 0) for key in page.settings.keys])
        seconds += cue.pause + cue.seconds


def visits(config, name, play):
    """Opens the page again and again. Gives the key that ended each visit, and the seconds that it took."""
    page = config.pages[name]
    while True:
        seconds, play.attention.chance = 0.0, PAGES[name]
        for cue, prior in rounds(config, name):
            if not (result := play(page, cue, prior)):
                yield CUT_SHORT, seconds
                return
            key, seconds = result[0], seconds + cue.pause + result[1]
            if key:
                break
        yield key, seconds


def flicker(config, profile, run, starts):
    """Plays each round at the next of `starts`, or else a moment after the last round."""
    engine = bci.Engine(config, run.layout, profile, compares_cap=False)  # it may be another person's
    sfreq, step, at = run.layout.sfreq, round(0.1 * run.layout.sfreq), 0

    def play(page, cue, prior):
        nonlocal at
        if (onset := starts(at / sfreq)) is None or (onset + cue.seconds + 0.3) * sfreq > len(run.times):
            return None
        markers = [bci.Marker(onset - 0.3, page_marker(page)), bci.Marker(onset - 0.3, prior)]
        markers.append(bci.Marker(onset, "code", cue.seconds))
        first = max(at, round((onset - 1) * sfreq))
        for at in range(first + step, round((onset + cue.seconds + 0.2) * sfreq), step):
            events, markers = engine.push(run.samples[at - step : at], run.times[at - step : at], markers), ()
            if events and events[-1].type == "decision":
                return events[-1].label, events[-1].t - onset
        return None, cue.seconds

    play.attention = engine._decoders["keys"]._attention
    return play


def flashes(full, others, targets=None):
    """With `targets`, the person attends to the page's first key."""
    streams, attention = (iter(others), itertools.cycle(targets or ())), KeyAttention()

    def play(page, cue, prior):
        speller, lit = Speller(page.settings, full, attention), lit_by(page.settings)
        speller.keyboard_prior = read_prior("keys", prior, len(speller.symbols))
        speller.begin(0.0)
        for t, code in cue.marks[1:]:
            if (flash := next(streams[bool(targets and lit[code][0])], None)) is None:
                return None
            speller.add(replace(flash, t=t, code=code))
            if speller.choices:
                return speller.choices.pop().symbol, t + 0.8
        speller.begin(cue.seconds)
        return None, cue.seconds

    play.attention = attention
    return play


def like(run, model, channels):
    """Another person's signal on those channels. If it is on another scale, it is brought to the model's."""
    samples, own = (each.samples[:, each.layout.indices(channels)] for each in (run, model))
    scale = np.diff(own, axis=0).std() / np.diff(samples[:: round(run.layout.sfreq / 240) or 1], axis=0).std()
    return bci.Recording(
        run.name, bci.Layout(run.layout.sfreq, channels), samples * min(scale, 1), run.times, ()
    )


def idle_cvep(data, paths=(), channels=None, passes=1):
    """With no `paths`, on the person's own signal, in which they watch codes that are not the page's.

    Each pass over a recording has the codes at other phases.
    """
    rng = np.random.default_rng(0)
    config = rig(codes=codes_file(data, range(20, 110)), channels=channels)
    for path in sorted(data.glob("cvep/*.edf")):
        calibration, test = split(bci.read_recording(path))
        profile = bci.calibrate(rig(codes=codes_file(data, ()), channels=channels), [calibration])
        others = (like(bci.read_recording(each), calibration, channels) for each in paths)
        for run in others if paths else [replace(test, markers=())]:
            for _ in range(passes):
                yield config, lambda r=run, p=profile: flicker(config, p, r, lambda t: t + 0.5 + rng.random())


def attending_cvep(data):
    for path in sorted(data.glob("cvep/*.edf")):
        whole = bci.read_recording(path)
        profile = bci.calibrate(rig(codes=codes_file(data, ())), [split(whole)[0]])
        for code in range(20):
            config = rig(codes=codes_file(data, [code]))
            onsets = [m.t for m in whole.markers[CALIBRATION_TRIALS:] if m.label == f"code/{code}"]

            def start(t, onsets=onsets):
                return next((onset for onset in onsets if onset > t), None)

            yield config, lambda c=config, p=profile, r=whole, s=start: flicker(c, p, r, s)


def codes_file(data, first):
    """The recorded codes and then others, with those at the places `first` moved to the front."""
    recorded = (data / "cvep" / "codes.txt").read_text().split()
    codes = recorded + [code for row in gold(90, 27) if (code := "".join(map(str, row))) not in recorded]
    path = Path(FOLDER.name, f"{hash(tuple(first))}.txt")
    path.write_text("\n".join(dict.fromkeys([*(codes[i] for i in first), *codes])))
    return path


def menu_config(channels=None):
    return config_of(MENU | {"channels": channels})


def p300_scores(data):
    """For each held-out run: a full response, and the idle, non-target and target flashes."""
    for path in sorted(data.glob("day/p300/*_run-1.edf")):
        runs = [bci.read_recording(each) for each in (path, str(path).replace("run-1", "run-2"))]
        for calibration, run in (runs, runs[::-1]):
            full, scored = scored_flashes(menu_config(), run, bci.calibrate(menu_config(), [calibration]))
            pools, cued = {None: [], False: [], True: []}, ""
            for marker in run.markers:
                cued = marker.label[5:] if marker.label.startswith("char") else cued
                if marker.label.startswith("col/") and marker.t in scored:
                    is_target = marker.label == f"col/{'ABCDEFG'.find(cued) + 1}" if cued else None
                    pools[is_target].append(scored[marker.t])
            yield full, pools


def idle_p300(runs):
    """Each run's idle flashes last two minutes. They come eight times over, from several starts."""
    config = rig(kind="p300")
    for full, pools in runs:
        for start in range(0, 21, 7):
            yield config, partial(flashes, full, (pools[None] * 8)[start:])


def attending_p300(runs):
    config = rig(kind="p300")
    return ((config, partial(flashes, full, pools[False], pools[True])) for full, pools in runs)


def tally(players):
    seen = {name: [] for name in PAGES}
    for config, new_player in players:
        for name in PAGES:
            seen[name] += visits(config, name, new_player())
    return seen


def report_idle(title, players):
    seen = tally(players)
    hours = {name: sum(seconds for _, seconds in seen[name]) / 3600 for name in PAGES}
    chosen = {name: Counter(key for key, _ in seen[name] if key) for name in PAGES}
    first, second = chosen["rest"].total(), chosen["rest/out"].total() - chosen["rest/out"]["Rest"]
    questions = sum(key != CUT_SHORT for key, _ in seen["rest/out"])
    wakings = 8 * (first + 1) / hours["rest"] * (second + 1) / questions
    print(
        f"{title}: {first} first choices in {hours['rest']:.1f} h; {second} second choices in "
        f"{questions} questions; {wakings:.3f} wakings in 8 h. "
        f"Home: {chosen['home'].total()} keys in {hours['home']:.1f} h",
        flush=True,
    )


def report_attending(title, players):
    for name, seen in tally(players).items():
        wanted = rig().pages[name].settings.keys[0]
        seen = [(key, seconds) for key, seconds in seen if key != CUT_SHORT]
        right = [seconds for key, seconds in seen if key == wanted]
        wrong = sum(key not in (None, wanted) for key, _ in seen)
        print(
            f"{title}, {name}: {len(right)} right and {wrong} wrong of {len(seen)}; "
            f"median {np.median(right):.1f} s, 95th percentile {np.percentile(right, 95):.1f} s",
            flush=True,
        )


def main(data):
    if has(data, "day/p300/*.edf"):
        runs = list(p300_scores(data))
        report_idle("P300, idle", idle_p300(runs))
        report_attending("P300", attending_p300(runs))
    if has(data, "cvep/*.edf", "cvep/codes.txt"):
        report_attending("c-VEP", attending_cvep(data))
        report_idle("c-VEP, watching other flicker", idle_cvep(data))
        if has(data, "idle/*.edf"):
            report_idle("c-VEP, eyes closed", idle_cvep(data, sorted(data.glob("idle/*.edf")), ("O1", "O2")))
        if has(data, "day/awake/*.edf"):
            report_idle(
                "c-VEP, awake",
                idle_cvep(data, sorted(data.glob("day/awake/*.edf")), ("O1", "POz", "Oz", "O2")),
            )


FOLDER = tempfile.TemporaryDirectory()
if __name__ == "__main__":
    with FOLDER:
        main(Path(sys.argv[1]))
