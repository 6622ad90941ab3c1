"""One-call answers. Every argument is a keyword, and may be an array, broadcast as NumPy does.

Each function first tries the case of plain numbers in range, which goes straight to a kernel. Anything else takes
the general path, where bad input gets its error.
"""

from collections.abc import Callable
from typing import Any, overload

from queuecalc.arithmetic.domains import LOAD, REAL_COUNT, has_symbols
from queuecalc.arithmetic.kinds import FLOATS, Arithmetic, Number, choose
from queuecalc.arithmetic.types import (
    FloatArray,
    Real,
    Reals,
    Result,
    Scalars,
)
from queuecalc.errors import UndefinedError, UnstableError
from queuecalc.kernels import engset as engset_kernel, erlang as erlang_kernel
from queuecalc.modelling.erlang import blocked_and_admitted, share_who_wait
from queuecalc.models.engset import Engset
from queuecalc.models.erlang_b import ErlangB
from queuecalc.planning.broadcasting import elementwise, plain_arrays

_PLAIN = frozenset((int, float))
_erlang_b = erlang_kernel.erlang_b


@overload
def erlang_b(*, load: Real, servers: Real, retry: Real = ..., digits: None = ...) -> float: ...
@overload
def erlang_b(*, load: Reals, servers: Reals, retry: Reals = ..., digits: None = ...) -> FloatArray: ...
@overload
def erlang_b(*, load: Scalars, servers: Scalars, retry: Scalars = ..., digits: int | None = ...) -> Result: ...
def erlang_b(*, load: Any, servers: Any, retry: Any = 0, digits: int | None = None) -> Result:
    """The share of calls that `servers` trunks refuse at `load` erlangs: (A^n / n!) / sum of A^k / k!.

    Servers need not be whole. `retry` is the share of blocked calls that come back (extended Erlang B).

    >>> round(erlang_b(load=10, servers=15), 10)
    0.0364969455
    """
    is_plain = type(retry) is int and not retry and digits is None
    if is_plain and type(load) in _PLAIN and type(servers) in _PLAIN and 0 <= load < 1e300 and 0 <= servers <= 1e9:
        return _erlang_b(load, servers)
    if is_plain and (answer := _in_one_loop(erlang_kernel.erlang_b_each, load, servers)) is not None:
        return answer
    return elementwise(
        lambda **case: ErlangB(**case).solve(digits=digits).blocking, digits, load=load, servers=servers, retry=retry
    )


@overload
def log_erlang_b(*, load: Real, servers: Real, digits: None = ...) -> float: ...
@overload
def log_erlang_b(*, load: Reals, servers: Reals, digits: None = ...) -> FloatArray: ...
@overload
def log_erlang_b(*, load: Scalars, servers: Scalars, digits: int | None = ...) -> Result: ...
def log_erlang_b(*, load: Scalars, servers: Scalars, digits: int | None = None) -> Result:
    """The natural logarithm of Erlang B, for blocking too small for a float.

    >>> round(log_erlang_b(load=1, servers=1000), 4)
    -5913.1282
    """

    def formula(arithmetic: Arithmetic, load: Number, servers: Number) -> Number:
        if load == 0 and servers != 0:
            raise UndefinedError("at load 0 the blocking is 0, which has no logarithm; use erlang_b")
        if arithmetic is FLOATS:
            return erlang_kernel.log_erlang_b(float(load), float(servers))
        blocked, admitted = blocked_and_admitted(arithmetic, load, servers)
        if arithmetic.kind == "digits" and admitted < 0.5:
            return arithmetic.function("log1p", -admitted)
        return arithmetic.log(arithmetic.finish(blocked) if arithmetic.kind == "symbolic" else blocked)

    return _of_load_and_servers(formula, load, servers, digits)


@overload
def erlang_b_derivative(*, load: Real, servers: Real, by: str, digits: None = ...) -> float: ...
@overload
def erlang_b_derivative(*, load: Reals, servers: Reals, by: str, digits: None = ...) -> FloatArray: ...
@overload
def erlang_b_derivative(*, load: Scalars, servers: Scalars, by: str, digits: int | None = ...) -> Result: ...
def erlang_b_derivative(*, load: Scalars, servers: Scalars, by: str, digits: int | None = None) -> Result:
    """The derivative of Erlang B by "load" or by "servers".

    >>> round(erlang_b_derivative(load=10, servers=15, by="load"), 8)
    0.0195805
    """
    return elementwise(
        lambda **case: ErlangB(**case).solve(digits=digits).derivative(by), digits, load=load, servers=servers
    )


