"""Turns the modes into the pages that a person moves through.

The way back, the call for help and the second choices are added here, so that no config can leave them out.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from random import Random

from bci_online.config.actuators import Actuator
from bci_online.config.modes import Key, Mode
from bci_online.config.pages import BACK, CALL, HELP, WAKE, ModePage, has_keys
from bci_online.errors import listing
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.cues import Timing
from bci_online.paradigms.shared.decoder import Settings
from bci_online.paradigms.shared.spelling import BLANK, in_rows

MOVING_SECONDS, IDLE_SECONDS = 30.0, 300.0
"""How long each kind of page waits for a choice or a command."""
DECIDING_SECONDS = 1.0
"""From the end of a round to the arrival of its key."""


class PageBuilder:
    """Raises ValueError, naming the key of the config that is wrong."""

    def __init__(
        self,
        modes: Mapping[str, Mode],
        decoders: Mapping[str, Settings],
        actuators: Mapping[str, Actuator],
        protocol: Mapping[str, Timing],
    ) -> None:
        self._modes, self._decoders, self._actuators = modes, decoders, actuators
        spellers = {n: s for n, s in decoders.items() if has_keys(s)}
        if len(spellers) != 1:
            raise ValueError(f"modes: they share one decoder with keys, and there are {len(spellers)}")
        [(self._key_decoder, self._speller)] = spellers.items()
        self._for_keys = frozenset(filter(None, (self._key_decoder, self._speller.switch_name())))
        self._timing = protocol.get(self._key_decoder, Timing())
        self._first = next(iter(modes))
        self._listed = {name for mode in modes.values() for name in mode.actuators}

    def pages(self) -> dict[str, ModePage]:
        for name, mode in self._modes.items():
            self._check_names(name, mode)
        if self._moves(self._first) or self._modes[self._first].leave or self._modes[self._first].rest:
            raise ValueError(f"modes.{self._first}: the first mode must be a menu in which nothing moves")
        built = (page for name, mode in self._modes.items() for page in self._pages(name, mode))
        pages = {page.name: self._workable(page) for page in built}
        self._check_reach(pages)
        return pages

    def _workable(self, page: ModePage) -> ModePage:
        """It hears the switches of all that it works, and stays until its keys have had a whole round."""
        switches = {switch for name in page.actuators for switch in self._actuators[name].switches}
        timeout = page.timeout
        if page.decoder == self._key_decoder and self._speller.reads_signal:  # else its round has no end
            cue = paradigm_of(self._speller.kind).online_cue(page.settings, self._timing, Random(0))
            timeout = max(timeout, cue.pause + cue.seconds + DECIDING_SECONDS) if cue else timeout
        return replace(page, decoders=page.decoders | switches, timeout=timeout)

    def _pages(self, name: str, mode: Mode) -> Iterator[ModePage]:
        page, back = self._bare_page(name, mode), mode.back or self._first
        way_back = Key(name=self._title(back), open=back)
        if mode.rest or mode.leave:
            # With no key for help, its one way out leads to a question that has one.
            label = mode.leave or WAKE
            way_out = {label: Key(name=label, open=f"{name}/out")}
            shown = page.settings if mode.leave else self._speller.showing([[WAKE]])
            yield replace(page, settings=shown, keys=way_out)
            answers = [way_back, Key(name=page.title, open=name), Key(name=CALL, call=True, open=back)]
            question = self._question(page, f"{name}/out", "What now?", name if mode.rest else back)
            yield from self._with_keys(question, answers)
            return
        has_way_back = name == self._first or any(key.open == back for key in mode.keys)
        keys = [*mode.keys, *([] if has_way_back else [way_back]), Key(name=CALL, call=True, confirm=True)]
        yield from self._with_keys(page, keys)

    def _bare_page(self, name: str, mode: Mode) -> ModePage:
        tables = [self._actuators[each] for each in mode.actuators]
        used = {each for table in tables for each in (table.decoder, *table.switches)}
        used |= set() if mode.leave else self._for_keys
        seen = sorted(each for each in used if paradigm_of(self._decoders[each].kind).needs_screen)
        if len(seen) != 1:
            cure = "set leave to a target that leads out, or" if self._key_decoder in seen else "so"
            raise ValueError(
                f"modes.{name}: {listing(seen)} would share one screen; {cure} use two modes"
                if seen
                else f"modes.{name}.leave: nothing of this mode's takes the screen, so it has keys"
            )
        settings = self._decoders[seen[0]]
        free = set(settings.decision_labels() or ()).difference(*(table.actions for table in tables))
        if mode.leave and (mode.leave not in free or not settings.decides.is_held):
            raise ValueError(f"modes.{name}.leave: it must be a held target of {seen[0]!r} with no action")
        if not mode.keyboard and (writers := [each for each in mode.actuators if self._writes(each)]):
            raise ValueError(f"modes.{name}: {listing(writers)} is given text, so set keyboard = true")
        rest = next((each for each, table in self._modes.items() if table.rest), "")
        moves = self._moves(name)
        then = (mode.back or self._first) if moves else "" if mode.rest else rest
        return ModePage(
            name,
            name,
            self._title(name),
            seen[0],
            settings,
            actuators=frozenset(mode.actuators) | self._unlisted(used, mode.keyboard),
            decoders=frozenset(used),
            has_keyboard=mode.keyboard,
            is_rest=mode.rest,
            moves=moves,
            leave=mode.leave,
            timeout=(mode.timeout or (MOVING_SECONDS if moves else IDLE_SECONDS)) if then else math.inf,
            then=then,
        )

    def _with_keys(self, page: ModePage, keys: Sequence[Key]) -> Iterator[ModePage]:
        """The page with these keys, and a question for each of them that takes a second choice."""
        labels = [self._label(key) for key in keys]
        rows = (self._speller.grid or []) if page.has_keyboard else []
        columns = (
            max(map(len, rows)) if rows else len(keys) if len(keys) <= 3 else math.ceil(len(keys) ** 0.5)
        )
        own = in_rows(labels, columns)
        self._check_keys(page, keys, labels)
        shown = dict(zip(labels, keys, strict=True))
        for i, (label, key) in enumerate(shown.items()):
            if label != key.name:
                question = self._question(page, f"{page.name}/{i + 1}", f"{key.name}?", page.name)
                shown[label] = Key(name=key.name, open=question.name, state=key.state)
                yield self._asking(question, key, (i % columns + 0.5) / columns)
        yield replace(page, keys=shown, settings=self._speller.showing([*rows, *own]))

    def _question(self, asker: ModePage, name: str, title: str, then: str) -> ModePage:
        """Of the asker's actuators it keeps those that keys work."""
        keyed = {each for each in asker.actuators if self._actuators[each].decoder == self._key_decoder}
        actuators = {each for each in keyed if not self._writes(each)}
        return ModePage(
            name,
            asker.mode,
            title,
            self._key_decoder,
            self._speller,
            actuators=frozenset(actuators) | self._unlisted({self._key_decoder}, has_keyboard=False),
            decoders=self._for_keys,
            timeout=self._speller.question_seconds,
            then=then,
        )

    def _asking(self, question: ModePage, key: Key, across: float) -> ModePage:
        """`Back` lies as far `across` the screen as the key did, so that a gaze that lingers does nothing."""
        answers = [key] if key.call else [key, Key(name=CALL, call=True)]
        answers.insert(int(across * (len(answers) + 1)), Key(name=BACK, open=question.then))
        # After a call from a mode that moves, they should not find themselves back in it.
        after = self._first if self._moves(question.mode) else question.then
        keys = {
            each.name: each.model_copy(update={"open": each.open or (after if each.call else question.then)})
            for each in answers
        }
        return replace(question, keys=keys, settings=self._speller.showing([list(keys)]))

    def _label(self, key: Key) -> str:
        """Dots mark a key that only asks, so that no actuator takes it for the key itself."""
        if key.confirm or (key.open and self._moves(key.open)):
            return HELP if key.name == CALL else f"{key.name}…"
        return key.name

    def _unlisted(self, decoders: set[str], has_keyboard: bool) -> frozenset[str]:
        """An actuator that no mode lists works wherever its decoder does."""
        return frozenset(
            name
            for name, table in self._actuators.items()
            if name not in self._listed
            and table.decoder in decoders
            and (has_keyboard or not self._writes(name))
        )

    def _title(self, mode: str) -> str:
        return self._modes[mode].title or mode[0].upper() + mode[1:40]

    def _writes(self, actuator: str) -> bool:
        return self._actuators[actuator].writes(self._decoders)

    def _moves(self, mode: str) -> bool:
        return any(self._actuators[each].may_move(self._decoders) for each in self._modes[mode].actuators)

    def _check_names(self, name: str, mode: Mode) -> None:
        if unknown := [each for each in mode.actuators if each not in self._actuators]:
            raise ValueError(f"modes.{name}.actuators: there is no actuator {listing(unknown)}")
        opened = [each for each in (mode.back, *(key.open for key in mode.keys)) if each is not None]
        if unknown := [each for each in opened if each not in self._modes]:
            raise ValueError(
                f"modes.{name}: there is no mode {listing(unknown)}, only {listing(self._modes)}"
            )
        earlier = list(self._modes)[: list(self._modes).index(name)]
        if mode.back and (mode.back not in earlier or self._moves(mode.back) or self._modes[mode.back].rest):
            raise ValueError(f"modes.{name}.back: it must be an earlier mode, with no motion and no rest")
        if any(key.say or key.voice for key in mode.keys) and not self._speller.keyboard:
            raise ValueError(f"modes.{name}: to say something, decoders.{self._key_decoder} needs a keyboard")

    def _check_keys(self, page: ModePage, keys: Sequence[Key], labels: Sequence[str]) -> None:
        names = Counter([*self._speller.keys, *(key.name for key in keys)])
        names.update(label for label, key in zip(labels, keys, strict=True) if label != key.name)
        if taken := [n for n, count in names.items() if count > 1 or n == BACK or n.startswith(BLANK)]:
            raise ValueError(f"modes.{page.mode}.keys: the name {listing(taken)} is taken by another key")
        worked = {label for each in page.actuators for label in self._actuators[each].actions}
        for key in keys:
            if not any((key.open, key.say, key.voice, key.publish, key.state, key.call, key.name in worked)):
                raise ValueError(f"modes.{page.mode}.keys: {key.name!r} does nothing")

    def _check_reach(self, pages: Mapping[str, ModePage]) -> None:
        for name, table in self._actuators.items():
            if table.may_move(self._decoders) and name not in self._listed:
                raise ValueError(f"actuators.{name}: it moves, so a mode must list it in its actuators")
            if not any(name in page.actuators for page in pages.values()):
                lack = "shows the keyboard" if self._writes(name) else f"uses {table.decoder!r}"
                raise ValueError(f"actuators.{name}: no mode {lack}, so one must list it in its actuators")
        reached = [self._first]
        for name in reached:
            ways = {pages[name].then, *(key.open for key in pages[name].keys.values())}
            reached += [way for way in ways if way and way not in reached]
        if lost := [name for name in self._modes if name not in reached]:
            raise ValueError(f"modes.{lost[0]}: no key opens it")
