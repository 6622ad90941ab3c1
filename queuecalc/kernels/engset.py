"""Engset's formula, and the idle load that belongs to a total load."""

import cython
from cython.cimports.libc.math import exp, fabs

if not cython.compiled:
    from queuecalc.kernels.linear_law import Rates, Sums, sum_law


def _busy_servers(sources: float, servers: float, idle_load: float) -> Sums:
    return sum_law(
        Rates(
            birth=sources,
            birth_slope=-1.0,
            death=0.0,
            death_slope=1.0,
            scale=idle_load,
            top=servers,
            birth_error=0.0,
            scale_error=0.0,
        )
    )


def time_congestion(sources: float, servers: float, idle_load: float) -> float:
    """Call congestion is this with one source fewer."""
    if servers > sources:
        return 0.0
    sums: Sums = _busy_servers(sources, servers, idle_load)
    return sums.last_weight / sums.total


def from_load(sources: float, servers: float, load: float) -> tuple[float, float]:
    """The idle load a and the call congestion B, for servers < sources and load > 0; a is -1 if none was found.

    Newton's method in log a on 1/a + (1 - B) = sources / load, whose left side falls as a grows.
    """
    low, high = load / sources, 1e300
    idle_load = load / (sources - min(load, servers))
    _: cython.int
    for _ in range(200):
        sums: Sums = _busy_servers(sources - 1.0, servers, idle_load)
        blocking = sums.last_weight / sums.total
        if blocking < 0.5:
            excess = 1.0 / idle_load - (sources - load) / load - blocking
        else:
            admitted = (sums.inner + sums.first_weight) / sums.total if servers > 0.0 else 0.0
            excess = 1.0 / idle_load + admitted - sources / load
        step = excess / (1.0 / idle_load + blocking * sums.headroom)
        if fabs(step) * (1.0 + sums.headroom) < 1e-8 or fabs(step) < 4e-16:
            return idle_load * (1.0 + step), blocking * (1.0 + step * sums.headroom)  # d log B / d log a = headroom
        if excess > 0.0:
            low = idle_load
        else:
            high = idle_load
        idle_load *= exp(max(-2.0, min(2.0, step)))
        if not low <= idle_load <= high:
            idle_load = 0.5 * (low + high)
    return -1.0, 0.0
