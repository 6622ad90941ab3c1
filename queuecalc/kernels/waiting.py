"""The wait behind an unlimited queue of impatient customers.

With a = drain / renege_rate and y = inflow / renege_rate, the wait V of a customer who finds every server busy
and never leaves has P(V > t) = P(a, y exp(-renege_rate t)) / P(a, y), in incomplete gamma functions.
"""

import cython
from cython.cimports.libc.math import exp, expm1, log, log1p

if not cython.compiled:
    from queuecalc.kernels.gamma import lesser_tail, log_poisson


def lower_ratio_log(shape: float, x: float) -> float:
    """log(P(a, x) / d(a, x)), which is the log of 1F1(1; a + 1; x)."""
    if x < shape:
        return log(lesser_tail(shape, x))
    logarithm = log_poisson(shape, x)
    return log1p(-exp(logarithm) * lesser_tail(shape, x)) - logarithm


def virtual_wait(inflow: float, drain: float, renege_rate: float, time: float) -> tuple[float, float]:
    """P(V <= time) and P(V > time), for drain > 0 and renege_rate > 0."""
    shape, y, s = drain / renege_rate, inflow / renege_rate, renege_rate * time
    decayed = y * exp(-s)
    if y <= shape or decayed < 1e-300:
        bend = s + expm1(-s)
        if s < 0.01:  # the same by its series, which does not cancel
            bend = s * s * (1.0 / 2 - s * (1.0 / 6 - s * (1.0 / 24 - s * (1.0 / 120 - s * (1.0 / 720 - s / 5040)))))
        if y <= shape:
            logarithm = -(drain - inflow) * time - y * bend - lower_ratio_log(shape, y)
        else:
            logarithm = -drain * time + y - lower_ratio_log(shape, y)
        logarithm = min(0.0, logarithm + lower_ratio_log(shape, decayed))
        return -expm1(logarithm), exp(logarithm)
    above = exp(log_poisson(shape, y)) * lesser_tail(shape, y)
    tail = exp(log_poisson(shape, decayed)) * lesser_tail(shape, decayed)
    if decayed >= shape:
        return max(0.0, tail - above) / (1.0 - above), min(1.0, (1.0 - tail) / (1.0 - above))
    return max(0.0, 1.0 - above - tail) / (1.0 - above), min(1.0, tail / (1.0 - above))
