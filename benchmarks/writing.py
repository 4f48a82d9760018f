"""Characters a minute and wrong keys, in everyday sentences and in words that the keyboard does not expect.

    python benchmarks/writing.py DATA [KEYBOARD ...]

This is a simulation on real evidence, and not a person writing. The writer corrects every mistake and never
misses a suggestion. Each selection pays for the page's pause before it, and each sentence for its speak key.
For c-VEP, a held-out trial goes through the real decoder, once only, as a look at the wanted key. For P300,
the real speller gets the scores of held-out target and non-target flashes, in their recorded order.
The keyboard learns nothing, and the language model's answer is taken to come within the pause.
"""

import itertools
import re
import sys
import tempfile
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from random import Random

import numpy as np
from accuracy import SPELLER, config_of
from evidence import CALIBRATION_TRIALS, scored_flashes, split
from sources import has

import bci_online as bci
from bci_online.calibration.cues import online_cue
from bci_online.methods.codes import gold
from bci_online.methods.words import Words
from bci_online.paradigms.p300.markers import labelled_characters, lit_by
from bci_online.paradigms.p300.speller import Speller
from bci_online.paradigms.shared.key_attention import KeyAttention
from bci_online.paradigms.shared.spelling import prior_marker, read_prior, typed_on
from bci_online.prediction.hints import Hinter
from bci_online.simulation.writer import next_key
from bci_online.writing.keyboard import Keyboard

LAST_SENTENCES = 60
"""The defaults were chosen on others."""
UNEXPECTED = [
    ("Please call ", "Zbyszek"),
    ("My nurse is called ", "Oluwaseun"),
    ("Say hello to ", "Siobhan"),
    ("We used to live in ", "Ynysybwl"),
    ("I need my ", "glycopyrronium"),
    ("I would like a glass of ", "kvass"),
    ("I would like a cup of ", "gravel"),
    ("Thank you very ", "little"),
    ("I love ", "nobody"),
    ("The password is ", "xqzjvk"),
]
"""What is written already, and the word that is timed."""
KEYBOARDS = {
    "letters": {"model": False, "prior": False, "suggestions": 0},
    "list": {"model": False},
    "model": {},
}
EPOCH = 0.8
"""Seconds from a flash until its score is known."""


class OutOfTrials(Exception):
    pass


@cache
def hinter(model):
    return Hinter("en", model)


@cache
def sources(model, line):
    hints = hinter(model).hints(line, wait=True)
    if model and len(hints.sources) < 2:
        sys.exit(hinter(model).notice or "The language model is turned off.")
    return hints.sources


def write(settings, line, sentence, select):
    """Seconds, keys and wrong keys. From the wanted key and the prior, `select` gives a key and its time."""
    keyboard, begun, counts = Keyboard(settings, WORDS), line, np.zeros(3)
    while True:
        keyboard.begin_round()
        known = sources(settings.keyboard.model, line)
        captions = keyboard.captions(line, known)
        wanted = next_key(settings, sentence, line, captions, keyboard.is_paused)
        key, took = select(wanted, keyboard.prior(line, known))
        counts += took, bool(key), key not in (None, wanted)
        if key:
            edit = keyboard.press(key, line, captions)
            if edit.spoken and wanted == key:
                return counts
            # Spoken too soon, it must be written again.
            line = begun if "\n" in edit.typed else typed_on(line, edit.typed)


def rate(settings, new_selector, texts):
    """Characters a minute, and keys and wrong keys in a hundred characters."""
    select, counts = new_selector(), np.zeros(3)
    for begun, rest in texts:
        for attempt in itertools.count():
            try:
                counts += write(settings, begun, begun + rest, select)
                break
            except OutOfTrials:
                assert attempt < 3, "a sentence takes more trials than there are"
                select = new_selector()
    seconds, keys, wrong = counts / sum(len(rest) for _, rest in texts)
    return 60 / seconds, 100 * keys, 100 * wrong


