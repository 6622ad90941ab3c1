"""The value of one parameter with the least total cost, under any targets.

The cost is looked at over the parameter's range: counts one by one near their least value and then a quarter apart,
real values a factor of 2 apart. The edges of what the targets allow are added, and every dip is followed to its bottom.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeVar, cast

from queuecalc.arithmetic.domains import SIGNED, TIME
from queuecalc.arithmetic.kinds import Number
from queuecalc.arithmetic.types import Scalar
from queuecalc.errors import InputError, IrrationalError, UndefinedError, UnreachableError
from queuecalc.modelling.base import Model, Solution
from queuecalc.modelling.naming import measure_of, split_measure
from queuecalc.planning.dimensioning import edges_of_targets, unreachable
from queuecalc.planning.stepping import Stepper
from queuecalc.planning.targets import Bounds, read_targets
from queuecalc.planning.trials import Trials

M = TypeVar("M", bound=Model)
_IDLE_STEPS = 60  # without a lower cost, after which a walk ends


class Price(NamedTuple):
    """Of one unit of a parameter or a measure. A price below 0 is a gain."""

    name: str
    amount: Number
    argument: object = None


def cheapest(
    model: M,
    *,
    vary: str | tuple[str, object],
    costs: Bounds,
    at_most: Bounds | None = None,
    at_least: Bounds | None = None,
    within: Scalar | None = None,
) -> M:
    """The model with one parameter changed to the value of least total cost, among those that meet the targets.

    `costs` maps parameters and measures to the price of one unit of each; a price below 0 is a gain. The targets are
    those of `dimension`. Of equally cheap counts, the least is taken. A real value is found to about 7 digits.

    `vary` names the parameter. `at_most`, `at_least` and `within` state the targets, in the model's units.

    >>> from queuecalc import MMc
    >>> model = MMc(arrival_rate=96, service_rate=120, servers=1)
    >>> cheapest(model, vary="servers", costs={"servers": 115, "mean_in_queue": 100}).servers
    2
    """
    if not isinstance(model, Model):
        raise InputError(f"cheapest needs a model, such as ErlangB(load=10, servers=15), not {type(model).__name__}")
    if not isinstance(costs, Mapping) or not costs:
        raise InputError(f"costs are a mapping such as {{'servers': 115, 'mean_in_queue': 100}}, not {costs!r}")
    time, prices = None if within is None else TIME.check("within", within), []
    for key, amount in costs.items():
        name, argument = split_measure(key)
        argument = time if name == "service_level" and argument is None else argument
        prices.append(Price(name, SIGNED.check(f"the cost of {name}", amount), argument))
    targets = read_targets(at_most, at_least, time) if at_most or at_least else []
    front, name = model._for_varying(vary, targets)
    trials = Trials(type(front), front.parameters(), name, targets, whole=None, digits=None)
    found = trials.model_with(least_costly(trials, prices))
    return cast(M, found if front is model else found._meant())


def total_cost(prices: list[Price], parameters: Mapping[str, object], solution: Solution) -> Number:
    """A distribution counts as its mean."""
    total = solution._arithmetic.zero
    for name, amount, argument in prices:
        value = parameters[name] if name in parameters else measure_of(solution, name, argument)
        if isinstance(value, tuple | str) or callable(value):
            raise InputError(f"{name} is not one number in this model, so it cannot have a cost")
        total += solution.number(amount) * solution.number(
            getattr(value, "mean", value) if hasattr(value, "scv") else value
        )
    return total


def least_costly(trials: Trials, prices: list[Price]) -> Number:
    if not trials.is_whole and trials.digits is not None:
        raise IrrationalError(f"the cheapest {trials.vary} is found in floats only; leave digits out")
    return _Search(trials, prices).best()


class _Search:
    def __init__(self, trials: Trials, prices: list[Price]) -> None:
        self._trials, self._prices, self._stepper = trials, prices, Stepper(trials, close_steps=40)
        self._costs: dict[Number, Number] = {}
        self._open_ends: list[Number] = []  # where a walk ended although the range goes on

    def _cost(self, value: Number) -> Number:
        """Infinite where the value is not allowed."""
        trials = self._trials
        if value not in self._costs:
            self._costs[value] = math.inf
            if trials.has_values(value) and trials.meets_all(value):
                try:
                    parameters = trials.model_with(value).parameters()
                    self._costs[value] = total_cost(self._prices, parameters, trials.solution(value))
                except UndefinedError:  # such as the occupancy of no servers
                    pass
        return self._costs[value]

    def _cheapest_so_far(self) -> Number:
        return min(sorted(self._costs), key=self._cost)

    def best(self) -> Number:
        trials, start = self._trials, self._stepper.first_valid()
        start = self._stepper.least_valid(start) if trials.is_whole else start
        self._cost(start)
        for up in [True] if trials.is_whole else [True, False]:
            self._walk(start, up=up)
        values = sorted(self._costs)
        for edge in (*edges_of_targets(trials, values), *edges_of_targets(trials, values[::-1])):
            self._cost(edge)
        values = sorted(self._costs)
        for low, middle, high in zip(values, values[1:], values[2:]):
            if self._is_dip(low, middle, high):
                self._descend(low, middle, high)
        best = self._cheapest_so_far()
        if self._cost(best) == math.inf:
            if not trials.targets:
                raise UndefinedError(f"the cost is not defined for any {trials.vary}")
            raise unreachable(trials, values, values[0])
        if any(self._is_as_cheap(end, best) for end in self._open_ends):
            raise UnreachableError(
                f"no {trials.vary} is cheapest, since the cost keeps falling or stays level "
                f"toward an end of its range; give {trials.vary} a cost, or add a target"
            )
        return best

    def _is_as_cheap(self, value: Number, best: Number) -> bool:
        return self._cost(value) - self._cost(best) <= abs(self._cost(best)) / 10**12

    def _walk(self, start: Number, *, up: bool) -> None:
        own_price = sum(price.amount for price in self._prices if price.name == self._trials.vary)
        has_no_gain = all(price.amount >= 0 for price in self._prices)
        least, idle_steps, value = min(self._costs.values()), 0, start
        for value in self._stepper.valid_steps(start, up=up):
            idle_steps = idle_steps + 1 if least < math.inf and self._cost(value) >= least else 0
            least = min(least, self._cost(value))
            if up and has_no_gain and own_price * value > least:  # the parameter alone now costs more
                return
            if idle_steps > _IDLE_STEPS:
                break
        domain = self._trials.domain
        is_at_a_wall = self._trials.is_whole and value < domain.most and not self._trials.has_values(value + 1)
        if not is_at_a_wall and value != domain.low and not value == domain.high == 1:
            self._open_ends.append(value)

    def _is_dip(self, low: Number, middle: Number, high: Number) -> bool:
        cost, sides = self._cost(middle), (self._cost(low), self._cost(high))
        return cost <= min(sides) and cost < math.inf and max(sides) - cost > abs(cost) / 10**12

    def _descend(self, low: Number, best: Number, high: Number) -> None:
        """Halve the wider side of the best value, until the bottom is reached."""
        is_whole = self._trials.is_whole
        while high - low > (2 if is_whole else high / 10**9):
            side = high if high - best > best - low else low
            value = (best + side) // 2 if is_whole else (best + side) / 2
            if self._cost(value) < self._cost(best):
                low, best, high = (best, value, high) if value > best else (low, value, best)
            else:
                low, high = (low, value) if value > best else (value, high)
            if high < 1e-300:
                return
