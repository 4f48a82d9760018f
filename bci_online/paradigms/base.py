"""What a paradigm may supply. Only its decoder is needed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from random import Random
from typing import TYPE_CHECKING, Any, Generic

from bci_online.paradigms.shared.assessment import Assessment, Bar, Chance
from bci_online.paradigms.shared.cues import Cue, Enough, Timing
from bci_online.paradigms.shared.decoder import Decoder, Figures, Model, S, Settings
from bci_online.paradigms.shared.response import Response
from bci_online.paradigms.shared.trials import Trial, find_trials
from bci_online.signal.head_map import Region
from bci_online.signal.layout import Layout
from bci_online.signal.recording import Recording

if TYPE_CHECKING:
    from bci_online.paradigms.plots.study import Plot


def plain_cues(settings: Settings, timing: Timing, rng: Random) -> Iterable[Cue]:
    labels = settings.decision_labels()
    return timing.cues([*dict.fromkeys([*labels, "rest"])] if labels else [], rng, 10, 4.0, 2.0)


def plain_verdict(_settings: object, found: Figures) -> Assessment:
    rows = [(key.replace("_", " ").capitalize(), str(value)) for key, value in found.items()]
    return Assessment(True, "the decoder found nothing wrong", rows)


def plain_trials(_settings: Settings, run: Recording) -> list[Trial]:
    return find_trials(run.markers, [*{marker.label for marker in run.markers}])


@dataclass(frozen=True)
class Paradigm(Generic[S]):
    decoder: type[Decoder[S]]
    _: KW_ONLY
    title: str = ""
    """Its name in reports, in place of its `kind`."""
    cues: Callable[[S, Timing, Random], Iterable[Cue]] | None = plain_cues
    """The trials of a live calibration."""
    enough: Callable[[S], Enough | None] = lambda _: None
    """With this, those trials end as soon as its `verdict` is sure."""
    briefing: str = "Follow the instructions on the screen."
    """What the participant reads before those trials."""
    region: Region | None = None
    """Where it needs electrodes."""
    bar: Bar | None = None
    """For a returning person's check, on the figures of `evaluate`."""
    chance: Callable[[S, Figures], Chance | None] = lambda *_: None
    """On the figure of its `bar`, for a study."""
    online_cue: Callable[[S, Timing, Random], Cue | None] = lambda *_: None
    """The next round of stimuli, for a decoder that is locked to them."""
    eyes_closed: Callable[[S], bool] | None = None
    """If it can use a block with closed eyes: whether it gets one unasked."""
    scene: str = ""
    """The JavaScript module that draws it for the participant, from the folder of the decoder's own file."""
    for_scene: Callable[[S], dict[str, Any]] = lambda _: {}
    """What that module needs beyond the settings."""
    needs_screen: bool = True
    """Whether what it drives can be armed only while the participant's page is showing."""
    flickers: bool = True
    """If it needs the screen: whether that flickers, so that the page warns, and rest shows it seldom."""
    verdict: Callable[[S, Figures], Assessment] = plain_verdict
    """Of a model's `validation`. One that is not `above_chance` is poor whatever this says."""
    plots: "Sequence[Plot[S]] | str" = ()
    """For its report. Given as `module:NAME`, they are imported only then.

    Each `draw(figure, study)` returns what is shown, and what that was computed from.
    """
    trials: Callable[[S, Recording], list[Trial]] = plain_trials
    """The spans that must stay whole when a report splits a run, in order of time."""
    shares: Sequence[str] = ()
    """What the names of its figures hold, if they are in percent."""
    response: type[Response[S]] | None = None
    """What the simulated person's brain does."""
    example: str = ""
    """A config in dotted keys, with a short protocol that calibrates the simulated person."""
    upgrade: Callable[[S, Layout, Model], Model] | None = None
    """Adds to a model from a profile of version 1 whatever `fit` stores today and did not then."""
    variant: "Callable[[S], Paradigm[S] | None]" = lambda _: None
    """For some settings: one with another `briefing`, `region`, `plots` or `response`."""

    def has_rounds(self, settings: S) -> bool:
        """Whether the decoder is locked to stimuli that the service presents."""
        return self.online_cue(settings, Timing(), Random(0)) is not None
