"""The look-ups backwards: the servers, load or sources that meet a blocking target."""

import math
from typing import Any, Literal, overload

from queuecalc.arithmetic.domains import LOAD, PROBABILITY, REAL_COUNT, has_symbols
from queuecalc.arithmetic.kinds import FLOATS
from queuecalc.arithmetic.roots import first_whole, rising_root
from queuecalc.arithmetic.types import (
    FloatArray,
    IntArray,
    Number,
    Real,
    Reals,
    Result,
    Scalars,
)
from queuecalc.errors import UnreachableError
from queuecalc.kernels import erlang as kernel
from queuecalc.modelling.base import Model
from queuecalc.models.engset import Engset
from queuecalc.models.erlang_b import ErlangB
from queuecalc.planning.broadcasting import elementwise
from queuecalc.planning.dimensioning import solve_for
from queuecalc.planning.targets import Target


def _invert(
    model: type[Model], vary: str, digits: int | None, *, whole: bool | None = None, **arguments: object
) -> Result:
    def one(blocking: object, **known: object) -> Number:
        target = Target("blocking", PROBABILITY.check("blocking", blocking), is_upper=True)
        return solve_for(model, known, vary, [target], whole=whole, digits=digits, is_monotone=True)

    return elementwise(one, digits, **arguments)


def _is_plain(size: float, blocking: float, retry: float, digits: int | None) -> bool:
    """Whether the kernel alone can answer, which is ten times as quick as the general search."""
    are_numbers = type(size) in (int, float) and type(blocking) is float and type(retry) is int
    return are_numbers and retry == 0 and digits is None and 0 < size < 1e8 and 1e-200 < blocking < 1


def _log_excess(load: float, servers: float, blocking: float) -> float:
    reached = kernel.erlang_b(load, servers)
    return (
        math.log1p((reached - blocking) / blocking) if reached > blocking / 2 else math.log(reached / blocking + 1e-300)
    )


@overload
def erlang_b_servers(
    *, load: Real, blocking: Real, retry: Real = ..., whole: Literal[True] = ..., digits: None = ...
) -> int: ...
@overload
def erlang_b_servers(
    *, load: Reals, blocking: Reals, retry: Reals = ..., whole: Literal[True] = ..., digits: None = ...
) -> IntArray: ...
@overload
def erlang_b_servers(
    *, load: Real, blocking: Real, retry: Real = ..., whole: bool = ..., digits: None = ...
) -> float: ...
@overload
def erlang_b_servers(
    *, load: Reals, blocking: Reals, retry: Reals = ..., whole: bool = ..., digits: None = ...
) -> FloatArray: ...
@overload
def erlang_b_servers(
    *, load: Scalars, blocking: Scalars, retry: Scalars = ..., whole: bool = ..., digits: int | None = ...
) -> Result: ...
def erlang_b_servers(
    *, load: Any, blocking: Any, retry: Any = 0, whole: bool = True, digits: int | None = None
) -> Result:
    """The least number of servers whose blocking is at most the target. With whole=False, the real number.

    >>> erlang_b_servers(load=50, blocking=0.01)
    64
    """
    if whole is True and _is_plain(load, blocking, retry, digits):
        servers = first_whole(lambda count: kernel.erlang_b(load, count) <= blocking, int(load * (1 - blocking) / 2))
        if kernel.erlang_b(load, servers - 1) > blocking * (1 + 1e-11):  # else it may be a tie
            return servers
    return _invert(ErlangB, "servers", digits, whole=whole, load=load, blocking=blocking, retry=retry)


@overload
def erlang_b_load(*, servers: Real, blocking: Real, retry: Real = ..., digits: None = ...) -> float: ...
@overload
def erlang_b_load(*, servers: Reals, blocking: Reals, retry: Reals = ..., digits: None = ...) -> FloatArray: ...
@overload
def erlang_b_load(*, servers: Scalars, blocking: Scalars, retry: Scalars = ..., digits: int | None = ...) -> Result: ...
def erlang_b_load(*, servers: Any, blocking: Any, retry: Any = 0, digits: int | None = None) -> Result:
    """The greatest offered load, in erlangs, whose blocking is at most the target.

    >>> round(erlang_b_load(servers=15, blocking=0.01), 9)
    8.108042797
    """
    if _is_plain(servers, blocking, retry, digits) and servers >= 1 and blocking < 0.5:
        return rising_root(lambda load: _log_excess(float(load), servers, blocking), float(servers), FLOATS.epsilon / 2)
    return _invert(ErlangB, "load", digits, servers=servers, blocking=blocking, retry=retry)


