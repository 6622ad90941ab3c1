"""The time V until a server is offered to a customer who finds every server busy and never leaves.

With j waiting ahead, V is a sum of exponential stages with rates drain + i renege_rate, for i from 0 to j.
Each function returns P(V <= time) and P(V > time), both computed directly.
"""

from collections.abc import Sequence
from itertools import accumulate

from queuecalc import limits
from queuecalc.arithmetic.kinds import FLOATS, Arithmetic, Number, choose
from queuecalc.kernels import waiting as kernel
from queuecalc.markov.linear import linear_law


def behind_unlimited_queue(
    arithmetic: Arithmetic, inflow: Number, drain: Number, renege_rate: Number, time: Number
) -> tuple[Number, Number]:
    """For renege_rate > 0. See `kernels.waiting` for the formula."""
    if arithmetic is FLOATS:
        return kernel.virtual_wait(float(inflow), float(drain), float(renege_rate), float(time))

    def first(birth: Number) -> Number:
        return linear_law(arithmetic, birth=birth, death=drain, death_slope=renege_rate).first

    decayed = inflow * arithmetic.exp(-renege_rate * time)
    scale = first(inflow) * arithmetic.exp(-drain * time - inflow * arithmetic.expm1(-renege_rate * time) / renege_rate)
    beyond = scale / first(decayed)
    if arithmetic.kind != "digits" or decayed <= drain:
        return 1 - beyond, beyond
    from queuecalc.arithmetic.gamma import upper_gamma_ratio

    then, now = (upper_gamma_ratio(arithmetic, drain / renege_rate, rate / renege_rate) for rate in (decayed, inflow))
    return scale * then - first(inflow) * now, beyond


def behind_listed_queue(
    arithmetic: Arithmetic, ahead: Sequence[Number], drain: Number, renege_rate: Number, time: Number
) -> tuple[Number, Number]:
    """`ahead[j]` is the probability of j waiting ahead.

    V <= time when more than j stages fit into the time. The number that fit has Pascal's law, or Poisson's
    without reneging.
    """
    if arithmetic is FLOATS and drain * time > 600:  # the first term would underflow
        precise = choose([], digits=17)
        rates = (precise.number(x) for x in (drain, renege_rate, time))
        within, beyond = behind_listed_queue(precise, [precise.one * p for p in ahead], *rates)
        return float(within), float(beyond)
    reach = time if renege_rate == 0 else -arithmetic.expm1(-renege_rate * time) / renege_rate

    def ratio(stages: int) -> Number:
        return (drain + stages * renege_rate) * reach / (stages + 1)

    fits = list(accumulate(range(len(ahead)), lambda p, m: p * ratio(m), initial=arithmetic.exp(-drain * time)))
    at_most = list(accumulate(fits[:-1]))
    rest = 1 - at_most[-1]
    falls_quickly = arithmetic.epsilon and max(ratio(len(ahead)), renege_rate * reach) < 1 - 1e-4
    if falls_quickly and rest < 0.01:
        rest, term, stages = arithmetic.zero, fits[-1], len(ahead)
        while term > arithmetic.epsilon * rest * 1e-4:
            limits.enforce(stages, limits.DIGIT_TERMS, "terms of the waiting time")
            rest, term, stages = rest + term, term * ratio(stages), stages + 1
    more_than = list(accumulate(reversed(fits[1:-1]), initial=rest))[::-1]
    return sum(p * q for p, q in zip(ahead, more_than)), sum(p * q for p, q in zip(ahead, at_most))
