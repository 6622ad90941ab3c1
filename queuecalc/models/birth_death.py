"""Any birth-death chain: p(k + 1) = p(k) birth(k) / death(k + 1)."""

from collections.abc import Iterable

from queuecalc.arithmetic.domains import COUNT, POSITIVE_RATE, RATE, STATE, has_symbols, to_int
from queuecalc.arithmetic.kinds import Arithmetic, Number
from queuecalc.errors import InputError
from queuecalc.markov.birth_death import ListedLaw
from queuecalc.markov.laws import UNBOUNDED
from queuecalc.modelling.base import function_of, measure, parameter, ratio_of
from queuecalc.modelling.by_state import ByState, is_function
from queuecalc.modelling.fields import (
    Asked,
    ByStateAmounts,
    D,
    N,
    OptionalCount,
)
from queuecalc.modelling.markovian import BirthDeathModel, Rates
from queuecalc.modelling.population import PopulationSolution

_BIRTHS, _DEATHS = ByState(RATE, listable=True), ByState(POSITIVE_RATE, listable=True)


class BirthDeath(BirthDeathModel[N]):
    """A chain on 0, 1, 2, ... that moves by one at a time, with any rates.

    Each of the two is a number, a function of the state that is left, or a list. In lists, entry k is the rate
    between k and k + 1, and the chain ends where the lists do.

    >>> BirthDeath(birth_rates=lambda k: 2 / (k + 1), death_rates=1).solve().mean_in_system
    2.0
    """

    birth_rates: ByStateAmounts[N] = parameter(_BIRTHS, "Rates up.")
    death_rates: ByStateAmounts[N] = parameter(_DEATHS, "Rates down.")
    capacity: OptionalCount = parameter(COUNT, "The last state.", default=None)

    def _check_together(self) -> None:
        lengths = {len(rates) for rates in (self.birth_rates, self.death_rates) if isinstance(rates, tuple)}
        if has_symbols(self.capacity) or len(lengths | ({self.capacity} - {None})) > 1:
            raise InputError(
                "birth_rates, death_rates and capacity must agree on one whole number of steps: "
                "entry k of a list is the rate between states k and k + 1"
            )

    def _numbers(self) -> Iterable[object]:
        for rates, first in ((self.birth_rates, 0), (self.death_rates, 1)):
            yield from rates if isinstance(rates, tuple) else [rates(first) if is_function(rates) else rates]
        yield self.capacity

    def _rates(self, arithmetic: Arithmetic) -> Rates:
        births, deaths, top = self.birth_rates, self.death_rates, self.capacity
        if isinstance(births, tuple):
            top, births = len(births), (*births, 0).__getitem__
        if isinstance(deaths, tuple):
            top, deaths = len(deaths), (0, *deaths).__getitem__
        up, down = (
            _BIRTHS.as_function("birth_rates", births, arithmetic),
            _DEATHS.as_function("death_rates", deaths, arithmetic),
        )
        return up, down, UNBOUNDED if top is None else int(top)

    def solve(self, *, digits: Asked | None = None) -> "BirthDeathSolution[N, Asked]":
        return BirthDeathSolution.of(self, digits)


class BirthDeathSolution(PopulationSolution[N, D]):
    model: BirthDeath[N]
    _law: ListedLaw

    def _prepare(self) -> None:
        self._law = ListedLaw(self._arithmetic, *self.model._rates(self._arithmetic))

    def _births(self, state: int) -> Number:
        return self._law.up(state) if state < self._law.top else self._arithmetic.zero

    @measure
    def throughput(self) -> Number:
        """Births, and so deaths, per unit time."""
        return self._law.expect(self._births)

    @measure
    def mean_response_time(self) -> Number:
        """The mean stay, by Little's law."""
        return ratio_of(self.mean_in_system, self.throughput, "no one is born")

    @function_of(STATE)
    def arrival_pmf(self, k: Number) -> Number:
        """The share of births that find k present."""
        share = self.pmf(to_int("k", k))
        return ratio_of(share and share * self._births(int(k)), self.throughput, "no one is born")

    @property
    def tail_bound(self) -> Number:
        """A bound on the probability of the states that an infinite sum left out; 0 for a finite chain."""
        working = self if self._twins is None else self._twin(self._arithmetic)
        return self._arithmetic.finish(working._law.tail_bound)