@overload
def erlang_b_offered_load(*, servers: Real, carried_load: Real, digits: None = ...) -> float: ...
@overload
def erlang_b_offered_load(*, servers: Reals, carried_load: Reals, digits: None = ...) -> FloatArray: ...
@overload
def erlang_b_offered_load(*, servers: Scalars, carried_load: Scalars, digits: int | None = ...) -> Result: ...
def erlang_b_offered_load(*, servers: Scalars, carried_load: Scalars, digits: int | None = None) -> Result:
    """The offered load behind a measured carried load: the A with A (1 - B) = carried_load.

    >>> round(erlang_b_offered_load(servers=1, carried_load=0.5), 12)
    1.0
    """
    return from_carried_load(ErlangB, "load", digits, servers=servers, carried_load=carried_load)


def from_carried_load(model: type[Model], vary: str, digits: int | None, **arguments: object) -> Result:
    def one(carried_load: object, **counts: object) -> Number:
        target = Target("carried_load", LOAD.check("carried_load", carried_load), is_upper=True)
        for name in sorted({"servers", "sources"} & set(counts)):
            if not has_symbols(target.bound, count := counts[name]) and target.bound >= REAL_COUNT.check(name, count):
                raise UnreachableError(
                    f"carried_load ({carried_load}) must be below {name} ({count}): no more can be carried"
                )
        return solve_for(model, counts, vary, [target], digits=digits, is_monotone=True)

    return elementwise(one, digits, **arguments)


@overload
def engset_idle_load(*, sources: Real, servers: Real, carried_load: Real, digits: None = ...) -> float: ...
@overload
def engset_idle_load(*, sources: Reals, servers: Reals, carried_load: Reals, digits: None = ...) -> FloatArray: ...
@overload
def engset_idle_load(
    *, sources: Scalars, servers: Scalars, carried_load: Scalars, digits: int | None = ...
) -> Result: ...
def engset_idle_load(*, sources: Scalars, servers: Scalars, carried_load: Scalars, digits: int | None = None) -> Result:
    """The idle load at which Engset's model carries a measured load: the way back from a common-source simulation.

    >>> round(engset_idle_load(sources=40, servers=10, carried_load=3.6312523184583), 10)
    0.1
    """
    return from_carried_load(Engset, "idle_load", digits, sources=sources, servers=servers, carried_load=carried_load)


@overload
def engset_servers(*, sources: Real, blocking: Real, load: Real | None = ..., idle_load: Real | None = ...) -> int: ...
@overload
def engset_servers(
    *, sources: Reals, blocking: Reals, load: Reals | None = ..., idle_load: Reals | None = ...
) -> IntArray: ...
@overload
def engset_servers(
    *, sources: Scalars, blocking: Scalars, load: Scalars | None = ..., idle_load: Scalars | None = ...
) -> Result: ...
def engset_servers(
    *, sources: Scalars, blocking: Scalars, load: Scalars | None = None, idle_load: Scalars | None = None
) -> Result:
    """The least number of servers whose call congestion is at most the target.

    >>> engset_servers(sources=250, load=75, blocking=0.01)
    88
    """
    return _invert(Engset, "servers", None, sources=sources, blocking=blocking, load=load, idle_load=idle_load)


@overload
def engset_load(*, sources: Real, servers: Real, blocking: Real, digits: None = ...) -> float: ...
@overload
def engset_load(*, sources: Reals, servers: Reals, blocking: Reals, digits: None = ...) -> FloatArray: ...
@overload
def engset_load(*, sources: Scalars, servers: Scalars, blocking: Scalars, digits: int | None = ...) -> Result: ...
def engset_load(*, sources: Scalars, servers: Scalars, blocking: Scalars, digits: int | None = None) -> Result:
    """The greatest total load whose call congestion is at most the target.

    >>> round(engset_load(sources=10, servers=5, blocking=0.01634996239), 8)
    2.0
    """
    return _invert(Engset, "load", digits, sources=sources, servers=servers, blocking=blocking)


@overload
def engset_sources(*, servers: Real, blocking: Real, load: Real | None = ..., idle_load: Real | None = ...) -> int: ...
@overload
def engset_sources(
    *, servers: Reals, blocking: Reals, load: Reals | None = ..., idle_load: Reals | None = ...
) -> IntArray: ...
@overload
def engset_sources(
    *, servers: Scalars, blocking: Scalars, load: Scalars | None = ..., idle_load: Scalars | None = ...
) -> Result: ...
def engset_sources(
    *, servers: Scalars, blocking: Scalars, load: Scalars | None = None, idle_load: Scalars | None = None
) -> Result:
    """The greatest number of sources whose call congestion is at most the target.

    >>> engset_sources(servers=10, idle_load=0.1, blocking=0.0016)
    40
    """
    return _invert(Engset, "sources", None, servers=servers, blocking=blocking, load=load, idle_load=idle_load)
