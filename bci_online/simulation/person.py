"""Simulated EEG: a 1/f background, alpha, mains and blinks, with a response to whatever is attended."""

from collections.abc import Iterable

import numpy as np

from bci_online.arrays import Floats
from bci_online.config.file import Config
from bci_online.config.pages import PAGE_MARKER, ModePage
from bci_online.paradigms.registry import paradigm_for, paradigm_of
from bci_online.paradigms.shared.cues import END, EYES_CLOSED, Cue
from bci_online.paradigms.shared.decoder import Settings
from bci_online.paradigms.shared.simulated_head import (
    ELECTRODES,
    POSITIONS,
    Noise,
    Rhythm,
    SmoothedLevel,
    scalp_pattern,
)
from bci_online.signal.layout import Layout
from bci_online.signal.recording import Marker, Recording

_PINK_CORNERS = (0.25, 1.0, 4.0, 16.0, 64.0)
_LONGEST_TRIAL, _LONGEST_PAUSE = 120.0, 20.0
_ALPHA_HERTZ, _OPEN_ALPHA, _CLOSED_ALPHA = 10.2, 7.0, 28.0


class Person:
    """Responds to the given decoders' paradigms. Set `attending` to one of `labels`, and ask for samples.

    Attending to `EYES_CLOSED` closes their eyes, unless a decoder has a label of that spelling.
    """

    def __init__(self, decoders: Iterable[Settings], sfreq: float = 250.0, seed: int = 0) -> None:
        self.attending: str | None = None
        self.electrodes_off = False
        self._rng = rng = np.random.default_rng(seed)
        kinds = ((paradigm_for(settings).response, settings) for settings in decoders)
        self._responses = [response(settings, sfreq, rng) for response, settings in kinds if response]
        self._as_configured, self._page, self._pages = self._responses, "", dict[str, ModePage]()
        self.labels = list({label: 0 for each in self._responses for label in each.labels}) or ["rest"]
        sensors = [name for each in self._responses for name in each.sensors]
        self._wears_cap = not self._responses or any(each.on_scalp for each in self._responses)
        muscles = frozenset(name for each in self._responses if not each.on_scalp for name in each.sensors)
        cap = ELECTRODES if self._wears_cap else ()
        self.layout = Layout(sfreq, (*cap, *sensors), frozenset(sensors), muscles=muscles)
        # Equal power in each pair of octaves adds up to 1/f.
        self._background = [Noise(rng, sfreq, 0, corner, len(ELECTRODES)) for corner in _PINK_CORNERS]
        mixing = np.array([scalp_pattern(x, y, 0.3) for x, y in POSITIONS])
        self._mixing = 4.0 * mixing / np.linalg.norm(mixing, axis=0)
        self._alpha = Noise(rng, sfreq, _ALPHA_HERTZ, 0.5)
        # Its own generator leaves the rest of a seed's signal the same, whatever the eyes do.
        self._closed_alpha = Rhythm(np.random.default_rng([seed, 1]), sfreq, _ALPHA_HERTZ)
        self._closure = SmoothedLevel(sfreq, 0.3)
        self._count, self._blink_at = 0, 2.0
        self._cued: str | None = None
        self.cued_until = 0.0

    @classmethod
    def at(cls, config: Config, sfreq: float = 250.0) -> "Person":
        """Someone in front of that rig, who also sees the pages of its modes."""
        person = cls(config.decoders.values(), sfreq)
        person._pages = config.pages
        return person

    def samples(self, n: int) -> Floats:
        """The next (n, n_channels) microvolts."""
        t = (self._count + np.arange(n)[:, None]) / self.layout.sfreq
        self._count += n
        mains, amplifier = np.sin(2 * np.pi * 50 * t), self._rng.normal(0, 1.5, (n, len(ELECTRODES)))
        eeg = sum(noise(n) for noise in self._background) @ self._mixing + amplifier + 4 * mains
        closure = self._closure(float(self.eyes_closed), n)
        alpha = (1 - closure) * _OPEN_ALPHA * self._alpha(n)
        if closure.any():
            alpha += closure * _CLOSED_ALPHA * self._closed_alpha(n)
        blinks = (1 - closure) * self._blinks(t)
        eeg += alpha * scalp_pattern(0, -0.7, 0.5) + blinks * scalp_pattern(0, 1.1, 0.45)
        added = [response(t, self.focus) for response in self._responses]
        widths = [len(ELECTRODES) * each.on_scalp for each in self._responses]
        eeg += sum(each[:, :width] for each, width in zip(added, widths, strict=True) if width)
        if self.electrodes_off:
            eeg = 2000 * mains + 20 * amplifier
        sensors = [each[:, width:] for each, width in zip(added, widths, strict=True)]
        return np.hstack([eeg, *sensors] if self._wears_cap else sensors)

    @property
    def now(self) -> float:
        """The time of the next sample, in seconds from the first."""
        return self._count / self.layout.sfreq

    @property
    def focus(self) -> str | None:
        """What they attend to: while cues keep coming, they follow those rather than their own wish."""
        return self._cued if self.now < self.cued_until else self.attending

    @property
    def eyes_closed(self) -> bool:
        return self.focus == EYES_CLOSED and EYES_CLOSED not in self.labels

    def see(self, marker: str, t: float) -> None:
        """A cue or a stimulus appeared at `t`."""
        head, slash, target = marker.partition("/")
        if marker.startswith(PAGE_MARKER):
            self._turn_to(target)
        elif target and any(each.cued_by == head + slash for each in self._responses):
            self._cued, self.cued_until = target, t + _LONGEST_TRIAL
        elif marker in (*self.labels, EYES_CLOSED):
            self._cued, self.cued_until = marker, t + _LONGEST_TRIAL
        elif marker == END and self._cued and self.now < self.cued_until:
            self._cued, self.cued_until = None, t + _LONGEST_PAUSE
        for response in self._responses:
            response.see(marker, t, self.focus)

    def rehearse(self, cues: Iterable[Cue]) -> Recording:
        """What a live calibration on these cues would record, without the wait."""
        pieces, markers, start = [], [], self.now

        def wait_until(t: float) -> None:
            if (n := round((t - self.now) * self.layout.sfreq)) > 0:
                pieces.append(self.samples(n))

        for cue in cues:
            onset = self.now + cue.pause
            for i, (offset, label) in enumerate(cue.marks):
                wait_until(onset + offset)
                markers.append(Marker(self.now - start, label, 0.0 if i else cue.seconds))
                self.see(label, self.now)
            wait_until(onset + cue.seconds)
            self.see(END, self.now)
        wait_until(self.now + 3)
        self.cued_until = 0.0
        samples = np.concatenate(pieces)
        times = np.arange(len(samples)) / self.layout.sfreq
        return Recording("simulated", self.layout, samples, times, tuple(markers))

    def record(self, script: Iterable[tuple[str | None, float]]) -> Recording:
        """A labelled run, from what is attended and for how long. None is an unlabelled pause."""
        pieces, markers, n = [], [], 0
        for self.attending, seconds in script:
            if self.attending:
                markers.append(Marker(n / self.layout.sfreq, self.attending, seconds))
            pieces.append(self.samples(self.layout.samples_in(seconds)))
            n += len(pieces[-1])
        times = np.arange(n) / self.layout.sfreq
        return Recording("simulated", self.layout, np.concatenate(pieces), times, tuple(markers))

    def _turn_to(self, name: str) -> None:
        if name == self._page:
            return
        self._page, self._responses = name, self._as_configured
        if (page := self._pages.get(name)) and (kind := paradigm_of(page.settings.kind).response):
            shown = kind(page.settings, self.layout.sfreq, self._rng)
            self._responses = [shown if type(each) is kind else each for each in self._as_configured]

    def _blinks(self, t: Floats) -> Floats:
        blinks = np.zeros_like(t)
        while True:
            blinks += 120 * np.exp(-(((t - self._blink_at) / 0.08) ** 2))
            if self._blink_at + 0.5 > t[-1, 0]:
                return blinks
            self._blink_at += self._rng.uniform(2, 7)
