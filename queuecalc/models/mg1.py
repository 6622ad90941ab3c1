"""M/G/1: the mean wait is the load times the mean residual service, over 1 less the load (Pollaczek-Khinchine)."""

from collections.abc import Iterable

from queuecalc.arithmetic.domains import POSITIVE_RATE
from queuecalc.arithmetic.kinds import Number
from queuecalc.modelling.base import Model, measure, parameter, probability
from queuecalc.modelling.commands import Command
from queuecalc.modelling.distributions import DURATION, SERVICE_HELP, Times
from queuecalc.modelling.fields import (
    Amount,
    Asked,
    D,
    N,
)
from queuecalc.modelling.lossless import LosslessSolution
from queuecalc.modelling.stability import require_stable_service
from queuecalc.modelling.system import UNLIMITED, System, at_rate


class MG1(Model[N]):
    """M/G/1: one server and any service time (Pollaczek-Khinchine).

    >>> from queuecalc import Deterministic
    >>> MG1(arrival_rate=0.5, service=Deterministic(mean=1)).solve().mean_wait
    0.5
    """

    arrival_rate: Amount[N] = parameter(POSITIVE_RATE, "Arrivals per unit time.")
    service: Times[N] = parameter(DURATION, SERVICE_HELP)

    def _check_together(self) -> None:
        require_stable_service(self.arrival_rate, self.service.mean, 1)

    def _numbers(self) -> Iterable[object]:
        return [self.arrival_rate, *self.service._numbers()]

    def solve(self, *, digits: Asked | None = None) -> "MG1Solution[N, Asked]":
        return MG1Solution.of(self, digits)

    def system(self) -> System:
        return System(gap=at_rate(self.arrival_rate), service=self.service, servers=1, places=UNLIMITED)


class MG1Solution(LosslessSolution[N, D]):
    model: MG1[N]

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


COMMAND = Command(MG1, "--arrival-rate 0.8 --service 'erlang(1,phases=3)'")
