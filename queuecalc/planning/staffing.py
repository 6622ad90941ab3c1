"""Call-centre staffing, one interval at a time, each taken to be in its steady state."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Generic, Required, TypedDict, TypeVar, Unpack, overload

import numpy as np

from queuecalc import limits
from queuecalc.arithmetic.domains import (
    AMOUNT,
    BELOW_ONE,
    COUNT,
    OPEN_PROBABILITY,
    POSITIVE_PROBABILITY,
    POSITIVE_TIME,
    PROBABILITY,
    TIME,
    element_name,
)
from queuecalc.arithmetic.types import (
    BoolArray,
    Duration,
    FloatArray,
    HasArray,
    IntArray,
    Real,
    Reals,
)
from queuecalc.errors import InputError
from queuecalc.kernels import staffing as kernel
from queuecalc.planning.broadcasting import broadcast

DOMAINS = {
    "calls": AMOUNT,
    "interval": POSITIVE_TIME,
    "handle_time": TIME,
    "service_level": BELOW_ONE,
    "within": TIME,
    "speed_of_answer": POSITIVE_TIME,
    "abandonment": OPEN_PROBABILITY,
    "max_occupancy": POSITIVE_PROBABILITY,
    "patience": POSITIVE_TIME,
    "join_probability": PROBABILITY,
    "shrinkage": BELOW_ONE,
    "agents": COUNT,
}
TARGETS = ("service_level", "speed_of_answer", "abandonment", "max_occupancy")
MOST_LOAD = 10_000_000


_Count = TypeVar("_Count")
_Figure = TypeVar("_Figure")
_Level = TypeVar("_Level")
_Flag = TypeVar("_Flag")
One = Real | Duration
Many = One | Sequence[One] | Sequence[Sequence[One]] | HasArray


class _Settings(TypedDict, Generic[_Figure], total=False):
    """The arguments of `staff` but `within`, for its overloads."""

    calls: Required[_Figure]
    interval: Required[_Figure]
    handle_time: Required[_Figure]
    service_level: _Figure | None
    speed_of_answer: _Figure | None
    abandonment: _Figure | None
    max_occupancy: _Figure | None
    patience: _Figure | None
    join_probability: _Figure
    shrinkage: _Figure
    agents: _Figure | None


@dataclass(frozen=True)
class Staffing(Generic[_Count, _Figure, _Level, _Flag]):
    """One value for each interval: arrays, or numbers if every input was one.

    `agents` are on the phones, and `scheduled` allows for shrinkage. The fractional figures are what the targets
    need before rounding up, for adding over small queues. `abandonment` counts those who balk too. Where
    `overloaded`, the queue grows without end: the service level is 0 and the speed of answer infinite.
    `service_level` is None unless `within` was given.
    """

    agents: _Count
    scheduled: _Count
    fractional_agents: _Figure
    fractional_scheduled: _Figure
    service_level: _Level
    speed_of_answer: _Figure
    abandonment: _Figure
    occupancy: _Figure
    all_busy_probability: _Figure
    load: _Figure
    overloaded: _Flag

    def as_dict(self) -> dict[str, _Count | _Figure | _Level | _Flag]:
        """The columns by name, ready for a DataFrame."""
        return {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) is not None}


@overload
def staff(*, within: One, **settings: Unpack[_Settings[One]]) -> Staffing[int, float, float, bool]: ...
@overload
def staff(*, within: None = ..., **settings: Unpack[_Settings[One]]) -> Staffing[int, float, None, bool]: ...
@overload
def staff(
    *, within: Many, **settings: Unpack[_Settings[Many]]
) -> Staffing[IntArray, FloatArray, FloatArray, BoolArray]: ...
@overload
def staff(
    *, within: None = ..., **settings: Unpack[_Settings[Many]]
) -> Staffing[IntArray, FloatArray, None, BoolArray]: ...
@overload
def staff(**settings: object) -> Staffing: ...
def staff(  # type: ignore[misc]  # mypy cannot see that the overloads name these same keywords
    *,
    calls: object,
    interval: object,
    handle_time: object,
    service_level: object = None,
    within: object = None,
    speed_of_answer: object = None,
    abandonment: object = None,
    max_occupancy: object = None,
    patience: object = None,
    join_probability: object = 1,
    shrinkage: object = 0,
    agents: object = None,
) -> Staffing:
    """The least agents that meet every target given; or, given `agents`, the service that results.

    Erlang C, or Erlang A with a mean `patience`. All times are in one unit. Any argument may be an array.

    >>> plan = staff(calls=100, interval=1800, handle_time=180, service_level=0.8, within=20, shrinkage=0.3)
    >>> plan.agents, plan.scheduled, round(plan.service_level, 5)
    (14, 20, 0.88835)
    """
    given = {
        name: value
        for name, value in locals().items()
        if value is not None or name in ("calls", "interval", "handle_time")
    }
    targets = [name for name in TARGETS if name in given]
    if bool(targets) == (agents is not None):
        raise InputError(f"give either agents or at least one target ({', '.join(TARGETS)}), and not both")
    if service_level is not None and within is None:
        raise InputError("service_level needs within, the time in which calls are to be answered")
    x = dict(zip(given, broadcast({name: DOMAINS[name].check_array(name, value) for name, value in given.items()})))
    if abandonment is not None and patience is None and (x["join_probability"] == 1).all():
        raise InputError("no one abandons in Erlang C; for an abandonment target give a patience or a join_probability")
    if (is_bad := (x["calls"] > 0) & (x["handle_time"] == 0)).any():
        raise InputError(
            f"{element_name('handle_time', tuple(np.argwhere(is_bad)[0]))} must be above 0 where there are calls"
        )
    unit = np.where(x["handle_time"] > 0, x["handle_time"], 1)
    with np.errstate(over="ignore"):
        load, renege_rate = x["calls"] * x["handle_time"] / x["interval"], unit / x.get("patience", np.inf)
        limits.enforce(np.max(load / x.get("max_occupancy", 1), initial=0), MOST_LOAD, "erlangs in an interval")
        if patience is not None:
            limits.enforce(
                np.max(np.maximum(load, 1) / renege_rate, initial=0),
                10**11,
                "calls in one mean patience",
                "leave patience out",
            )
            limits.enforce(
                np.max(renege_rate, initial=0), 10**11, "handle_time over patience", "use join_probability=0"
            )
        goals = [
            x.get("service_level", 0),
            x.get("speed_of_answer", np.inf) / unit,
            x.get("abandonment", 1),
            x.get("max_occupancy", 1),
        ]
        rows = [
            load,
            x["join_probability"],
            renege_rate,
            np.minimum(x.get("within", 0) / unit, 1e100),
            x.get("agents", -1),
            *goals,
        ]
    out = np.empty((7, load.size))
    kernel.staff(np.array([np.broadcast_to(row, load.shape).ravel() for row in rows], dtype=float), out)
    needed, fractional, level, answer_time, lost, occupancy, all_busy = out.reshape(7, *load.shape)
    present = 1 - x["shrinkage"]
    scheduled = np.ceil(needed / present * (1 - 1e-13))  # 14 / 0.7 is a rounding above 20
    columns = [
        needed.astype(int),
        scheduled.astype(int),
        fractional,
        fractional / present,
        None if within is None else level,
    ]
    columns += [answer_time * unit, lost, occupancy, all_busy, load, np.isinf(answer_time)]
    return Staffing(*(column if column is None or load.ndim else column.item() for column in columns))


def estimate_patience(*, abandonment: Reals, mean_wait: Many, calls: Reals = 1) -> float:
    """The mean patience behind a reported share of abandoned calls and the mean wait of all callers.

    It is the total time waited over the number who abandoned, so several intervals are pooled by their `calls`.

    >>> estimate_patience(abandonment=0.05, mean_wait=15)
    300.0
    """
    given = {
        "abandonment": PROBABILITY.check_array("abandonment", abandonment),
        "mean_wait": TIME.check_array("mean_wait", mean_wait),
    }
    shares, waits, weights = broadcast(given | {"calls": AMOUNT.check_array("calls", calls)})
    if not (shares * weights).any() or not (waits * weights).any():
        raise InputError("patience can be estimated only where some callers waited and some abandoned")
    return float((waits * weights).sum() / (shares * weights).sum())
