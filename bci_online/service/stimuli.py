"""Online stimuli for the decoders that are locked to them, such as a speller's flashes."""

import asyncio
import random
from collections.abc import Callable

from bci_online.calibration.cues import online_cue
from bci_online.config.file import Config
from bci_online.events import Decision
from bci_online.service.cue_presenter import CuePresenter


class Stimuli:
    """Presents round after round, and ends each one as soon as its decoder has decided."""

    def __init__(
        self, config: Config, presenter: CuePresenter, on_round: Callable[[], None] = lambda: None
    ) -> None:
        self._on_round = on_round
        self._config, self._presenter, self._rng = config, presenter, random.Random()
        self._next = online_cue(config, self._rng)
        self._round: asyncio.Task[object] | None = None
        self._page_changes = 0

    def tick(self, decoding: bool) -> None:
        wanted = decoding and self._presenter.can_present
        is_dropped = self._presenter.page_changes != self._page_changes
        if self._round and (self._round.done() or not wanted or is_dropped):
            self._round.cancel()
            self._round = None
        elif self._next and wanted and not self._round:
            self._page_changes = self._presenter.page_changes
            self._round = asyncio.create_task(self._presenter.present(self._next))
            self._next = online_cue(self._config, self._rng)
            self._on_round()

    def decided(self, decision: Decision) -> None:
        # A decision that comes in the pause belongs to the round before.
        if (
            self._round
            and self._next
            and decision.decoder == self._next.decoder
            and self._presenter.under_way
        ):
            self._round.cancel()
