"""A returning person's check: a few trials, which say whether their profile still works today."""

from collections.abc import Sequence

from bci_online.calibration.evaluation import decode_labelled
from bci_online.config.file import Config
from bci_online.engine.profile import Profile
from bci_online.errors import InputError
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.cues import Cue
from bci_online.signal.recording import Recording

SECONDS = 53.0
"""Of cues. With the signal before and after them, a check stays under a minute."""


def short_schedule(config: Config, cues: Sequence[Cue]) -> list[Cue]:
    """The first trials of each decoder, in shares of the time that are as equal as they can be."""
    names = [name for name, settings in config.decoders.items() if paradigm_of(settings.kind).bar]
    left = {name: [cue for cue in cues if cue.decoder == name and cue.is_trial] for name in names}
    taken: dict[str, list[Cue]] = {name: [] for name in names}

    def seconds(some: Sequence[Cue]) -> float:
        return sum(cue.pause + cue.seconds for cue in some)

    while True:
        room = SECONDS - sum(map(seconds, taken.values()))
        if not (fitting := [n for n in names if left[n] and (seconds(left[n][:1]) <= room or not taken[n])]):
            break
        name = min(fitting, key=lambda n: seconds(taken[n]))
        taken[name].append(left[name].pop(0))
    if not any(taken.values()):
        raise InputError("none of the config's decoders has a check")
    return [cue for some in taken.values() for cue in some]


def judge(config: Config, recordings: Sequence[Recording], profile: Profile) -> tuple[list[str], list[str]]:
    """The decoders that fall short, and a sentence on each decoder."""
    failed, sentences = [], []
    for name, outcomes in decode_labelled(config, recordings, profile).items():
        settings = config.decoders[name]
        if not (bar := (paradigm := paradigm_of(settings.kind)).bar):
            continue
        try:
            found = paradigm.decoder.evaluate(settings, outcomes)
        except InputError:
            found = {}
        if found.get(bar.figure) is None:
            failed.append(name)
            sentences.append(f"“{name}” could not be judged: it had too few good trials.")
            continue
        failed += [name] * (not bar.is_met(found))
        sentences.append(
            f"“{name}” {'does not work well' if name in failed else 'works'} today: {bar.words(found)}."
        )
    return failed, sentences
