"""Means and differences over people. A person is the unit, since their trials are not independent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from bci_online.paradigms.shared.assessment import Chance

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Estimate:
    count: int
    mean: float
    interval: tuple[float, float] | None
    """Student's. One person gives none."""


@dataclass(frozen=True)
class Comparison:
    one: str
    other: str
    difference: Estimate
    higher: int
    lower: int
    """The people for whom `one` has the lower figure."""
    t_test: float | None
    wilcoxon: float | None
    """Two-sided p values, after Holm's correction for the number of pairs."""


def estimate(values: Sequence[float]) -> Estimate:
    mean = float(np.mean(values))
    if len(values) < 2:
        return Estimate(len(values), mean, None)
    half = float(stats.t.ppf((1 + CONFIDENCE) / 2, len(values) - 1) * stats.sem(values))
    return Estimate(len(values), mean, (mean - half, mean + half))


def luck_limit(chance: Chance) -> float | None:
    """The highest percentage that guessing explains, with that many trials."""
    if not chance.trials:
        return None
    return 100 * float(stats.binom.ppf(CONFIDENCE, chance.trials, chance.level / 100)) / chance.trials


def compare(differences: Mapping[tuple[str, str], Sequence[float]]) -> list[Comparison]:
    """`differences` has, for each pair, one less the other in each person."""
    t_tests = holm([_t_test(values) for values in differences.values()])
    wilcoxons = holm([_wilcoxon(values) for values in differences.values()])
    return [
        Comparison(*pair, estimate(values), sum(v > 0 for v in values), sum(v < 0 for v in values), t, w)
        for (pair, values), t, w in zip(differences.items(), t_tests, wilcoxons, strict=True)
    ]


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    order = sorted((p, i) for i, p in enumerate(p_values) if p is not None)
    raised = np.maximum.accumulate([p * (len(order) - rank) for rank, (p, _) in enumerate(order)])
    corrected = {i: min(float(p), 1.0) for (_, i), p in zip(order, raised, strict=True)}
    return [corrected.get(i) for i in range(len(p_values))]


def _t_test(values: Sequence[float]) -> float | None:
    return float(stats.ttest_1samp(values, 0).pvalue) if np.ptp(values) > 0 else None


def _wilcoxon(values: Sequence[float]) -> float | None:
    changed = [value for value in values if value]
    return float(stats.wilcoxon(changed).pvalue) if len(changed) > 1 else None
