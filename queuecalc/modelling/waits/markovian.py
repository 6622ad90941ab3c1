"""The time V until a server is offered to a customer who finds every server busy and never leaves.

With j waiting ahead, V is a sum of exponential stages with rates drain + i renege_rate, for i from 0 to j.
Each function returns P(V <= time) and P(V > time), both computed directly.
"""

import math
from collections.abc import Sequence
from itertools import accumulate

from queuecalc import limits
from queuecalc.arithmetic.kinds import FLOATS, Arithmetic, Number, choose
from queuecalc.kernels import waiting as kernel
from queuecalc.kernels.gamma import log_poisson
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


def _poisson(arithmetic: Arithmetic, mean: Number, last: int) -> list[Number]:
    """The chances of 0 to `last`. Where the first would underflow, they are found outward from the greatest."""
    peak = int(min(mean, last)) if arithmetic is FLOATS and mean > 600 else 0
    at_peak = math.exp(log_poisson(peak, float(mean))) if peak else arithmetic.exp(-mean)
    falling = list(accumulate(range(peak, 0, -1), lambda p, m: p * m / mean, initial=at_peak))
    return [*falling[:0:-1], *accumulate(range(peak + 1, last + 1), lambda p, m: p * (mean / m), initial=at_peak)]


def behind_listed_queue(
    arithmetic: Arithmetic, ahead: Sequence[Number], drain: Number, renege_rate: Number, time: Number
) -> tuple[Number, Number]:
    """`ahead[j]` is the probability of j waiting ahead.

    V <= time when more than j stages fit into the time. The number that fit has Pascal's law, or Poisson's
    without reneging.
    """
    if arithmetic is FLOATS and drain * time > 600 and renege_rate != 0:  # the first term would underflow
        precise = choose([], digits=17)
        rates = (precise.number(x) for x in (drain, renege_rate, time))
        within, beyond = behind_listed_queue(precise, [precise.one * p for p in ahead], *rates)
        return float(within), float(beyond)
    reach = time if renege_rate == 0 else -arithmetic.expm1(-renege_rate * time) / renege_rate

    def ratio(stages: int) -> Number:
        return (drain + stages * renege_rate) * reach / (stages + 1)

    if renege_rate == 0:
        fits = _poisson(arithmetic, drain * time, len(ahead))
    else:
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


def in_service_behind(
    arithmetic: Arithmetic,
    ahead: Sequence[Number],
    drain: Number,
    renege_rate: Number,
    service_rate: Number,
    time: Number,
) -> Number | None:
    """The share who waited, outlasted their patience, and are in service at this time. None past a float's range.

    That is exp(-service_rate time) E[exp((service_rate - renege_rate) V); V <= time]. The weight only changes the rate
    of every stage by the same amount, and leaves a factor for each.
    """
    changed_drain = drain - service_rate + renege_rate
    if changed_drain == 0:  # one server: the customer's own service is one stage more
        chances = _poisson(arithmetic, drain * time, len(ahead))[1:]
        return sum((share * chance for share, chance in zip(ahead, chances)), arithmetic.zero)
    stages = ((drain + j * renege_rate) / (changed_drain + j * renege_rate) for j in range(len(ahead)))
    factors = list(accumulate(stages, lambda product, factor: product * factor))
    if arithmetic is FLOATS and (factors[-1] > 1e100 or service_rate * time > 400):
        return None
    weights = [share * factor for share, factor in zip(ahead, factors)]
    return (
        arithmetic.exp(-service_rate * time)
        * behind_listed_queue(arithmetic, weights, changed_drain, renege_rate, time)[0]
    )


def in_service_after_exponential(
    arithmetic: Arithmetic, wait_rate: Number, service_rate: Number, time: Number
) -> Number:
    """The same where the wait is exponential. The slower rate is taken out, so that nothing overflows."""
    slower, faster = sorted((wait_rate, service_rate)) if arithmetic.epsilon else (wait_rate, service_rate)
    span = time if faster == slower else -arithmetic.expm1((slower - faster) * time) / (faster - slower)
    return wait_rate * arithmetic.exp(-slower * time) * span


def in_service_behind_unlimited_queue(
    arithmetic: Arithmetic, inflow: Number, drain: Number, renege_rate: Number, service_rate: Number, time: Number
) -> Number | None:
    """The same for renege_rate > 0 and no capacity."""
    changed_drain = drain - service_rate + renege_rate
    first, changed_first = (
        linear_law(arithmetic, birth=inflow, death=rate, death_slope=renege_rate).first
        for rate in (drain, changed_drain)
    )
    if arithmetic is FLOATS and (changed_first < 1e-100 or service_rate * time > 400):
        return None
    within, _ = behind_unlimited_queue(arithmetic, inflow, changed_drain, renege_rate, time)
    return arithmetic.exp(-service_rate * time) * within * (drain * first) / (changed_drain * changed_first)
