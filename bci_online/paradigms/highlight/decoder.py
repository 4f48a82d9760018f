"""From a switch's presses to keys: first the row, then the key in it."""

import math

from bci_online.events import Decision, Event
from bci_online.paradigms.highlight.layout import rows_to_light
from bci_online.paradigms.highlight.pace import Pace
from bci_online.paradigms.highlight.settings import HighlightSettings
from bci_online.paradigms.highlight.sweep import Meant, Sweep
from bci_online.paradigms.highlight.waking import Waking
from bci_online.paradigms.shared.button import press_marker
from bci_online.paradigms.shared.cues import END
from bci_online.paradigms.shared.decoder import Block, Decoder, Model
from bci_online.paradigms.shared.highlight import ROUND, Lit
from bci_online.paradigms.shared.spelling import BACKSPACE, read_prior
from bci_online.signal.layout import Layout

AWAKE_SECONDS = 12.0
"""At the least, so that a small menu can be read before the highlight goes to sleep."""
BACK_SECONDS = 1.2
"""To notice a wrong row, and for a jaw to be ready again."""
WRONG_ROWS = 3
"""After so many with no key it sleeps: the presses are strays, or their delay must be measured anew."""


class HighlightDecoder(Decoder[HighlightSettings]):
    """It starts asleep, so the first thing that it learns is the person's delay."""

    settings_type = HighlightSettings

    def __init__(self, name: str, settings: HighlightSettings, layout: Layout, model: Model | None) -> None:
        super().__init__(name, settings, layout, model)
        self._pace, self._waking = Pace(settings), Waking()
        self._is_awake = self._has_just_woken = self._was_deleting = False
        self._wrong_rows = 0
        self.showing(settings)

    def showing(self, settings: HighlightSettings) -> "HighlightDecoder":
        self.settings, self._keys, self._usable = settings, settings.keys, set(settings.keys)
        self._stage: Sweep | Waking | None = None
        self._row: Meant | None = None
        self.stimulus = None
        return self

    def step(self, block: Block) -> list[Event]:
        events: list[Event] = []
        for marker in block.markers:
            self._move_on(marker.t)
            if marker.label == ROUND:
                self._is_awake &= len(self._usable) > 1  # a lone key is chosen by waking
                self._begin(marker.t)
            elif marker.label == END:
                self._stage = None
            elif marker.label == press_marker(self.settings.switch):
                events += [self._decide(key, block.t)] if (key := self._press(marker.t)) else []
            elif (prior := read_prior(self.name, marker.label, len(self._keys))) is not None:
                self._usable = {key for key, log in zip(self._keys, prior, strict=False) if log > -math.inf}
        self._move_on(block.t)
        self.stimulus = self._stage.lit(block.t).marker if self._stage else None
        return events

    def _begin(self, t: float) -> None:
        """Each pass starts with a gap, in which they get ready for the first row."""
        self._row = None
        if not self._is_awake:
            self._stage = self._waking
            return
        rows = [
            tuple(map(self._keys.index, row)) for row in rows_to_light(self.settings.grid or (), self._usable)
        ]
        if self._has_just_woken:  # the last row has the way to help, and the way out
            rows = rows[-1:] + rows[:-1]
        items = _each_of(rows[0]) if len(rows) == 1 else [Lit("row", row) for row in rows]
        self._stage = Sweep([Lit("gap"), *items], self._pace, t, least=AWAKE_SECONDS)

    def _move_on(self, t: float) -> None:
        if isinstance(self._stage, Sweep) and self._stage.is_over(t):
            if self._row:
                self._leave_row(t)
            else:
                self._is_awake = False
                self._begin(t)

    def _leave_row(self, t: float) -> None:
        self._pace.erred()
        self._wrong_rows += 1
        self._is_awake = self._wrong_rows < WRONG_ROWS
        self._begin(t)

    def _press(self, t: float) -> str | None:
        """The key, if that has chosen one."""
        if self._stage is self._waking and (delay := self._waking.press(t)) is not None:
            self._pace.woke(delay)
            self._is_awake, self._has_just_woken, self._wrong_rows = True, True, 0
            self._stage = None  # a new round brings the keys up to date
            return next(iter(self._usable)) if len(self._usable) == 1 else None
        if not isinstance(self._stage, Sweep):
            return None
        meant = self._stage.meant(t)
        role, keys = meant.lit
        if role == "back":
            self._leave_row(t)
        elif len(keys) > 1:
            self._row = meant
            self._stage = Sweep([Lit("back", keys), *_each_of(keys)], self._pace, t, first=BACK_SECONDS)
        elif keys:
            # Rows also go by while they think, so only a key that they let pass says that it is too quick.
            delays = [each.delay for each in (self._row, meant) if each]
            self._pace.chose(delays, let_pass=bool(self._row and meant.let_pass))
            self._stage = None
            return self._keys[keys[0]]
        return None

    def _decide(self, key: str, t: float) -> Decision:
        deletes = self.settings.text_of(key) == BACKSPACE
        if deletes and not self._was_deleting:
            self._pace.erred()
        self._was_deleting, self._has_just_woken, self._wrong_rows = deletes, False, 0
        return Decision(decoder=self.name, t=t, label=key, text=self.settings.other_text(key))


def _each_of(row: tuple[int, ...]) -> list[Lit]:
    return [Lit("key", (key,)) for key in row]