def cvep(path, keyboard, folder):
    whole, recorded = bci.read_recording(path), (path.parent / "codes.txt").read_text().split()
    others = [code for row in gold(63) if (code := "".join(map(str, row))) not in recorded]
    (folder / "codes.txt").write_text("\n".join(recorded + others))
    table = {"kind": "cvep", "codes": folder / "codes.txt", "keyboard": keyboard}
    config, sfreq = config_of(table), whole.layout.sfreq
    settings, cue = config.decoders["main"], online_cue(config, Random())
    profile, keys, rng = bci.calibrate(config, [split(whole)[0]]), settings.keys, np.random.default_rng(0)

    def new_selector():
        engine, trials = bci.Engine(config, whole.layout, profile), iter(whole.markers[CALIBRATION_TRIALS:])

        def select(wanted, prior):
            if (trial := next(trials, None)) is None:
                raise OutOfTrials
            # The keys are dealt out anew, so that the wanted one has the code that the person looked at.
            dealt = [i for i in rng.permutation(len(keys)) if keys[i] != wanted]
            dealt.insert(int(trial.label.removeprefix("code/")), keys.index(wanted))
            markers = [
                bci.Marker(trial.t - 0.1, prior_marker("main", np.take(prior, dealt))),
                bci.Marker(trial.t, "code"),
            ]
            first, step = round((trial.t - 0.5) * sfreq), round(0.1 * sfreq)
            for at in range(first, first + round((0.5 + cue.seconds) * sfreq), step):
                events, markers = (
                    engine.push(whole.samples[at : at + step], whole.times[at : at + step], markers),
                    (),
                )
                if events and (last := events[-1]).type == "decision":
                    return keys[dealt[keys.index(last.label)]], cue.pause + last.t - trial.t
            return None, cue.pause + cue.seconds

        return select

    return partial(rate, settings, new_selector)


def flash_scores(paths):
    """Held-out flashes, of non-targets and of targets, and the size of a full response."""
    cues = {marker.label for path in paths for marker in bci.read_recording(path).markers}
    symbols = [row.replace("_", "?") if "char/?" in cues else row for row in SPELLER["symbols"]]
    config = config_of(SPELLER | {"symbols": symbols})
    profile = bci.calibrate(config, [bci.read_recording(path) for path in paths if "train" in path.name])
    pools = [], []
    for run in (bci.read_recording(path) for path in paths if "test" in path.name):
        full, scored = scored_flashes(config, run, profile)
        for character in labelled_characters(config.decoders["main"], run.markers):
            for flash in (flash for flash in character.flashes if flash.t in scored):
                pools[flash.label in character.targets].append(scored[flash.t])
    return pools, full


def p300(pools, full, keyboard):
    config = config_of({"kind": "p300", "keyboard": keyboard})
    settings, rng, streams = config.decoders["main"], Random(0), [itertools.cycle(pool) for pool in pools]
    speller, lit = Speller(settings, full, KeyAttention()), lit_by(settings)

    def select(wanted, prior):
        cue, place = online_cue(config, rng), settings.keys.index(wanted)
        speller.keyboard_prior = read_prior("main", prior_marker("main", prior), len(prior))
        speller.begin(0.0)
        for t, code in cue.marks[1:]:
            speller.add(replace(next(streams[int(lit[code][place])]), t=t, code=code))
            if speller.choices:
                return speller.choices.pop().symbol, cue.pause + t + EPOCH
        return None, cue.pause + cue.seconds

    return partial(rate, settings, lambda: select)


def table(name, people, keyboards, sentences):
    print(f"{name}: characters a minute / keys / wrong keys in 100 characters")
    print(
        " " * 8
        + "".join(f"{f'{title}, {kind}':>22}" for title in keyboards for kind in ("everyday", "unexpected"))
    )
    rows = []
    for person, rate_with in people:
        rates = [rate_with(KEYBOARDS[title]) for title in keyboards]
        rows.append([each(texts) for each in rates for texts in (sentences, UNEXPECTED)])
        show(person, rows[-1])
    show("mean", np.mean(rows, axis=0))


def show(person, cells):
    print(f"{person:8}" + "".join("{:10.1f} /{:4.0f} /{:4.1f}".format(*cell) for cell in cells), flush=True)


def everyday(data):
    """With the capitals that the keyboard would give them."""
    lines = (data / "phrases/everyday.txt").read_text().splitlines()
    return [re.sub(r"^.|\bi\b", lambda found: found[0].upper(), line) for line in lines]


def main(data, keyboards):
    has_cvep = has(data, "cvep/*.edf", "cvep/codes.txt")
    has(data, "p300/s*.edf", "p300/aas*.edf")  # the mean is over whoever is there
    if not has(data, "phrases/everyday.txt"):
        return
    sentences = [("", each) for each in everyday(data)[-LAST_SENTENCES:]]
    compare = partial(table, keyboards=keyboards, sentences=sentences)
    if has_cvep:
        with tempfile.TemporaryDirectory() as folder:
            paths = sorted((data / "cvep").glob("*.edf"))
            compare("c-VEP", ((path.stem, partial(cvep, path, folder=Path(folder))) for path in paths))
    if names := sorted({path.name.split("_")[0] for path in (data / "p300").glob("*.edf")}):
        runs = {name: sorted((data / "p300").glob(f"{name}_*")) for name in names}
        compare("P300", ((name, partial(p300, *flash_scores(paths))) for name, paths in runs.items()))


WORDS = Words("en")
if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or list(KEYBOARDS))
