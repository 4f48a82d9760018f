"""What the decoders are told of the screen: its page, each key's chance, and rounds of stimuli."""

import asyncio
import random
import time
from collections.abc import Callable, Sequence

from bci_online.calibration.cues import online_cue
from bci_online.config.file import Config
from bci_online.config.pages import ModePage, page_marker
from bci_online.control.mappers.base import Mapper, Phase
from bci_online.events import Decision
from bci_online.paradigms.shared.spelling import prior_marker
from bci_online.service.cue_presenter import CuePresenter

OPEN_SHARE = 0.7
"""Of a round's pause, in which its keys may change. In the rest, the page and decoder catch up."""


class Stimuli:
    """Presents round after round, and ends each one as soon as its decoder has decided."""

    def __init__(
        self,
        config: Config,
        presenter: CuePresenter,
        mappers: Callable[[], Sequence[Mapper]] = list,
        on_prior: Callable[[str], None] = lambda _: None,
    ) -> None:
        self._config, self._presenter, self._rng = config, presenter, random.Random()
        self._mappers, self._on_prior = mappers, on_prior
        self._page: ModePage | None = None
        self._round: asyncio.Task[object] | None = None
        self._round_is_for, self._page_changes = "", 0
        self._settles_at = 0.0
        self._priors: dict[str, dict[str, float]] = {}
        """As each decoder was last told."""

    def show(self, page: ModePage | None) -> None:
        self._page = page
        self._end_round()
        self.repeat()

    def repeat(self) -> None:
        """Say it all once more, for an engine or a listener that is new."""
        self._priors = {}
        if self._config.modes:
            self._presenter.mark(page_marker(self._page))

    def tick(self, decoding: bool, only: str | None = None) -> None:
        """With `only`, no other decoder gets its stimuli."""
        wanted = decoding and self._presenter.can_present
        is_dropped = self._presenter.page_changes != self._page_changes
        if self._round and (self._round.done() or not wanted or is_dropped):
            self._end_round()
        elif wanted and not self._round and (cue := online_cue(self._config, self._rng, self._page, only)):
            self._round_is_for, self._page_changes = cue.decoder, self._presenter.page_changes
            self._round = asyncio.create_task(self._presenter.present(cue))
            self._settles_at = time.monotonic() + OPEN_SHARE * cue.pause
            for mapper in self._mappers():
                mapper.begin_round()
            self.repeat()
        self._tell_priors()

    def decided(self, decision: Decision) -> None:
        # A decision that comes in the pause belongs to the round before.
        if self._round and decision.decoder == self._round_is_for and self._presenter.under_way:
            self._round.cancel()

    def follow(self, stimulus: str | None) -> None:
        """A decoder that reads no signal moves its own round on, and ends it."""
        is_shown = self._round and self._presenter.under_way
        if not is_shown or self._config.decoders[self._round_is_for].reads_signal:
            return
        if stimulus:
            self._presenter.move_to(stimulus)
        else:
            self._end_round()

    def _end_round(self) -> None:
        if self._round:
            self._round.cancel()
        self._round = None

    def _phase(self) -> Phase:
        if self._round and self._presenter.under_way:
            return "shown"
        return "settled" if self._round and time.monotonic() >= self._settles_at else "open"

    def _tell_priors(self) -> None:
        priors: dict[str, dict[str, float]] = {}
        for mapper in self._mappers():
            mapper.follow_round(self._phase())
            priors.setdefault(mapper.table.decoder, {}).update(mapper.prior())
        for name, prior in priors.items():
            if prior and prior != self._priors.get(name):
                is_paged = self._page and self._page.decoder == name
                settings = self._page.settings if self._page and is_paged else self._config.decoders[name]
                self._on_prior(
                    prior_marker(name, [prior.get(key, 0) for key in settings.decision_labels() or ()])
                )
        self._priors = priors
