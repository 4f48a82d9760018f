"""Signal quality: mends short holes, and says when a block must not be trusted."""

import sys
from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.jit import cached_njit
from bci_online.signal.filters import FilterBank, band_pass
from bci_online.signal.layout import Layout

LONGEST_HOLE = 0.15
"""Seconds of missing values that are filled without a flag."""
LONGEST_FLAT = 0.2
"""Seconds of one value. A live electrode always varies, unless it is at the amplifier's limit."""
ONE_CHANNEL_LIMIT, MOST_CHANNELS_LIMIT = 30.0, 8.0
"""An artefact, in multiples of the usual amplitude."""
FAINT, LONGEST_FAINT = 1 / 30, 0.08
"""A share of the usual amplitude, and the seconds for which good signal may be under it, near a crossing."""
MUSCLE_LEEWAY = 10.0
"""Those limits are this much wider on a muscle, whose grip may be fifty times as loud as its rest."""
LONGEST_BURST, LOUDEST_HEAD = 2.0, 50.0
"""Seconds of artefact after which it no longer raises a usual amplitude that is being learned, and the
microvolts up to which it still does, since the stream may have begun before the cap was on."""
OTHER_UNIT = 300.0
"""No head differs so many times from its calibration, but volts and microvolts do."""
SETTLED = 30
"""The blocks after which the running median means something."""
LOWEST_WAVEFORM_RATE = 50.0
"""Slower streams hold features or sensor readings, which may well be flat or jump."""
LARGEST_VALUE = 1e30  # squares of anything larger could overflow a filter's output
_FAINT, _LOUD, _FLAT, _MISSING = 1, 2, 3, 4
_FAULTS = ("", "{} is nearly flat", "artefact on {}", "{} is flat or railed", "{} has missing values")


