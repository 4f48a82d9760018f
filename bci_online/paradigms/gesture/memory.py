"""The last few different movements, and what they say about how the armband sits today.

Nothing else adapts, and the templates never change. A movement takes one place however long or often it is
made, and rest takes none, so neither hours of use nor one long grip can carry the decoder away.
"""

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.gesture.turns import Turns

PLACES = 10
SAME = 2.2
"""The squared distance within which two patterns are one movement."""
FLEETING, KNOWN, AVERAGED = 0.25, 0.8, 5.0
"""Seconds of a movement: under which it is ignored, from which it counts in full, and that are averaged."""
FADING = 0.75
"""What is left of a movement's say on the turn for each different one that has come since."""
STRONGEST_SAY = 0.8
"""It is under the cost of a large turn, so that it takes two different movements to establish one."""
FARTHEST, DOUBT = 5.0, 2.0
"""The squared distance up to which a gesture tells of today's contact, and the number of gestures that are
taken to say that nothing has changed."""
CLAIM_SECONDS = 60.0
"""Of other movements, after which a gesture that has not come again may have changed its pattern."""


class Memory:
    def __init__(self, turns: Turns, n_gestures: int, n_features: int, step: float) -> None:
        self._turns, self._n_gestures, self._step = turns, n_gestures, step
        blank = turns.views(np.zeros(n_features))
        self._views = np.zeros((PLACES, *blank.shape))
        self._distances = np.ones((PLACES, *turns.distances(blank).shape))
        self._says = np.zeros((PLACES, len(turns.prior)))
        self._seconds, self._made_at, self._clock = [0.0] * PLACES, [0.0] * PLACES, 0.0
        self._newest_first = list(range(PLACES))
        self.turn_costs = turns.prior
        self.turn = int(turns.prior.argmin())
        self.offset = np.zeros(n_features)
        """What today's gestures have in common beyond the turn, such as an electrode's poorer contact."""
        self.examples, self.claims = np.zeros((n_gestures, n_features)), np.zeros(n_gestures)
        """The movement that fits each gesture best, and from 0 to 1 how well that is known."""

    def add(self, views: Floats) -> None:
        """Take one step of a steady movement."""
        place = self._place_for(views[0])
        self._newest_first.remove(place)
        self._newest_first.insert(0, place)
        self._clock = self._made_at[place] = self._clock + self._step
        self._seconds[place] = min(self._seconds[place] + self._step, AVERAGED)
        share, mean = self._step / self._seconds[place], self._views[place]
        mean += share * (views - mean)
        # The noise that averaging took out is put back, so that a long movement fits no better for that.
        self._distances[place] = distances = self._turns.distances(mean) + (1 - share)
        fits = distances[:, : self._n_gestures].min(axis=1)
        self._says[place] = np.minimum(np.log(fits / fits.min()), STRONGEST_SAY)
        self._find_turn()
        self._find_examples()

    def _place_for(self, view: Floats) -> int:
        """That of the same movement, or else of the oldest fleeting one, or else of the oldest."""
        gaps = self._views[:, 0] - view
        squares = np.einsum("pf,pf->p", gaps, gaps).tolist()
        alike = [(squares[i] * s / (s + self._step), i) for i, s in enumerate(self._seconds) if s]
        if alike and (nearest := min(alike))[0] < SAME:
            return nearest[1]
        fleeting = [i for i in self._newest_first[1:] if self._seconds[i] < FLEETING]
        place = (fleeting or self._newest_first)[-1]
        self._seconds[place] = 0.0
        return place

    def _weight(self, place: int) -> float:
        return min(self._seconds[place] / KNOWN, 1.0)

    def _find_turn(self) -> None:
        weights, left = [0.0] * PLACES, 1.0
        for place in self._newest_first:
            weight = self._weight(place)
            weights[place], left = left * weight, left * FADING**weight
        costs = self._turns.prior + np.dot(weights, self._says)
        self.turn = int(costs.argmin())
        self.turn_costs = costs - costs[self.turn]

    def _find_examples(self) -> None:
        best: dict[int, tuple[float, int]] = {}
        for place, row in enumerate(self._distances[:, self.turn].tolist()):
            if self._seconds[place] >= FLEETING and (gesture := row.index(min(row))) < self._n_gestures:
                best[gesture] = min(best.get(gesture, (np.inf, 0)), (row[gesture], place))
        whole, centres = self._turns.at(self.turn)
        places, claims, weights = [0] * self._n_gestures, [0.0] * self._n_gestures, [0.0] * self._n_gestures
        for gesture, (distance, place) in best.items():
            places[gesture], weight = place, self._weight(place)
            claims[gesture] = weight * (self._clock - self._made_at[place] < CLAIM_SECONDS)
            weights[gesture] = weight * (distance < FARTHEST)
        self.examples, self.claims = self._views[:, whole].take(places, axis=0), np.array(claims)
        self.offset = np.dot(weights, self.examples - centres[: self._n_gestures]) / (sum(weights) + DOUBT)
