"""Erlang B and C for whole or real servers, from 1/B = 1 + Q(n, A) / d(n, A)."""

import cython
from cython.cimports.libc.math import exp, floor, log, log1p

if not cython.compiled:
    from queuecalc.kernels.gamma import lesser_tail, log_poisson


def erlang_b(load: float, servers: float) -> float:
    if servers == 0.0:
        return 1.0
    if load == 0.0:
        return 0.0
    if servers <= 40.0 and servers == floor(servers) and load > 1e-6:
        inverse, k = 1.0, 1.0  # the plain recurrence is quickest here, and cannot overflow
        while k <= servers:
            inverse = 1.0 + inverse * (k / load)
            k += 1.0
        return 1.0 / inverse
    if load >= servers:
        return 1.0 / (1.0 + lesser_tail(servers, load))
    poisson = exp(log_poisson(servers, load))
    return poisson / (1.0 - poisson * (lesser_tail(servers, load) - 1.0))


def log_erlang_b(load: float, servers: float) -> float:
    """For load > 0."""
    if servers == 0.0:
        return 0.0
    if load >= servers:
        return -log1p(lesser_tail(servers, load))
    logarithm = log_poisson(servers, load)
    return logarithm - log(1.0 - exp(logarithm) * (lesser_tail(servers, load) - 1.0))


def erlang_b_complement(load: float, servers: float) -> float:
    """1 - B, without the subtraction where B is close to 1."""
    if servers == 0.0 or load < servers:
        return 1.0 - erlang_b(load, servers)
    odds = lesser_tail(servers, load)
    return odds / (1.0 + odds)


def erlang_c(load: float, servers: float) -> float:
    """For load < servers."""
    blocking = erlang_b(load, servers)
    return min(1.0, servers * blocking / (servers - load + load * blocking))


def erlang_b_each(loads: cython.double[:], servers: cython.double[:], out: cython.double[:]) -> None:
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(out.shape[0]):
            out[i] = erlang_b(loads[i], servers[i])


def erlang_c_each(loads: cython.double[:], servers: cython.double[:], out: cython.double[:]) -> None:
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(out.shape[0]):
            out[i] = erlang_c(loads[i], servers[i])