@overload
def erlang_c(*, load: Real, servers: Real, digits: None = ...) -> float: ...
@overload
def erlang_c(*, load: Reals, servers: Reals, digits: None = ...) -> FloatArray: ...
@overload
def erlang_c(*, load: Scalars, servers: Scalars, digits: int | None = ...) -> Result: ...
def erlang_c(*, load: Any, servers: Any, digits: int | None = None) -> Result:
    """The share of arrivals that must wait in M/M/c: n B / (n - A + A B). The load must be below the servers.

    >>> round(erlang_c(load=10, servers=14), 10)
    0.1741319336
    """
    if digits is None and type(load) in _PLAIN and type(servers) in _PLAIN and 0 <= load < servers <= 1e9:
        return erlang_kernel.erlang_c(load, servers)
    if digits is None and (answer := _in_one_loop(erlang_kernel.erlang_c_each, load, servers, stable=True)) is not None:
        return answer

    def formula(arithmetic: Arithmetic, load: Number, servers: Number) -> Number:
        if not has_symbols(load, servers) and load >= servers:
            raise UnstableError(
                f"the queue is unstable: load ({float(load):.10g}) must be below servers ({float(servers):.10g}); "
                "add servers, or use ErlangA or MMcK, where customers leave"
            )
        return share_who_wait(arithmetic, load, servers)

    return _of_load_and_servers(formula, load, servers, digits)


@overload
def engset(
    *, sources: Real, servers: Real, idle_load: Real | None = ..., load: Real | None = ..., digits: None = ...
) -> float: ...
@overload
def engset(
    *, sources: Reals, servers: Reals, idle_load: Reals | None = ..., load: Reals | None = ..., digits: None = ...
) -> FloatArray: ...
@overload
def engset(
    *,
    sources: Scalars,
    servers: Scalars,
    idle_load: Scalars | None = ...,
    load: Scalars | None = ...,
    digits: int | None = ...,
) -> Result: ...
def engset(*, sources: Any, servers: Any, idle_load: Any = None, load: Any = None, digits: int | None = None) -> Result:
    """Engset's call congestion: the share of attempts that are refused. Give either `idle_load` or the total `load`.

    >>> round(engset(sources=10, servers=5, load=2), 10)
    0.0163499624
    """
    if digits is None and type(sources) is int and type(servers) is int and 0 <= servers < sources <= 1e9:
        if load is None and type(idle_load) in _PLAIN and 0 <= idle_load < 1e100:
            return engset_kernel.time_congestion(sources - 1, servers, idle_load)
        if idle_load is None and type(load) in _PLAIN and 1e-100 < load < 1e100 and servers <= 500:
            found, blocking = engset_kernel.from_load(sources, servers, load)
            if found > 0:
                return blocking
    return _engset_measure("blocking", digits, sources=sources, servers=servers, idle_load=idle_load, load=load)


@overload
def engset_time_congestion(
    *, sources: Real, servers: Real, idle_load: Real | None = ..., load: Real | None = ..., digits: None = ...
) -> float: ...
@overload
def engset_time_congestion(
    *, sources: Reals, servers: Reals, idle_load: Reals | None = ..., load: Reals | None = ..., digits: None = ...
) -> FloatArray: ...
@overload
def engset_time_congestion(
    *,
    sources: Scalars,
    servers: Scalars,
    idle_load: Scalars | None = ...,
    load: Scalars | None = ...,
    digits: int | None = ...,
) -> Result: ...
def engset_time_congestion(
    *,
    sources: Scalars,
    servers: Scalars,
    idle_load: Scalars | None = None,
    load: Scalars | None = None,
    digits: int | None = None,
) -> Result:
    """The share of time that every server is busy in Engset's model. Give either `idle_load` or the total `load`.

    >>> round(engset_time_congestion(sources=40, servers=10, idle_load=0.1), 10)
    0.0018741499
    """
    return _engset_measure("time_congestion", digits, sources=sources, servers=servers, idle_load=idle_load, load=load)


def _engset_measure(name: str, digits: int | None, **arguments: object) -> Result:
    return elementwise(lambda **case: getattr(Engset(**case).solve(digits=digits), name), digits, **arguments)


def _of_load_and_servers(formula: Callable[..., Number], load: object, servers: object, digits: int | None) -> Result:
    def one(load: object, servers: object) -> Number:
        values = LOAD.check("load", load), REAL_COUNT.check("servers", servers)
        return choose(values, digits).evaluate(lambda working: formula(working, *map(working.number, values)))

    return elementwise(one, digits, load=load, servers=servers)


def _in_one_loop(
    kernel: Callable[..., None], load: object, servers: object, *, stable: bool = False
) -> FloatArray | None:
    """The answers for arrays of ordinary numbers, or None if the general path must take them."""
    arrays = plain_arrays(load=(LOAD, load), servers=(REAL_COUNT, servers))
    if arrays is None or (stable and (arrays[0] >= arrays[1]).any()):
        return None
    loads, counts = (array.flatten() for array in arrays)
    kernel(loads, counts, loads)
    return loads.reshape(arrays[0].shape)
