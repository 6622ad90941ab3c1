"""Approximate mean value analysis, whose work does not grow with the populations.

Schweitzer's guess is that a customer of a class of N finds (N - 1) / N of that class's usual number at each station.
At several servers it waits for that queue, and for one more departure if all are busy, as Erlang C says of the load
that it finds. A load-dependent station works at the speed for the mean number found.
"""

import warnings
from collections.abc import Callable

import numpy as np

from queuecalc.arithmetic.kinds import FLOATS
from queuecalc.arithmetic.types import FloatArray, Number, NumberArray
from queuecalc.errors import ConvergenceError, InputError
from queuecalc.kernels.erlang import erlang_c_each
from queuecalc.markov import dense
from queuecalc.modelling.erlang import share_who_wait
from queuecalc.networks.stations import Station
from queuecalc.networks.workload import Means, Workload

NAME = "Schweitzer's approximate mean value analysis"
_ROUNDS, _PLAIN_STEPS, _DIGIT_STEPS = 40, 200, 5000
_TOLERANCE = 1e-12


class Schweitzer:
    """What is iterated is each class's time at each station that depends on the others: its `delays`."""

    def __init__(self, workload: Workload) -> None:
        self._workload, arithmetic, stations = workload, workload.arithmetic, workload.stations
        arithmetic.require_approximate(NAME)
        self._queues = [i for i, station in enumerate(stations) if not station._is_delay and not station.speeds]
        self._dependent = [i for i, station in enumerate(stations) if station.speeds]
        if any(workload.open_loads[i] != 0 for i in self._dependent):
            raise InputError("the approximation has no load-dependent stations with open classes; solve it exactly")
        self._servers = dense.vector(arithmetic, [arithmetic.number(stations[i].servers) for i in self._queues])
        self._populations = dense.vector(arithmetic, [*map(arithmetic.number, workload.populations)])
        self._own_shares = dense.vector(arithmetic, [1 / n if n else n for n in self._populations])[:, None]
        self._fixed = workload.demands.copy()
        self._fixed[:, self._dependent] = arithmetic.zero

    def _closed_throughputs(self, delays: NumberArray) -> NumberArray:
        closed, throughputs = self._workload.closed, self._populations * 0
        cycles = self._workload.think_times + (self._fixed + delays).sum(axis=1)
        throughputs[closed] = self._populations[closed] / cycles[closed]
        return throughputs

    def _found(self, by_class: NumberArray) -> NumberArray:
        """What each class finds at each station, of an amount that the closed classes have there."""
        return np.asarray(by_class.sum(axis=0) - by_class * self._own_shares)

    def _means(self, delays: NumberArray) -> Means:
        workload, queues, throughputs = self._workload, self._queues, self._closed_throughputs(delays)
        waiting, serving = workload.demands * 0, workload.demands.copy()
        ahead, open_loads = self._found(throughputs[:, None] * delays), workload.open_loads[queues]
        busy = self._found(throughputs[:, None] * workload.demands[:, queues]) + open_loads
        waiting[:, queues] = (
            serving[:, queues] * (ahead[:, queues] + self._all_busy(busy)) / (self._servers - open_loads)
        )
        for i in self._dependent:
            station = workload.stations[i]
            for r, present in enumerate(1 + ahead[:, i]):
                pace = workload.demands[r, i] / self._speed_between(station, present)
                waiting[r, i], serving[r, i] = (
                    pace * max(present - station.servers, 0),
                    pace * min(present, station.servers),
                )
        return Means(throughputs + workload.rates, waiting, serving)

    def _speed_between(self, station: Station, present: Number) -> Number:
        below = max(int(present), 1)
        low, high = (station._speed(self._workload.arithmetic, count) for count in (below, below + 1))
        return low + (high - low) * (present - below)

    def _all_busy(self, loads: NumberArray) -> NumberArray:
        """One server's is its load, even above 1, as in Schweitzer's own formula."""
        arithmetic, shares = self._workload.arithmetic, loads / self._servers
        servers = np.broadcast_to(self._servers, loads.shape)
        is_erlang = (servers > 1) & (loads < servers) & (loads > 0)
        if arithmetic is FLOATS:
            values = np.empty(np.count_nonzero(is_erlang))
            erlang_c_each(loads[is_erlang], servers[is_erlang], values)
            shares[is_erlang] = values
        else:
            shares[is_erlang] = [
                share_who_wait(arithmetic, *pair) for pair in zip(loads[is_erlang], servers[is_erlang])
            ]
        return np.asarray(shares)

    def step(self, delays: NumberArray) -> NumberArray:
        means = self._means(delays)
        means.waiting[:, self._dependent] += means.serving[:, self._dependent]
        return means.waiting

    def means(self, in_floats: Workload) -> Means:
        """Digits go on from the solution in floats."""
        arithmetic, delays = self._workload.arithmetic, _fixed_point(Schweitzer(in_floats).step, in_floats.demands)
        if arithmetic is FLOATS:
            return self._means(delays)
        delays = np.asarray(np.frompyfunc(arithmetic.number, 1, 1)(delays))
        for _ in range(_DIGIT_STEPS):
            delays, before = self.step(delays), delays
            if (abs(delays - before) <= delays * (10**6 * arithmetic.epsilon)).all():
                return self._means(delays)
        raise ConvergenceError(f"{NAME} did not settle to so many digits; use floats")


def _fixed_point(step: Callable[[FloatArray], FloatArray], demands: FloatArray) -> FloatArray:
    """Plain steps crawl where two stations are nearly as busy, so Newton's method takes turns with them."""
    from scipy import optimize

    is_visited = demands > 0

    def delays_of(logs: FloatArray) -> FloatArray:
        delays = np.zeros_like(demands)
        delays[is_visited] = demands[is_visited] * np.expm1(np.clip(logs, -30, 60))
        return delays

    def logs_of(delays: FloatArray) -> FloatArray:
        return np.log1p(np.maximum(delays[is_visited] / demands[is_visited], -1 + 1e-12))

    def residual(logs: FloatArray) -> FloatArray:
        return logs_of(step(delays_of(logs))) - logs

    def worst(delays: FloatArray) -> float:
        return float(np.abs(residual(logs_of(delays))).max(initial=0))

    delays = demands.copy()
    for _ in range(_ROUNDS):
        for _ in range(_PLAIN_STEPS):
            delays = step(delays)
        if worst(delays) <= _TOLERANCE:
            return delays
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            options = {"fatol": _TOLERANCE / 20, "maxiter": 30, "jac_options": {"rdiff": 1e-6}}
            try:
                candidate = delays_of(optimize.root(residual, logs_of(delays), method="krylov", options=options).x)
            except ValueError:  # it found no direction
                continue
            if (candidate >= -1e-9 * demands).all() and worst(candidate) < worst(delays):
                delays = np.maximum(candidate, 0)
    raise ConvergenceError(f"{NAME} did not settle; solve the network exactly, or simulate it")