class Quality:
    """Judges consecutive blocks against each channel's `usual` amplitude, which it learns if not given.

    Channels that are not `waveforms` are checked for missing values only.
    """

    def __init__(
        self, layout: Layout, usual: Floats | None = None, waveforms: bool = True, muscles: bool = False
    ) -> None:
        n, self._leeway = len(layout.ch_names), MUSCLE_LEEWAY if muscles else 1.0
        self._names = layout.ch_names
        self._longest_hole = layout.samples_in(LONGEST_HOLE)
        self._last, self._missing, self._same = np.full(n, np.nan), np.zeros(n), np.zeros(n)
        self._learning, self._blocks = usual is None, 0
        self._usual = np.ones(n) if usual is None else np.array(usual, float)
        self._meter = _meter_for(layout) if waveforms and layout.sfreq >= LOWEST_WAVEFORM_RATE else None
        self._longest_flat = layout.samples_in(LONGEST_FLAT) if self._meter else sys.maxsize
        self._faults, self._ratios = np.zeros(n, np.int8), np.ones(n)
        self._longest_faint, self._faint_for = LONGEST_FAINT * layout.sfreq, np.zeros(n)
        self._is_sound = True
        self._longest_burst, self._burst = layout.samples_in(LONGEST_BURST), 0
        self._plausible = np.full(n, LOUDEST_HEAD)
        """Each channel's loudest amplitude that may be no artefact."""

    def take(self, samples: Floats) -> None:
        """Judge the next block, and fill its holes in place."""
        holes = self._last, self._missing, self._same, self._faults
        self._is_sound = _mend(samples, *holes, self._longest_hole, self._longest_flat)
        if self._meter:
            power = self._meter.power(samples)[0]
            if self._learning:
                is_lasting = self._burst > self._longest_burst
                self._blocks += _learn(power, self._usual, self._blocks + 1, self._plausible, is_lasting)
            faint = 0.0 if self._learning else FAINT / self._leeway
            state = self._ratios, self._faint_for, self._faults
            share = len(samples) / self._longest_faint
            is_calm = _compare(power, self._usual, faint, self._leeway, share, *state)
            self._burst = min(
                max(self._burst + len(samples) * (-1 if is_calm else 1), 0), 2 * self._longest_burst
            )
            self._is_sound &= is_calm

    @property
    def faulty(self) -> list[int]:
        """The channels with a fault of their own in that block."""
        return [] if self._is_sound else np.flatnonzero(self._faults).tolist()

    @property
    def loud(self) -> list[int]:
        """Those of them that have an artefact."""
        return np.flatnonzero(self._faults == _LOUD).tolist()

    def trouble(self, excused: Sequence[int] = ()) -> str | None:
        """What is wrong with that block, if anything, leaving some channels aside."""
        if self._is_sound:
            return None
        faults, ratios = self._faults.copy(), np.sort(self._ratios)
        faults[list(excused)] = 0
        worst, typical = int(faults.argmax()), ratios[(len(ratios) - 1) // 2]
        if faults[worst] < _FLAT:
            if not self._learning and (ratios[0] > OTHER_UNIT or 0 < ratios[-1] < 1 / OTHER_UNIT):
                size = "larger" if typical > 1 else "smaller"
                return f"the signal is far {size} than in calibration: check the electrodes and source.unit"
            if typical > MOST_CHANNELS_LIMIT * self._leeway:
                return "artefact on most channels"
        return _FAULTS[faults[worst]].format(self._names[worst]) if faults[worst] else None


def _meter_for(layout: Layout) -> FilterBank:
    """Amplitudes are the RMS between 4 and 40 Hz, where drift, blinks and mains count for little."""
    return FilterBank([band_pass(4, 40, layout.sfreq, order=2)], len(layout.ch_names))


def usual_amplitudes(samples: Floats, layout: Layout, picks: Sequence[int] | None = None) -> Floats:
    """The median amplitude of each channel over a recording. It is zero for a channel that is mostly dead.

    `picks` are the columns that hold the layout's channels. A long recording is never copied whole.
    """
    n, slow = len(layout.ch_names), layout.sfreq < LOWEST_WAVEFORM_RATE
    size = len(samples) if slow else layout.samples_in(LONGEST_FLAT)
    columns = np.arange(n) if picks is None else np.array(picks)
    state = np.full(n, np.nan), np.zeros(n), np.zeros(n), np.zeros(n, np.int8)
    meter, amplitudes = None if slow else _meter_for(layout), []
    for start in range(0, len(samples), size):
        piece = samples[start : start + size].take(columns, axis=1)
        _mend(piece, *state, 0, 0)
        if meter:
            amplitudes.append(np.sqrt(meter.power(piece)[0]) * (np.ptp(piece, axis=0) > 0))
        else:
            amplitudes.append(piece.std(axis=0))
    return np.median(amplitudes, axis=0)


@cached_njit()
def _learn(power: Floats, usual: Floats, n_blocks: int, plausible: Floats, is_artefact: bool) -> bool:
    """A running median in constant memory: step towards each amplitude, ever less. False in silence."""
    loudest = 0.0
    for each in power:
        loudest = max(loudest, np.sqrt(each))
    for c in range(len(usual) if loudest else 0):
        amplitude = np.sqrt(power[c])
        if n_blocks == 1:
            usual[c] = amplitude if amplitude else loudest
        if amplitude and not (is_artefact and amplitude > plausible[c]):
            usual[c] *= np.exp(max(2 / n_blocks, 0.01) * np.sign(amplitude - usual[c]))
        if n_blocks > SETTLED and not is_artefact:  # it can always return to where it has been
            plausible[c] = max(plausible[c], 2 * usual[c])
    return loudest > 0


@cached_njit()
def _compare(
    power: Floats,
    usual: Floats,
    faint: float,
    leeway: float,
    share: float,
    ratios: Floats,
    faint_for: Floats,
    faults: Array,
) -> bool:
    """Mark the channels that are far louder or fainter than usual. True if nothing looks amiss.

    The block lasts that `share` of `LONGEST_FAINT`, in which `faint_for` counts.
    """
    is_sound = True
    for c in range(len(ratios)):
        ratios[c] = np.sqrt(power[c]) / usual[c]
        faint_for[c] = faint_for[c] + share if ratios[c] < faint else 0.0
        if not faults[c]:
            faults[c] = _LOUD if ratios[c] > ONE_CHANNEL_LIMIT * leeway else _FAINT if faint_for[c] > 1 else 0
        is_sound &= faults[c] == 0 and ratios[c] <= MOST_CHANNELS_LIMIT * leeway
    return is_sound


@cached_njit()
def _mend(
    samples: Floats,
    last: Floats,
    missing: Floats,
    same: Floats,
    faults: Array,
    longest_hole: int,
    longest_flat: int,
) -> bool:
    """Hold the last value over holes, and mark channels missing or flat for too long. True if none is."""
    faults[:], is_sound = 0, True
    for t in range(len(samples)):
        for c in range(samples.shape[1]):
            if abs(samples[t, c]) < LARGEST_VALUE:
                same[c] = same[c] + 1 if samples[t, c] == last[c] else 0
                if np.isnan(last[c]):
                    for earlier in range(t):  # a hole at the very start has no value to hold
                        samples[earlier, c] = samples[t, c]
                # Holes are forgiven at the pace of good samples, so that many short ones add up.
                last[c], missing[c] = samples[t, c], max(min(missing[c], longest_hole) - 1, 0)
            else:
                samples[t, c] = 0.0 if np.isnan(last[c]) else last[c]
                missing[c] += 1
            if missing[c] > longest_hole:
                faults[c], is_sound = _MISSING, False
            elif same[c] >= longest_flat:
                faults[c], is_sound = max(faults[c], _FLAT), False
    return is_sound
