"""The measures of the number present, shared by every model that knows its law."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from queuecalc import limits
from queuecalc.arithmetic.domains import BELOW_ONE, COUNT, OPEN_PROBABILITY, STATE, has_symbols
from queuecalc.arithmetic.kinds import Arithmetic, Number, choose
from queuecalc.arithmetic.roots import first_whole
from queuecalc.errors import IrrationalError
from queuecalc.markov.laws import UNBOUNDED, Law
from queuecalc.models.base import Model, Solution, function_of, measure, probability, ratio_of

if TYPE_CHECKING:
    from queuecalc.markov.ctmc import CTMC

Rates = tuple[Callable[[int], Number], Callable[[int], Number], Number]


class PopulationSolution(Solution):
    _law: Law

    @probability
    def empty_probability(self) -> Number:
        """The share of time with no one present."""
        return self._law.first

    @measure
    def mean_in_system(self) -> Number:
        """The time average of the number present."""
        return self._law.mean

    @measure
    def variance_in_system(self) -> Number:
        """The variance of the number present."""
        return self._law.variance

    @function_of(STATE)
    def pmf(self, k: Any) -> Number:
        """The share of time with k present."""
        return self._law.pmf(self._arithmetic.count(k))

    @function_of(STATE)
    def cdf(self, k: Any) -> Number:
        """The share of time with at most k present."""
        return self._law.between(0, self._arithmetic.count(k))

    @function_of(STATE)
    def tail(self, k: Any) -> Number:
        """The share of time with more than k present, accurate however small."""
        return self._law.between(self._arithmetic.count(k) + 1, UNBOUNDED)

    def quantile(self, level: Any) -> int:
        """The least k with cdf(k) >= level."""
        level = BELOW_ONE.check("level", level)
        if self._arithmetic.kind == "symbolic" or has_symbols(level):
            raise IrrationalError("a quantile has no closed form; give the symbols values")
        rest, level = self._arithmetic.number(1 - self._arithmetic.unrounded(level)), self._arithmetic.number(level)
        return first_whole(lambda k: self.cdf(k) >= level if level <= 0.5 else self.tail(k) <= rest, -1)


class LossSolution(PopulationSolution):
    """A system without a queue: the number present is the number of busy servers."""

    @measure
    def carried_load(self) -> Number:
        """The mean number of busy servers."""
        return self.mean_in_system

    @probability
    def occupancy(self) -> Number:
        """The share of time that a server is busy."""
        return ratio_of(self.carried_load, self._arithmetic.number(self.model.servers or 0), "servers is 0 or None")


class BirthDeathModel(Model):
    """A model whose number present moves by one at a time."""

    def _rates(self, arithmetic: Arithmetic) -> Rates:
        """The rates up and down from each state, and the last state."""
        raise NotImplementedError

    def chain(self, *, tail_bound: float = 1e-15, initial: int = 0) -> "CTMC":
        """The chain of the number present. Where the model has only a load, time is in mean holding times.

        An infinite chain is cut where the steady state's share of the states left out, among the states from
        `initial` up, is at most `tail_bound`. A run that starts at or below `initial` is past the cut with no
        greater probability at any time. The chain's `tail_bound` is the share that the cut really leaves out.
        """
        from queuecalc.markov.ctmc import CTMC

        tail_bound, initial = OPEN_PROBABILITY.check("tail_bound", tail_bound), COUNT.check("initial", initial)
        arithmetic = choose(self._numbers())
        up, down, top = self._rates(arithmetic)
        if has_symbols(top) or (top == UNBOUNDED and arithmetic.kind == "symbolic"):
            raise IrrationalError("a chain needs a number of states; give servers or capacity as a whole number")
        dropped = 0.0
        if top == UNBOUNDED:
            top, dropped = _cut(up, down, int(initial), tail_bound)
        limits.enforce(top, limits.LISTED_STATES, "states in the chain")
        chain = CTMC.from_transitions(
            [move for k in range(top) for move in ((k, k + 1, up(k)), (k + 1, k, down(k + 1)))], states=range(top + 1)
        )
        chain.tail_bound = dropped
        return chain


def _cut(up: Callable[[int], Number], down: Callable[[int], Number], initial: int, bound: float) -> tuple[int, float]:
    from queuecalc.arithmetic.kinds import FLOATS
    from queuecalc.markov.birth_death import ListedLaw

    law = ListedLaw(FLOATS, lambda k: float(up(initial + k)), lambda k: float(down(initial + k)))
    extra = first_whole(lambda k: law.between(k + 1, UNBOUNDED) <= bound, -1)
    return initial + extra, law.between(extra + 1, UNBOUNDED)
