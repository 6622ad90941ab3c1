"""Confidence intervals from batches."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from queuecalc.simulation.sums import Sums


class Estimate(NamedTuple):
    """A simulated measure and its interval. The interval is None if the run was asked for none.

    The `value`, the interval from `low` to `high`, and the `standard_error` are in the measure's own unit.

    >>> 0.2 in Estimate(value=0.21, low=0.19, high=0.23, standard_error=0.01)
    True
    """

    value: float
    low: float | None
    high: float | None
    standard_error: float | None

    def __contains__(self, truth: object) -> bool:
        """Whether a value lies in the interval."""
        return self.low is not None and bool(self.low <= truth <= self.high)  # type: ignore[operator]


class Formula(NamedTuple):
    """A measure as a function of summed tallies, which have one row for each case to evaluate."""

    of: Callable[[Sums], np.ndarray]
    is_share: bool = False
    rare_size: Callable[[Sums], np.ndarray] | None = None  # for a mean: how large it could be while never seen


def estimate(formula: Formula, sums: Sums, confidence: float | None, looks: float) -> Estimate | None:
    """`sums` has the total in its first row, and then the total without each batch. None if nothing was observed.

    The jackknife gives the standard error of any smooth function of the sums. Willink's transformation corrects
    Student's interval for skewness, which queues have plenty of.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        values = formula.of(sums)
    top = 1.0 if formula.is_share else np.inf
    if not np.isfinite(values[: 1 if confidence is None else None]).all():
        return None
    value, count = float(min(max(values[0], 0.0), top)), len(values) - 1
    if confidence is None:
        return Estimate(value, None, None, None)
    by_batch = count * values[0] - (count - 1) * values[1:]
    error, tail = float(by_batch.std(ddof=1) / np.sqrt(count)), (1 - confidence) / 2
    is_flipped = formula.is_share and value > 0.5
    rarity, rarities = (1 - value, 1 - by_batch) if is_flipped else (value, by_batch)
    if rarity < 1e-13 * is_flipped or rarity == 0:
        size = 1.0 if formula.is_share else float(formula.rare_size(sums)[0]) if formula.rare_size else 0.0
        low, high = 0.0, -np.log(tail) * size / looks  # at most that many lone spells of it can have been missed
    elif error > 0 and np.mean(rarities < rarity / 4) > 0.25:  # few batches saw it: Fay and Feuer's gamma interval
        unit = rarities.max() / count
        low = error**2 / rarity * special.gammaincinv((rarity / error) ** 2, tail)
        mean, variance = rarity + unit, error**2 + unit**2
        high = variance / mean * special.gammaincinv(mean**2 / variance, 1 - tail)
    else:
        low, high = _skewed_interval(rarities, rarity, error, tail)
    low, high = (1 - high, 1 - low) if is_flipped else (low, high)
    return Estimate(value, float(min(max(low, 0.0), value)), float(max(min(high, top), value)), error)


def _skewed_interval(by_batch: np.ndarray, value: float, error: float, tail: float) -> tuple[float, float]:
    count, quantile = len(by_batch), float(special.stdtrit(len(by_batch) - 1, 1 - tail))
    if error <= 1e-13 * value or count < 8:
        return value - quantile * error, value + quantile * error
    skewness = (
        np.mean(((by_batch - by_batch.mean()) / (error * np.sqrt(count))) ** 3) * count**2 / (count - 1) / (count - 2)
    )
    bend = skewness / (6 * np.sqrt(count))

    def bent(t: float) -> float:
        return t if abs(bend) < 1e-6 else float((np.cbrt(1 + 6 * bend * (t - bend)) - 1) / (2 * bend))

    # The sample skewness is noisy, so it may widen either side and never narrow one.
    return value - error * max(bent(quantile), quantile), value - error * min(bent(-quantile), -quantile)
