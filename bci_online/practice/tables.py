"""Which task each decoder practises on, and its actuator's table in the terms of that task's device."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from random import Random
from typing import NamedTuple

from bci_online.config.actuators import Actuator
from bci_online.config.file import Config
from bci_online.errors import InputError, listing
from bci_online.languages.letters import strokes
from bci_online.languages.translation import translation
from bci_online.methods.words import word_list
from bci_online.paradigms.shared.decoder import Settings
from bci_online.paradigms.shared.spelling import SpellerSettings
from bci_online.practice.gestures import Gesturing
from bci_online.practice.home import USUAL_CHAIR, fits
from bci_online.practice.tasks import Copying, Driving, Holding, Task

COMMON_WORDS = 200
_MOVES = {"left": "left", "right": "right", "backward": "back|reverse", "forward": "forward|fwd|ahead|^go$"}
_BY_PLACE = {
    2: ("left", "forward"),
    3: ("left", "forward", "right"),
    4: ("left", "forward", "right", "backward"),
}


def _as_chair(table: Actuator, labels: Sequence[str]) -> Actuator | None:
    assist = table.assist if table.assist and fits(table.assist) else USUAL_CHAIR
    actions = _steering(table, labels)
    changes = {"actions": actions, "safe_action": "stop", "assist": assist, "ramp_down": 0.0}
    return table.model_copy(update=changes) if actions else None


def _as_hand(table: Actuator, _labels: Sequence[str]) -> Actuator:
    rate = table.max_rate / (abs(table.output_range[1] - table.output_range[0]) or 1)
    return table.model_copy(update={"output_range": (0, 1), "max_rate": rate, "safe_action": "hold"})


def _as_gestures(table: Actuator, labels: Sequence[str]) -> Actuator:
    """With no actuator, each label is its own action. The bare effort is the speed."""
    wanted = {label: action for label, action in table.actions.items() if action != table.safe_action}
    actions = wanted or {label: label for label in labels}
    bare = {"ramp_up": 0.0, "ramp_down": 0.0, "assist": None}
    return table.model_copy(update={"actions": actions, "safe_action": "hold", **bare})


def _copying(_table: Actuator, settings: Settings, language: str, rng: Random) -> Task:
    """It is in the keyboard's language. If that has no translation, it is two common words."""
    keyboard = settings.keyboard if isinstance(settings, SpellerSettings) else None
    language = keyboard.language if keyboard else language
    phrases = Copying.PHRASES if language == "en" else translation(language).copy
    if not phrases:
        words = [
            word for word in word_list(language).commonest(COMMON_WORDS) if len(strokes(word, language)) > 3
        ]
        phrases = [f"{first} {second}" for first, second in pairwise(words)]
    typable = [settings.text_of(label) for label in settings.decision_labels() or ()]
    return Copying(typable, rng, phrases, language)


class _Practice(NamedTuple):
    task_name: str
    table: Callable[[Actuator, Sequence[str]], Actuator | None]
    task: Callable[[Actuator, Settings, str, Random], Task]


_BY_KIND = {
    "selection": _Practice(Driving.name, _as_chair, lambda table, *_: Driving(table.assist)),
    "graded": _Practice(
        Gesturing.name, _as_gestures, lambda table, _s, _l, rng: Gesturing(table.actions.values(), rng)
    ),
    "value": _Practice(Holding.name, _as_hand, lambda *_: Holding()),
    "text": _Practice(Copying.name, lambda table, labels: table if labels else None, _copying),
}


def practice_tables(config: Config) -> dict[str, Actuator]:
    """For each decoder that has a task."""
    tables = {}
    for name, settings in config.decoders.items():
        own = (table for table in config.actuators.values() if table.decoder == name)
        table = next(own, None) or Actuator(decoder=name, lease=max(0.5, 2 * settings.step))
        practice = _BY_KIND.get(settings.output)
        if practice and (adapted := practice.table(table, list(settings.decision_labels() or ()))):
            tables[name] = adapted
    return tables


def task_names(config: Config) -> dict[str, str]:
    return {name: _BY_KIND[config.decoders[name].output].task_name for name in practice_tables(config)}


def practice_table(config: Config, decoder: str | None) -> Actuator:
    """That decoder's, or else the first that there is."""
    tables = practice_tables(config)
    if (decoder := decoder or next(iter(tables), "")) not in tables:
        raise InputError(f"there is no practice for {decoder!r}; the decoders with one are {listing(tables)}")
    return tables[decoder]


def choose_practice(config: Config, decoder: str | None, rng: Random) -> tuple[Actuator, Task]:
    table = practice_table(config, decoder)
    settings = config.decoders[table.decoder]
    return table, _BY_KIND[settings.output].task(table, settings, config.language, rng)


def _steering(table: Actuator, labels: Sequence[str]) -> dict[str, str]:
    """With no actuator, or one that is no chair, the labels steer in their order."""
    moves = {}
    for label, action in table.actions.items():
        if move := next(
            (move for move, words in _MOVES.items() if re.search(words, action.casefold())), None
        ):
            moves[label] = move
    if "forward" in moves.values() and {"left", "right"} & set(moves.values()):
        return moves
    return dict(zip(labels, _BY_PLACE.get(min(len(labels), 4), ()), strict=False))
