"""The standard results for general service times, which people check simulations against."""

import math
from collections.abc import Iterable
from typing import Any

from queuecalc import limits
from queuecalc.arithmetic.domains import POSITIVE_COUNT, POSITIVE_RATE, POSITIVE_TIME, STATE
from queuecalc.arithmetic.kinds import FLOATS, Number, choose
from queuecalc.errors import UndefinedError
from queuecalc.kernels.gamma import lesser_tail, log_poisson
from queuecalc.markov.linear import linear_law
from queuecalc.modelling.base import Model, Solution, cached, function_of, measure, parameter, probability
from queuecalc.modelling.distributions import DURATION, Exponential
from queuecalc.modelling.population import PopulationSolution
from queuecalc.models.balking import require_stable
from queuecalc.models.erlang_b import share_who_wait

_ARRIVALS = "Arrivals per unit time."
_SERVICE = "Service time: an exponential's mean, or a law such as 'lognormal(3min,sigma=0.5)'."


def _require_stable(arrival_rate: Any, mean_service: Any, servers: Any) -> None:
    arithmetic = choose([arrival_rate, mean_service])
    require_stable(arithmetic.number(arrival_rate), 1 / arithmetic.number(mean_service), servers)


class MG1(Model):
    """M/G/1: one server and any service time (Pollaczek-Khinchine).

    >>> from queuecalc import Deterministic
    >>> MG1(arrival_rate=0.5, service=Deterministic(mean=1)).solve().mean_wait
    0.5
    """

    arrival_rate: Any = parameter(POSITIVE_RATE, _ARRIVALS)
    service: Any = parameter(DURATION, _SERVICE)

    def _check_together(self) -> None:
        _require_stable(self.arrival_rate, self.service.mean, 1)

    def _numbers(self) -> Iterable[Any]:
        return [self.arrival_rate, *self.service._numbers()]

    def solve(self, *, digits: int | None = None) -> "MG1Solution":
        return MG1Solution(self, choose(self._numbers(), digits))


class MDc(Model):
    """M/D/c: several servers and a fixed service time, exactly.

    >>> round(MDc(arrival_rate=1.6, service_time=1, servers=2).solve().mean_in_queue, 4)
    1.4453
    """

    arrival_rate: Any = parameter(POSITIVE_RATE, _ARRIVALS)
    service_time: Any = parameter(POSITIVE_TIME, "The fixed service time.")
    servers: Any = parameter(POSITIVE_COUNT, "Servers.")

    def _check_together(self) -> None:
        _require_stable(self.arrival_rate, self.service_time, self.servers)

    def solve(self, *, digits: int | None = None) -> "MDcSolution":
        return MDcSolution(self, choose(self._numbers(), digits))


class GGc(Model):
    """G/G/c by the Allen-Cunneen approximation: M/M/c's wait times the mean of the two squared variations.

    >>> GGc(interarrival=2, service=1, servers=1).solve().mean_wait
    1.0
    """

    interarrival: Any = parameter(DURATION, "Time between arrivals: an exponential's mean, or a law.")
    service: Any = parameter(DURATION, _SERVICE)
    servers: Any = parameter(POSITIVE_COUNT, "Servers.")

    def _check_together(self) -> None:
        _require_stable(1 / choose(self._numbers()).number(self.interarrival.mean), self.service.mean, self.servers)

    def _numbers(self) -> Iterable[Any]:
        return [self.servers, *self.interarrival._numbers(), *self.service._numbers()]

    def solve(self, *, digits: int | None = None) -> "GGcSolution":
        return GGcSolution(self, choose(self._numbers(), digits))


class MGInfinity(Model):
    """M/G/infinity: a server for everyone. The number present is Poisson, whatever the service time.

    >>> round(MGInfinity(arrival_rate=2, service=3).solve().variance_in_system, 12)
    6.0
    """

    arrival_rate: Any = parameter(POSITIVE_RATE, _ARRIVALS)
    service: Any = parameter(DURATION, _SERVICE)

    def _numbers(self) -> Iterable[Any]:
        return [self.arrival_rate, *self.service._numbers()]

    def solve(self, *, digits: int | None = None) -> "MGInfinitySolution":
        return MGInfinitySolution(self, choose(self._numbers(), digits))


class _LosslessSolution(Solution):
    """Everyone is served, so Little's law gives the rest from the mean wait."""

    _rate: Number
    _mean_service: Number
    _servers: Number
    mean_wait: Number

    @measure
    def mean_response_time(self) -> Number:
        """The mean time in the system."""
        return self.mean_wait + self._mean_service

    @measure
    def mean_in_queue(self) -> Number:
        """The time average of the number waiting."""
        return self._rate * self.mean_wait

    @measure
    def mean_in_system(self) -> Number:
        """The time average of the number present."""
        return self._rate * self.mean_response_time

    @measure
    def carried_load(self) -> Number:
        """The mean number of busy servers."""
        return self._rate * self._mean_service

    @probability
    def occupancy(self) -> Number:
        """The share of time that a server is busy."""
        return self.carried_load / self._servers

    @measure
    def throughput(self) -> Number:
        """Customers served per unit time."""
        return self._rate

    def _finite(self, variation: Number) -> Number:
        if self._arithmetic is FLOATS and not variation < float("inf"):
            raise UndefinedError("a time with an infinite variance makes the mean wait infinite; use a lighter tail")
        return variation


