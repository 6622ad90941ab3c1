"""The defining sums, in mpmath. Nothing here calls queuecalc."""

import mpmath
import pytest

mp = mpmath.MPContext()
mp.dps = 45


def close(expected, rel=1e-12):
    """Equal to a relative error, however small the value."""
    return pytest.approx(expected, rel=rel, abs=0)


def agrees(value, expected, rel):
    """Relative agreement down to 1e-300, below which a float need only be that small."""
    return abs(value - expected) <= rel * abs(expected) if abs(expected) >= 1e-300 else abs(value) < 2e-300


def sums(ratio, start, top, functions, context=mp):
    """The sums of w(k) f(k) on 0..top, where w(start) = 1 and w(k + 1) = w(k) ratio(k).

    Terms are added on both sides of `start` until they are falling and far below the working precision.
    """
    totals = [context.mpf(f(start)) for f in functions]
    for step, end in ((1, top), (-1, 0)):
        k, weight, largest = start, context.one, 0
        while k != end and weight > largest * context.eps:
            weight = weight * ratio(k) if step == 1 else weight / ratio(k - 1)
            k, largest = k + step, max(largest, weight)
            totals = [total + weight * f(k) for total, f in zip(totals, functions)]
    return totals


def one(k):
    return 1


def erlang_b(load, servers, context=mp):
    load, peak = context.mpf(load), min(servers, int(load))
    (total,) = sums(lambda k: load / (k + 1), peak, servers, [one], context)
    return load ** (servers - peak) * context.factorial(peak) / context.factorial(servers) / total


def erlang_c(load, servers):
    """(A^n / n!) n / (n - A), over itself plus the sum below n."""
    waiting = erlang_b(load, servers) * servers / (servers - mp.mpf(load))
    return waiting / (waiting + 1 - erlang_b(load, servers))


def engset_time(sources, servers, idle_load):
    a = mp.mpf(idle_load)
    peak = min(servers, int(sources * a / (1 + a)))
    (total,) = sums(lambda k: (sources - k) * a / (k + 1), peak, servers, [one])
    return mp.binomial(sources, servers) / mp.binomial(sources, peak) * a ** (servers - peak) / total


def engset_from_load(sources, servers, load):
    """The idle load and the call congestion, from 1/a + 1 - B = sources / load."""

    def excess(inverse):
        return inverse + 1 - engset_time(sources - 1, servers, 1 / inverse) - sources / mp.mpf(load)

    high = sources / mp.mpf(load)
    low = max(high - 1, (sources - servers) / mp.mpf(load))  # the load carried is below the servers
    if excess(low) < -high / 10**40:
        low = mp.findroot(lambda x: excess(x) / x, (low, high), solver="anderson", tol=1e-50, maxsteps=200)
    return 1 / low, engset_time(sources - 1, servers, 1 / low)


def pascal_pmf(alpha, beta, k, context=mp):
    alpha, beta = context.mpf(alpha), context.mpf(beta)
    shape = alpha * (1 - beta) / beta
    return (1 - beta) ** shape * beta**k * context.rf(shape, k) / context.factorial(k)


def pascal_time_congestion(alpha, beta, servers):
    a, b, peak = mp.mpf(alpha), mp.mpf(beta), min(servers, int(alpha))
    (total,) = sums(lambda k: (a + (k - a) * b) / (k + 1), peak, servers, [one])
    return pascal_pmf(alpha, beta, servers) / pascal_pmf(alpha, beta, peak) / total


def balking(arrival, service, servers, joins, renege, context=mp):
    """The measures of the unlimited queue with renege > 0."""
    arrival, service, joins, renege = map(context.mpf, (arrival, service, joins, renege))
    peak = max(0, int((arrival * joins - servers * service) / renege))
    total, length = sums(
        lambda j: arrival * joins / (servers * service + (j + 1) * renege), peak, None, [one, lambda j: j], context
    )
    at_peak = (arrival * joins / renege) ** peak / context.rf(servers * service / renege + 1, peak)
    below = 1 / erlang_b(arrival / service, servers, context) - 1
    everything = below + total * at_peak
    return {
        "all_busy_probability": total * at_peak / everything,
        "mean_in_queue": length * at_peak / everything,
        "renege_probability": renege * length * at_peak / everything / arrival,
        "balk_probability": (1 - joins) * total * at_peak / everything,
    }


def waits(arrival, service, servers, joins, renege, places, time):
    """Service level, tail of the wait and speed of answer, by following one customer up the queue.

    `joins` is a function of the number present. The customer's chain is solved with a matrix exponential.
    """
    arrival, service, renege = map(mp.mpf, (arrival, service, renege))
    weights = [mp.one]
    for k in range(servers + places):
        down = min(k + 1, servers) * service + max(k + 1 - servers, 0) * renege
        weights.append(weights[-1] * arrival * (1 if k < servers else joins(k)) / down)
    at_once = sum(weights[:servers]) / sum(weights)
    start = mp.matrix([[weights[servers + j] * joins(servers + j) / sum(weights) for j in range(places)]])
    moves, served = mp.zeros(places), mp.zeros(places, 1)
    for j in range(places):
        moves[j, j] = -(servers * service + (j + 1) * renege)
        if j:
            moves[j, j - 1] = servers * service + j * renege
    served[0] = servers * service
    later, stay = start * mp.expm(moves * time), (-moves) ** -1
    return {
        "service_level": at_once + ((start - later) * stay * served)[0],
        "wait_tail": sum(later) / (at_once + sum(start)),
        "mean_wait_served": (start * stay * stay * served)[0] / (at_once + (start * stay * served)[0]),
    }
