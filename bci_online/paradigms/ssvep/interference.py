"""Tells a line that is not this person's response, such as the hum of a lamp, and follows it until it ends.

A response spreads over neighbouring electrodes, comes with harmonics, resembles its calibration, and ends.
The more of those a line lacks, the sooner it is taken for a hum.
"""

import math
from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Complexes, Floats
from bci_online.jit import cached_njit
from bci_online.methods.matched import N_HARMONICS
from bci_online.paradigms.ssvep.strongest import StrongestLine, StrongestLineFinder

IMPOSSIBLE_LIMIT, UNLIKE_LIMIT, ALONE_LIMIT, LAST_LIMIT = 3.0, 10.0, 40.0, 120.0
"""Seconds until a line is a hum: if it cannot be a response, if it is unlike this person's, if it has no
harmonics, and whatever it is like."""
SUSPICION_FADES, HUM_ENDS_AFTER = 10.0, 5.0
"""Seconds in which the strongest suspicion passes, and for which a hum must be absent to have ended."""
PRESENT_POWER, LIKELY_POWER, SURE_POWER = 3.0, 18.0, 30.0
"""Powers: that of a line that is still there, and those that chance seldom and never gives it."""
OTHER_LINE, LEAK = 6.0, 0.03
"""Another line is there if it has this power, beyond this share of the strongest."""
SHARED = 0.6
"""If the others explain this share of an electrode's EEG, nothing from the brain can reach it alone."""
EXPLAINED, EXPLAINED_ALONE, ONE_SOURCE = 1 / 4, 1 / 2, 0.75
"""The least share of a response that its calibration explains. One with no harmonics must match better,
and so must one whose harmonics have this much of one pattern, as those of a lamp do."""
STRONGEST, LEAST_STRENGTH, FAINTEST = 25.0, 4.0, 1.5
"""A line has at most so many times the power of its target's calibrated response, which is taken to be at
least so much in a second. A response that was fainter than the last says nothing of its pattern."""
FEWEST_CHANNELS = 4
"""With fewer, one electrode that sits differently changes the whole pattern of a real response."""
WIDTH = 1.0
"""Hz around a hum that are lost."""
_TIME_LIMITS = np.array([IMPOSSIBLE_LIMIT, UNLIKE_LIMIT, ALONE_LIMIT, LAST_LIMIT])