class MG1Solution(_LosslessSolution):
    def _prepare(self) -> None:
        self._rate, self._servers = self._arithmetic.number(self.model.arrival_rate), 1
        self._mean_service, variation = self.model.service._moments(self._arithmetic)
        self._residual = self._mean_service * (1 + self._finite(variation)) / 2

    @measure
    def mean_wait(self) -> Number:
        """The mean time in the queue."""
        return self.carried_load * self._residual / self.empty_probability

    @probability
    def all_busy_probability(self) -> Number:
        """The share of arrivals that find the server busy."""
        return self.carried_load

    @probability
    def empty_probability(self) -> Number:
        """The share of time with no one present."""
        return 1 - self.carried_load


class GGcSolution(_LosslessSolution):
    def _prepare(self) -> None:
        model = self.model
        gap, arrival_variation = model.interarrival._moments(self._arithmetic)
        self._mean_service, service_variation = model.service._moments(self._arithmetic)
        self._rate, self._servers = 1 / gap, self._arithmetic.number(model.servers)
        self._variation = self._finite(arrival_variation + service_variation) / 2
        if not (
            isinstance(model.interarrival, Exponential)
            and (model.servers == 1 or isinstance(model.service, Exponential))
        ):
            self.approximation = "Allen-Cunneen"

    @measure
    def mean_wait(self) -> Number:
        """The mean time in the queue."""
        load, servers = self.carried_load, self._servers
        waiting = share_who_wait(self._arithmetic, load, servers)
        return waiting * self._mean_service / (servers - load) * self._variation


class MDcSolution(_LosslessSolution):
    """Seen once in each service time, the queue is a random walk held at 0, to which Spitzer's identity applies."""

    def _prepare(self) -> None:
        number = self._arithmetic.number
        self._rate, self._mean_service = number(self.model.arrival_rate), number(self.model.service_time)
        self._servers = self._arithmetic.count(self.model.servers)
        if self._servers != 1:
            self._arithmetic.require_approximate("M/D/c with several servers")

    def _poisson_tail(self, mean: Number, count: int) -> tuple[Number, Number]:
        """P(X >= count) and E[(X - count)+]."""
        arithmetic: Any = self._arithmetic
        if arithmetic is FLOATS:
            at_count = arithmetic.exp(log_poisson(count, mean))
            if mean > 0.9 * count:  # the sum would be long, and the closed form does not cancel much
                ratio = lesser_tail(count, mean)
                return at_count * ratio, at_count * (count - (count - mean) * ratio)
        else:
            at_count = arithmetic.exp(count * arithmetic.log(mean) - mean - arithmetic.function("loggamma", count + 1))
        excess = linear_law(arithmetic, birth=mean, death=count, death_slope=1)
        return at_count / excess.first, at_count * excess.mean / excess.first

    @cached
    def _series(self) -> tuple[Number, Number]:
        """The share who wait, and the mean queue."""
        arithmetic, load, servers = self._arithmetic, self.carried_load, self._servers
        if servers == 1:
            return load, load**2 / (2 * (1 - load))
        decay = load - servers - servers * arithmetic.log(load / servers)  # each term is this much below the last
        count = (arithmetic.log(1 / arithmetic.epsilon) + 5) / max(decay, 1e-30) + 2
        if arithmetic is not FLOATS and decay < 1 and servers < 20 * count:
            return self._from_roots()
        if arithmetic is FLOATS and count > 2_000 * servers:
            precise = self.model.solve(digits=17)
            return float(precise.all_busy_probability), float(precise.mean_in_queue)
        limits.enforce(count, 5_000_000 if arithmetic is FLOATS else 50_000, "terms for M/D/c so near saturation")
        terms = [[x / n for x in self._poisson_tail(n * load, n * servers)] for n in range(int(count), 0, -1)]
        return -arithmetic.expm1(-sum(term[0] for term in terms)), sum(term[1] for term in terms)

    def _from_roots(self) -> tuple[Number, Number]:
        """Crommelin's formulas, from the roots of z^c = exp(load (z - 1)) inside the unit circle.

        They cancel in light traffic, where the series is short, and hold however near the queue is to saturation.
        """
        arithmetic: Any = self._arithmetic
        load, servers = self.carried_load, self._servers
        limits.enforce(servers, 100_000, "servers of M/D/c so near saturation")
        usage = load / servers
        turns = (arithmetic.function("expjpi", arithmetic.number(2 * k) / servers) for k in range(1, servers))
        gaps = [1 + arithmetic.function("lambertw", -usage * arithmetic.exp(-usage) * turn) / usage for turn in turns]
        in_queue = sum(1 / gap for gap in gaps).real + (load**2 - servers * (servers - 1)) / (2 * (servers - load))
        return 1 - (servers - load) / math.prod(gaps).real, in_queue

    @measure
    def mean_wait(self) -> Number:
        """The mean time in the queue."""
        return self._series[1] / self._rate

    @probability
    def all_busy_probability(self) -> Number:
        """The share of arrivals that find no free server."""
        return self._series[0]


class MGInfinitySolution(PopulationSolution):
    def _prepare(self) -> None:
        load = self.throughput * self.mean_response_time
        self._law = linear_law(self._arithmetic, birth=load, death_slope=1)

    @measure
    def mean_response_time(self) -> Number:
        """The mean service time."""
        return self.model.service._moments(self._arithmetic)[0]

    @measure
    def throughput(self) -> Number:
        """Customers served per unit time."""
        return self._arithmetic.number(self.model.arrival_rate)

    @function_of(STATE)
    def arrival_pmf(self, k: Any) -> Number:
        """The share of arrivals that find k present."""
        return self.pmf(k)
