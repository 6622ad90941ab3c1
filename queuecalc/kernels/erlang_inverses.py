"""Erlang B solved for its load or its servers, and with repeated calls. NaN leaves a case to the model.

When a share `retry` of the blocked calls come back and the blocking is just at its target, the load with repeats is
load / (1 - retry target). So a search with repeats is a search without them, at that load.
"""

import cython
from cython.cimports.libc.math import ceil, exp, floor, log, log1p, sqrt

if not cython.compiled:
    from queuecalc.kernels.erlang import erlang_b, idle_servers, log_erlang_b
    from queuecalc.kernels.gamma import lesser_tail
    from queuecalc.kernels.newton import Search, next_trial, search_from

UNSETTLED = cython.declare(cython.double, float("nan"))
TIE = cython.declare(cython.double, 1e-11)  # a miss this near may be only rounding: B(1, 2) is exactly one fifth
ROUNDING = cython.declare(cython.double, 2.0**-52)
FEWEST_SERVERS = cython.declare(cython.double, 0.1)  # with fewer, 1 - B is a small difference


def load_with_repeats(load: float, servers: float, retry: float) -> float:
    """The A with A (1 - retry B) = load. With retry 1 it is the offered load behind a carried load."""
    if load == 0.0 or retry == 0.0:
        return load
    if not (1e-100 < load < 1e100 and servers >= FEWEST_SERVERS) or (retry > 0.9999 and load > servers * (1 - 1e-9)):
        return UNSETTLED
    search: Search = search_from(load)
    while search.steps_left:
        total = search.x
        blocking = erlang_b(total, servers)
        idle = idle_servers(total, servers, blocking)
        if total <= servers or retry < 0.5:
            excess = (total - load) - retry * total * blocking
        else:  # the same, without the difference of two large loads
            excess = (1.0 - retry) * (total - servers) + (servers - load) - retry * idle
        carried = total * (1.0 - blocking) if total <= servers else servers - idle
        variance = carried - total * blocking * idle
        search = next_trial(search, excess, (1.0 - retry) * total + retry * variance)
    return load if search.x < load else search.x


def blocking_with_repeats(load: float, servers: float, retry: float) -> float:
    total = load_with_repeats(load, servers, retry)
    return erlang_b(total, servers) if total >= 0.0 else UNSETTLED


def _log_odds(load: float, servers: float) -> float:
    """log(B / (1 - B)), which is nearly straight in log A at both ends."""
    if load >= servers:
        return -log(lesser_tail(servers, load))
    logarithm = log_erlang_b(load, servers)
    return logarithm - log1p(-exp(logarithm))


def _first_enough(load: float, target: float) -> float:
    # Fewer servers than the load to be carried are too few. The step is doubled until there are enough.
    too_few, step = floor(load * (1.0 - target) * (1.0 - TIE)), ceil(sqrt(load))
    while erlang_b(load, too_few + step) > target:
        too_few, step = too_few + step, 2.0 * step
    enough = too_few + step
    while enough - too_few > 1.0:
        middle = floor((too_few + enough) / 2.0)
        if erlang_b(load, middle) > target:
            too_few = middle
        else:
            enough = middle
    return enough


def least_servers(load: float, target: float, retry: float) -> float:
    total = load / (1.0 - retry * target)
    servers = _first_enough(total, target) if load > 0.0 else 1.0
    if retry == 0.0:
        return servers if erlang_b(load, servers - 1.0) > target * (1.0 + TIE) else UNSETTLED
    margin = 1e-9 / (1.0 - retry * target)  # the total load is rounded, and the blocking is a high power of it
    is_clear: cython.bint = erlang_b(total, servers) < target * (1.0 - margin)
    return servers if is_clear and erlang_b(total, servers - 1.0) > target * (1.0 + margin) else UNSETTLED


def real_servers(load: float, target: float, retry: float) -> float:
    """For load > 0."""
    total, goal = load / (1.0 - retry * target), log(target / (1.0 - target))
    if erlang_b(total, FEWEST_SERVERS) <= target:
        return UNSETTLED
    search: Search = search_from(_first_enough(total, target))
    while search.steps_left:
        here, beside = _log_odds(total, search.x), _log_odds(total, search.x * (1.0 + 1e-8))
        search = next_trial(search, goal - here, (here - beside) * 1e8)
    servers, nudge = search.x, ROUNDING
    while servers > 0.0 and nudge < TIE:  # onto the side where the target is met
        if blocking_with_repeats(load, servers, retry) <= target:
            return servers
        servers, nudge = servers + servers * nudge, 2.0 * nudge
    return UNSETTLED


def greatest_load(servers: float, target: float, retry: float) -> float:
    if servers < FEWEST_SERVERS:
        return UNSETTLED
    goal = log(target / (1.0 - target))
    search: Search = search_from(servers / (1.0 - target))
    while search.steps_left:
        total = search.x
        log_odds = _log_odds(total, servers)
        admitted = 1.0 / (1.0 + exp(log_odds))
        search = next_trial(search, log_odds - goal, idle_servers(total, servers, 1.0 - admitted) / admitted)
    load, nudge = search.x * (1.0 - retry * target), ROUNDING
    while load > 0.0 and nudge < TIE:  # onto the side where the target is met
        if blocking_with_repeats(load, servers, retry) <= target:
            return load
        load, nudge = load - load * nudge, 2.0 * nudge
    return UNSETTLED