class Hum:
    """Follows the power at one line, with one `pattern` of amplitudes among the channels."""

    def __init__(self, line: int, pattern: Complexes, notice: str, step: float) -> None:
        self.line, self.notice = line, notice
        self._pattern, self._step, self._keep = pattern, step, math.exp(-step)
        self._sum, self._seconds, self._usual, self._absent = 0j, 0.0, 0.0, 0.0

    def lasts(self, sums: Complexes, seconds: Floats, whitener: Complexes) -> bool:
        """Takes a step. Bad signal, which is worth no seconds, ends no hum."""
        if time := seconds.item(self.line):
            k, h = divmod(self.line, N_HARMONICS)
            self._sum = self._keep * self._sum + np.vdot(self._directions(whitener)[h], sums[k, h]).item()
            self._seconds = self._keep**2 * self._seconds + time
            power = abs(self._sum) ** 2 / self._seconds
            if power > max(PRESENT_POWER, self._usual / 10):
                self._usual += (power - self._usual) * self._step / HUM_ENDS_AFTER
                self._absent = 0.0
            else:
                self._absent += self._step
        return self._absent < HUM_ENDS_AFTER

    def take_out(self, sums: Complexes, whitener: Complexes) -> None:
        """Its harmonics come the same way. Without that direction, the target's other lines serve on."""
        own, directions = sums[self.line // N_HARMONICS], self._directions(whitener)
        own -= directions * (directions.conj() * own).sum(axis=1, keepdims=True)

    def _directions(self, whitener: Complexes) -> Complexes:
        white = whitener[self.line // N_HARMONICS] @ self._pattern
        return white / np.linalg.norm(white, axis=1, keepdims=True)


class Interference:
    def __init__(
        self, frequencies: Floats, labels: Sequence[str], channels: Sequence[str], step: float
    ) -> None:
        self.hums: list[Hum] = []
        self.lost = np.zeros(frequencies.shape, bool)
        """The lines that the hums cover."""
        self.suspect: int | None = None
        """A target whose line cannot be a response, and is no hum yet."""
        self.is_likely = False
        """That suspicion has lasted too long for a twitch."""
        self._frequencies, self._labels, self._channels, self._step = frequencies, labels, channels, step
        self._finder = StrongestLineFinder(frequencies, len(channels), step)
        self._suspicion = np.zeros((len(_TIME_LIMITS), frequencies.size))
        self.expect(np.zeros((*frequencies.shape, len(channels)), complex))

    @property
    def notice(self) -> str | None:
        return self.hums[0].notice if self.hums else None

    @property
    def may_change(self) -> bool:
        """Whether the next step could begin or end a hum."""
        return bool(self.hums) or self._suspicion.max() + self._step / IMPOSSIBLE_LIMIT >= 1

    def expect(self, amplitudes: Complexes) -> None:
        """The calibrated responses. What was learned since does not count: it may be the hum itself."""
        self._amplitudes, self._is_calibrated = amplitudes, bool(amplitudes.any())
        self._whitener: Complexes | None = None

    def follow(self, sums: Complexes, seconds: Floats, whitener: Complexes) -> None:
        """Takes a step with the hums still in it."""
        self._set([hum for hum in self.hums if hum.lasts(sums, seconds, whitener)])

    def search(self, sums: Complexes, seconds: Floats, whitener: Complexes) -> bool:
        """Takes that step without them. True if it finds another."""
        if whitener is not self._whitener:
            self._whitener, self._templates = whitener, whitened(self._amplitudes, whitener)
            self._strengths = (np.abs(self._templates) ** 2).sum(axis=(1, 2)).tolist()
        found, limit = self._worst(self._finder.push(sums, seconds, whitener, self._templates), whitener)
        self.suspect = found.line // N_HARMONICS if found and limit == IMPOSSIBLE_LIMIT else None
        line = found.line if found and found.fresh > PRESENT_POWER else -1
        is_hum = _count_suspicion(self._suspicion, seconds, line, limit, self._step)
        self.is_likely = self.suspect is not None and self._suspicion[0, line] > 1 / 3
        if not (found and is_hum):
            return False
        pattern = np.linalg.solve(whitener[divmod(line, N_HARMONICS)], self._finder.total(line))
        self._set(
            [*self.hums, Hum(line, pattern.astype(complex), self._notice_for(found, whitener), self._step)]
        )
        self._finder.forget()
        return True

    def _set(self, hums: list[Hum]) -> None:
        if hums != self.hums:
            hertz = self._frequencies.ravel()[[hum.line for hum in hums]]
            distances = np.abs(self._frequencies[..., None] - hertz)
            self.hums, self.lost = hums, distances.min(axis=-1, initial=WIDTH) < WIDTH / 2

    def _worst(
        self, clear: Sequence[StrongestLine], whitener: Complexes
    ) -> tuple[StrongestLine | None, float]:
        """One that cannot be a response, or else the longest stretch's: in short ones, responses vary."""
        judged = [(each, self._time_limit(each, whitener)) for each in reversed(clear)]
        return min(judged, key=lambda pair: pair[1] != IMPOSSIBLE_LIMIT, default=(None, math.inf))

    def _time_limit(self, found: StrongestLine, whitener: Complexes) -> float:
        """The seconds after which a line like this is a hum."""
        strength = self._strengths[found.line // N_HARMONICS]
        most = STRONGEST * max(strength, LEAST_STRENGTH) * max(found.seconds, 0.5) + SURE_POWER
        if self._is_on_one(found, whitener) or (self._is_calibrated and found.power > most):
            return IMPOSSIBLE_LIMIT
        is_alone = _is_alone(found)
        if self._has_pattern(found):
            if is_alone and found.explained < EXPLAINED * (found.power - SURE_POWER):
                return IMPOSSIBLE_LIMIT
            share = found.explained / found.with_harmonics
            if share < EXPLAINED_ALONE and (
                share < EXPLAINED or is_alone or self._finder.sameness(found.line, whitener) > ONE_SOURCE
            ):
                return UNLIKE_LIMIT
        return ALONE_LIMIT if is_alone else LAST_LIMIT

    def _has_pattern(self, found: StrongestLine) -> bool:
        """Whether the calibration can speak against it."""
        is_known = self._strengths[found.line // N_HARMONICS] > FAINTEST
        return is_known and (len(self._channels) >= FEWEST_CHANNELS or _is_alone(found))

    def _is_on_one(self, found: StrongestLine, whitener: Complexes) -> bool:
        """Whether it comes in through one electrode, as a response can only where calibration shows it."""
        elsewhere = max(found.power + 1 - found.on_electrode, 0)
        odds = found.on_electrode / max(found.beside / 2, 1) - 3 * elsewhere - found.explained
        if odds < LIKELY_POWER or found.explained > EXPLAINED_ALONE * found.on_electrode:
            return False
        has_pattern, own = self._has_pattern(found), whitener[divmod(found.line, N_HARMONICS)]
        has_neighbours = found.electrode < len(own) and _shared(own, found.electrode) > SHARED
        return has_pattern or has_neighbours if odds > SURE_POWER else has_pattern and has_neighbours

    def _notice_for(self, found: StrongestLine, whitener: Complexes) -> str:
        if found.electrode < len(self._channels) and self._is_on_one(found, whitener):
            where, remedy = f" on {self._channels[found.electrode]}", "check that electrode and its lead"
        else:
            where, remedy = "", "check the reference electrode, or calibrate again if the cap has moved"
        hertz, label = self._frequencies.item(found.line), self._labels[found.line // N_HARMONICS]
        return (
            f"interference at {hertz:.3g} Hz{where} hampers the target {label!r}: "
            f"move lamps, chargers and their cables away, and {remedy}"
        )


def _is_alone(found: StrongestLine) -> bool:
    return found.other_line < OTHER_LINE + LEAK * found.power


def _shared(whitener: Complexes, electrode: int) -> float:
    """The share of an electrode's noise that the others explain, from its variance and its precision."""
    spread, sharpness = np.linalg.inv(whitener)[electrode], whitener[:, electrode]
    return float(1 - 1 / (np.linalg.norm(spread) * np.linalg.norm(sharpness)) ** 2)


def whitened(amplitudes: Complexes, whitener: Complexes) -> Complexes:
    """Templates (n_targets, n_harmonics, n_channels) behind today's whitening.

    Under an average reference the channels have no noise in common, so what a template has in common would
    seem enormous. The signal lacks that part too, and it is left out.
    """
    white, common = (whitener @ amplitudes[..., None])[..., 0], whitener.sum(axis=-1)
    if np.vdot(common, common).real > 1.5 * np.vdot(whitener, whitener).real:  # unrelated channels give 1
        white -= common * amplitudes.mean(axis=-1, keepdims=True)
    return white


@cached_njit()
def _count_suspicion(suspicion: Floats, seconds: Floats, line: int, limit: float, step: float) -> bool:
    """Counts the time of each line against each of the `_TIME_LIMITS`. True if `line` has outlasted one.

    A lost line's counts stand still, so that a hum that returns is known at once.
    """
    is_hum = False
    for n in range(len(suspicion)):
        for i, time in enumerate(seconds.flat):
            if time and i == line and limit <= _TIME_LIMITS[n]:
                suspicion[n, i] = min(suspicion[n, i] + step / _TIME_LIMITS[n], 1.0)
                is_hum |= suspicion[n, i] == 1
            elif time:
                suspicion[n, i] = max(suspicion[n, i] - step / max(SUSPICION_FADES, _TIME_LIMITS[n] / 2), 0.0)
    return is_hum
