"""How finely times were written, and whether a simulation's clock ticks more coarsely than that."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

_SAMPLE = 2_000


def resolution(columns: Sequence[np.ndarray]) -> float:
    """The coarsest step in which any column is written, at its end, where significant digits leave least."""
    steps = [0.0]
    for column in columns:
        values = column[-_SAMPLE:][np.isfinite(column[-_SAMPLE:])]
        distinct = np.unique(values)
        if len(distinct) > 8 and (
            len(distinct) < len(values) or np.ptp(np.diff(distinct)) > 1e-6 * np.ptp(distinct) / len(distinct)
        ):
            top = np.abs(distinct).max()
            high = distinct[np.abs(distinct) >= 10 ** np.floor(np.log10(top))]
            steps.append(_step(high if len(high) > 8 else distinct, top))
    return max(steps)


def _step(values: np.ndarray, top: float) -> float:
    for step in (60.0, *(10.0**-places for places in range(15))):  # whole minutes, or a decimal place
        if step < 200 * np.spacing(top):
            break
        if np.abs(values / step - np.round(values / step)).max() <= 8 * np.spacing(top) / step:
            return step
    is_single = top < 1e38 and (values == values.astype(np.float32)).all()
    return float(np.spacing(np.float32(top)) if is_single else 0.0)


def lattice(durations: np.ndarray) -> float:
    """The step of which nearly all the durations are multiples, or 0."""
    sample = np.sort(durations[: 2 * _SAMPLE])
    if len(sample) < 100 or not sample[-1] > 0:
        return 0.0
    gaps = np.diff(sample[: int(0.8 * len(sample))])
    gaps = gaps[gaps > 1e-7 * sample[-1]]
    if len(gaps) < 4:
        return 0.0
    step = np.median(gaps[gaps > np.quantile(gaps, 0.9) / 2])
    for part in (sample[sample < 4.5 * step + sample[0]], sample[: int(0.8 * len(sample))]):
        multiples = np.round(part / step)
        step = part @ multiples / (multiples @ multiples) if multiples.any() else step
    return float(step) if np.cos(2 * np.pi * sample / step).mean() > 0.9 else 0.0


def last_place(values: np.ndarray) -> float:
    """Half a unit in the last digit written. Only a Decimal keeps its last zeros. A whole number is taken as exact."""
    decimals = (x if isinstance(x, Decimal) else Decimal(repr(float(x))).normalize() for x in np.ravel(values))
    exponent = min(int(x.as_tuple().exponent) for x in decimals)
    return 10.0**exponent / 2 if exponent < 0 else 0.0
