"""A day of changing calls and agents, played caller by caller. It shares no formula with the planner."""

import heapq
import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from queuecalc import limits
from queuecalc.arithmetic.domains import (
    AMOUNT,
    COUNT,
    OPEN_PROBABILITY,
    POSITIVE_COUNT,
    POSITIVE_TIME,
    PROBABILITY,
    STATE,
    TIME,
    Choice,
)
from queuecalc.arithmetic.types import FloatArray, Reals
from queuecalc.errors import InputError
from queuecalc.progress import Progress
from queuecalc.simulation.estimates import Estimate

_DOMAINS = {
    "calls": AMOUNT,
    "interval": POSITIVE_TIME,
    "handle_time": POSITIVE_TIME,
    "agents": COUNT,
    "within": TIME,
    "patience": POSITIVE_TIME,
    "join_probability": PROBABILITY,
}
_TALLIES = ("days", "calls", "in_time", "answered", "waited", "found_busy", "overtime")
_DAYS, _CALLS, _IN_TIME, _ANSWERED, _WAITED, _FOUND_BUSY, _OVERTIME = range(len(_TALLIES))


@dataclass
class _Caller:
    interval: int
    arrival: float
    is_answered: bool = False
    endurance: float = 0.0  # what is left of its patience, on a clock that runs at the rate of hanging up


class _OneDay:
    """Service and patience run on clocks of their own, whose pace is that of the present interval."""

    def __init__(self, x: Mapping[str, FloatArray], finishes: bool, random: np.random.Generator) -> None:
        self._x, self._finishes, self._random = x, finishes, random
        self.tallies = np.zeros((len(x["calls"]), len(_TALLIES)))
        self.tallies[:, _DAYS] = 1
        self._now = self._work = self._strain = 0.0
        self._agents = 0
        self._in_service: list[float] = []  # the readings of the work clock at which calls end
        self._queue: deque[_Caller] = deque()

    def play(self) -> None:
        x, random = self._x, self._random
        for place, length in enumerate(x["interval"].tolist()):
            start, self._place = self._now, place
            self._change_agents(int(x["agents"][place]), place - 1)
            for arrival in np.sort(random.uniform(start, start + length, random.poisson(x["calls"][place]))).tolist():
                self._run_to(arrival)
                self._arrive(_Caller(place, arrival))
            self._run_to(start + length)
        while self._queue and self._in_service:
            self._run_to(self._now + 10 * x["handle_time"][-1])

    def _run_to(self, moment: float) -> None:
        handle_time = self._x["handle_time"][self._place]
        while self._in_service and (end := self._now + (self._in_service[0] - self._work) * handle_time) <= moment:
            self._pass_time(end)
            heapq.heappop(self._in_service)
            self._answer()
        self._pass_time(moment)

    def _pass_time(self, until: float) -> None:
        span, self._now = until - self._now, until
        self._work += span / self._x["handle_time"][self._place]
        self._strain += span / self._x["patience"][self._place]

    def _arrive(self, caller: _Caller) -> None:
        is_full = len(self._in_service) >= self._agents
        self.tallies[caller.interval, _CALLS] += 1
        self.tallies[caller.interval, _FOUND_BUSY] += is_full
        if not is_full or self._random.random() < self._x["join_probability"][caller.interval]:
            caller.endurance = self._strain + self._random.standard_exponential()
            self._queue.append(caller)
            self._answer()

    def _answer(self) -> None:
        """Whoever has hung up is passed over when its turn comes."""
        while self._queue and len(self._in_service) < self._agents:
            caller = self._queue.popleft()
            if caller.endurance < self._strain:
                continue
            heapq.heappush(self._in_service, self._work + self._random.standard_exponential())
            if not caller.is_answered:
                wait, tallies = self._now - caller.arrival, self.tallies[caller.interval]
                tallies[_ANSWERED] += 1
                tallies[_WAITED] += wait
                tallies[_IN_TIME] += wait <= self._x["within"][caller.interval]

    def _change_agents(self, agents: int, ended: int) -> None:
        calls, going = self._in_service, self._agents - agents
        if going > 0:
            self._random.shuffle(calls)
            if self._finishes:
                taken = int((self._random.permutation(self._agents)[:going] < len(calls)).sum())
                self.tallies[ended, _OVERTIME] = taken
            else:
                taken = max(len(calls) - agents, 0)
                patiences = self._strain + self._random.standard_exponential(taken)
                self._queue.extendleft(_Caller(ended, self._now, True, each) for each in patiences)
            del calls[:taken]
            heapq.heapify(calls)
        self._agents = agents
        self._answer()


