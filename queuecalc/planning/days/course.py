"""How the number present, and those who wait, move through one interval and across its end.

These are the forward equations of M(t)/M/s(t)+M. The law of the number present is listed as far as it has any weight.
Those who wait are listed by the number waiting ahead of them.
"""

import math
from typing import NamedTuple

import numpy as np

from queuecalc import limits
from queuecalc.arithmetic.types import FloatArray
from queuecalc.kernels.days import carry

LAW, WAITING, AGE = range(3)
_NEGLIGIBLE = 1e-13
_MOST_LOST = 1e-11  # of the law, past the end of the list, in one interval
_MOST_WORK = 2 * 10**10  # states times events, in one interval


class Interval(NamedTuple):
    length: float
    arrival_rate: float
    service_rate: float
    renege_rate: float
    join_probability: float
    within: float


def trimmed(weights: FloatArray) -> FloatArray:
    """Without the end that does not matter."""
    matters = np.flatnonzero(weights > _NEGLIGIBLE)
    return weights[: matters[-1] + 1] if len(matters) else weights[:0]


class Course:
    """The three rows of the kernel's state, under one interval's rates."""

    def __init__(self, interval: Interval, servers: int, size: int, *, is_joined: bool = False) -> None:
        """If it `is_joined`, new arrivals are added to the row of those who wait."""
        arrival, joining = interval.arrival_rate, interval.join_probability
        self._servers, self._interval = servers, interval
        self._rates = np.array(
            [arrival, arrival * joining, interval.service_rate, interval.renege_rate, joining * is_joined]
        )
        self._state, self._integral = np.zeros((2, 3, size + 2))
        self._work = np.zeros((3, 5, size + 2))
        self.rows, self.integrals = self._state[:, 1:-1], self._integral[:, 1:-1]

    def has_lost(self) -> bool:
        """Whether more than a trace of the law has flowed past the end of the list."""
        return bool(self.integrals[LAW, -1] * self._rates[1] > _MOST_LOST)

    def start(self, row: int, weights: FloatArray) -> None:
        self.rows[row, : len(weights)], self.rows[row, len(weights) :] = weights, 0

    def advance(self, span: float, first_row: int, last_row: int) -> None:
        interval, size = self._interval, self.rows.shape[1]
        if span > 0:
            pace = interval.arrival_rate + self._servers * interval.service_rate + size * interval.renege_rate
            limits.enforce(
                pace * span * size, _MOST_WORK, "steps for one interval with carry-over", "leave carry_over out"
            )
            carry(self._state, self._integral, self._work, self._rates, self._servers, span, first_row, last_row)


def room_for(law: FloatArray, interval: Interval, servers: int) -> int:
    """A first guess at the states that an interval needs. `has_lost` says if it was too few."""
    load, calls = interval.arrival_rate / interval.service_rate, interval.arrival_rate * interval.length
    likely = min(load, len(law) + calls)
    queue = 0.0  # a patient queue's tail is geometric, or else it grows by the excess
    if load >= servers and not interval.renege_rate:
        queue = max(len(law) - servers, 0) + calls * (1 - servers / max(load, 1e-300)) + 10 * math.sqrt(calls)
    if 0 < load < servers and not interval.renege_rate:
        queue = min(25 / math.log(servers / load), 12 * math.sqrt(calls))
    return max(len(law) + 1, servers + 12 + int(queue), int(likely + 9 * math.sqrt(likely)) + 12)


def law_across(law: FloatArray, before: int, after: int, *, finishes: bool) -> tuple[FloatArray, float]:
    """The law once the servers have changed, and the mean number of calls that those who go take with them."""
    if after >= before or not finishes:
        return law, 0.0
    going = before - after
    overtime = going / before * float(law @ np.minimum(np.arange(len(law)), before))
    law = np.concatenate([law, np.zeros(max(before + 1 - len(law), 0))])
    busy = np.arange(before + 1.0)
    head = law[: before + 1].copy()  # with no one waiting, each server who goes may be idle
    for servers in range(before, after, -1):
        taken = head * busy[: servers + 1] / servers
        head = head[:-1] - taken[:-1] + taken[1:]
    return np.concatenate([head, law[before + 1 :]]), overtime


def waiting_across(waiting: FloatArray, before: int, after: int, *, finishes: bool) -> tuple[FloatArray, float]:
    """Those who still wait once the servers have changed, and the weight of those who are answered by that."""
    if after >= before:
        return waiting[after - before :], float(waiting[: after - before].sum())
    return waiting if finishes or not len(waiting) else np.concatenate([np.zeros(before - after), waiting]), 0.0