def simulate_day(
    *,
    calls: Reals,
    interval: Reals,
    handle_time: Reals,
    agents: Reals,
    within: Reals = 0,
    patience: Reals | None = None,
    join_probability: Reals = 1,
    shift_end: str = "finish",
    replications: int = 1000,
    confidence: float = 0.95,
    seed: int | None = None,
) -> dict[str, list[Estimate | None]]:
    """Play a day of `staff(carry_over=True)` many times from an empty start, and estimate each interval's figures.

    An estimate is None where no caller came, or none was answered.

    `calls` and `agents` are those of each `interval`. It, `handle_time`, `patience` and `within` are in one unit of
    time. These, `join_probability` and `shift_end` are as in `staff`. The day is played `replications` times from the
    `seed`, and the intervals have this `confidence`.

    >>> day = simulate_day(calls=[4, 8], interval=900, handle_time=300, agents=3, within=20, seed=1)
    >>> 0.6065 in day["service_level"][1]
    True
    """
    arguments = dict(locals())
    given = {
        name: domain.check_array(name, arguments[name])
        for name, domain in _DOMAINS.items()
        if arguments[name] is not None
    }
    given.setdefault("patience", np.array(math.inf))
    count = max(values.size for values in given.values())
    if any(values.ndim > 1 or values.size not in (1, count) for values in given.values()):
        raise InputError("give each quantity as one number, or as a list with one for each interval")
    x = {name: np.broadcast_to(values, count) for name, values in given.items()}
    finishes = Choice("finish", "leave").check("shift_end", shift_end) == "finish"
    if (days := int(POSITIVE_COUNT.check("replications", replications))) < 20:
        raise InputError("intervals need 20 replications or more")
    limits.enforce(
        days * (x["calls"].sum() + 10 * count), 10**8, "calls to play one by one", "ask for fewer replications"
    )
    reach = special.stdtrit(days - 1, (1 + float(OPEN_PROBABILITY.check("confidence", confidence))) / 2)
    random, played = np.random.default_rng(None if seed is None else int(STATE.check("seed", seed))), []
    with Progress("simulating", days) as progress:
        for _ in range(days):
            day = _OneDay(x, finishes, random)
            day.play()
            played.append(day.tallies)
            progress.advance()
    each_day, offered, in_time, answered, waited, found_busy, overtime = np.array(played).T
    ratios = {
        "service_level": (in_time, offered),
        "speed_of_answer": (waited, answered),
        "abandonment": (offered - answered, offered),
        "all_busy_probability": (found_busy, offered),
        "overtime_calls": (overtime, each_day),
    }
    return {name: [_ratio(*terms, reach) for terms in zip(*pair)] for name, pair in ratios.items()}


def _ratio(above: FloatArray, below: FloatArray, reach: float) -> Estimate | None:
    """The days are independent. One more event is allowed for, so that a rare one that never came has an interval."""
    if not below.any():
        return None
    value = float(above.sum() / below.sum())
    error = float(np.sqrt(((above - value * below) ** 2).sum() + max(above.max(), 1) ** 2) / below.sum())
    return Estimate(value, max(value - reach * error, 0.0), value + reach * error, error)
