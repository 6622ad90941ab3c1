"""Solve a model for any one parameter, against bounds on its measures.

Each measure is taken to move one way with the parameter. The search steps outward from a model that can be built
until a target changes between met and missed, and closes in on that edge. The answer is checked against every
target.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from queuecalc.arithmetic.domains import REAL_COUNT, TIME, Domain, is_symbolic
from queuecalc.arithmetic.kinds import FLOATS, Number, choose
from queuecalc.arithmetic.roots import first_whole, narrow
from queuecalc.errors import (
    ConflictError,
    ConvergenceError,
    InputError,
    IrrationalError,
    LimitError,
    QueueCalcError,
    UndefinedError,
    UnreachableError,
    UnstableError,
)
from queuecalc.models.base import Model, Solution
from queuecalc.planning.targets import Target, read_targets

M = TypeVar("M", bound=Model)
_WIDEST = 1e150  # real parameters are searched between this and its inverse, and at 0


def dimension(
    model: M,
    *,
    vary: str,
    at_most: Mapping[Any, Any] | None = None,
    at_least: Mapping[Any, Any] | None = None,
    within: Any = None,
    whole: bool | None = None,
    digits: int | None = None,
) -> M:
    """The model with one parameter changed so that it just meets every target.

    Targets map a measure's name to its bound. A measure with an argument is named "wait_tail(60)" or
    ("wait_tail", 60); for "service_level" the time may be given as `within`. Counts come out whole, as the least
    or greatest that meets the targets; `whole=False` gives Erlang B real servers. Where targets bound the parameter
    from both sides, the answer is the least for a resource (servers, capacity, service rate) and else the greatest.

    >>> from queuecalc import ErlangC
    >>> model = ErlangC(arrival_rate=100 / 1800, service_rate=1 / 180, servers=20)
    >>> dimension(model, vary="servers", at_least={"service_level": 0.8}, within=20).servers
    14
    """
    if not isinstance(model, Model):
        raise InputError(f"dimension needs a model, such as ErlangB(load=10, servers=15), not {type(model).__name__}")
    targets = read_targets(at_most, at_least, None if within is None else TIME.check("within", within))
    value = solve_for(type(model), model.parameters(), vary, targets, whole=whole, digits=digits)
    return type(model)(**_without_rival(model.parameters(), vary) | {vary: value})


def _without_rival(known: Mapping[str, Any], vary: str) -> dict[str, Any]:
    """Engset takes one of load and idle_load, so varying one drops the other."""
    return {name: x for name, x in known.items() if [name, vary] not in (["load", "idle_load"], ["idle_load", "load"])}


def solve_for(
    model: type[Model],
    known: Mapping[str, Any],
    vary: str,
    targets: list[Target],
    *,
    whole: bool | None = None,
    digits: int | None = None,
) -> Number:
    """The value of `vary` that just meets the targets. If `known` has a value for it, the search starts there."""
    search = _Search(model, _without_rival(known, vary), vary, targets, whole, digits)
    if (least := model._least_possible(search.known, vary, targets)) is not None:
        return next(value for value in itertools.count(least) if all(search.meets(target, value) for target in targets))
    edges = [edge for target in targets if (edge := search.edge(target)) is not None]
    lower = [value for value, is_lower in edges if is_lower]
    upper = [value for value, is_lower in edges if not is_lower]
    is_resource = vary in ("servers", "ports", "capacity", "service_rate")
    if lower and (is_resource or not upper):
        answer = max(lower)
    elif upper:
        answer = min(upper)
    else:
        answer = search.end_of_range(targets[0], least=is_resource)
    if missed := [target for target in targets if not search.meets(target, answer)]:
        reached = ", ".join(f"{t.label} is {float(t.value(search.solution(answer))):.6g}" for t in missed)
        raise UnreachableError(
            f"no {vary} meets {' and '.join(map(str, targets))} together: at {vary} {float(answer):.6g}, "
            f"{reached}; relax a target"
        )
    return answer if search.whole else search.arithmetic.finish(answer)


class _Search:
    def __init__(
        self,
        model: type[Model],
        known: dict[str, Any],
        vary: str,
        targets: list[Target],
        whole: bool | None,
        digits: int | None,
    ) -> None:
        domains = {name: field.metadata["domain"] for name, field in model.__dataclass_fields__.items()}
        numeric = {name: d for name, x in domains.items() if isinstance(d := getattr(x, "each", x), Domain)}
        if not isinstance(vary, str) or vary not in numeric:
            raise InputError(f"{model.__name__} cannot vary {vary!r}; choose from {', '.join(numeric)}")
        self.domain = numeric[vary]
        self.whole = self.domain.whole or self.domain is REAL_COUNT if whole is None else whole
        if self.domain.whole and not self.whole:
            raise InputError(f"{vary} is always whole in {model.__name__}; leave whole out")
        guess = known.pop(vary, None)
        inputs = [*known.values(), *(target.bound for target in targets)]
        if any(map(is_symbolic, (*inputs, *(target.argument for target in targets)))):
            raise IrrationalError(f"solving for {vary} needs plain numbers or fractions, not symbolic ones")
        self.model, self.known, self.vary = model, known, vary
        self.arithmetic = choose(inputs, digits)
        self.digits = None if digits is None else int(digits) + 10  # the edge must be sharper than the last digit
        if not self.whole:
            self.arithmetic.require_approximate(f"the {vary} that meets a target")
        self.solutions: dict[Any, Solution | QueueCalcError] = {}
        self.start = self._first_valid(guess if isinstance(guess, int | float) else 1)

    def _convert(self, value: Any) -> Number:
        return int(value) if self.whole else self.arithmetic.number(value)

    def _attempt(self, value: Number) -> Solution | QueueCalcError:
        if value not in self.solutions:
            typed = self.arithmetic.number(value) if self.arithmetic.kind == "exact" else value
            try:
                self.solutions[value] = self.model(**self.known, **{self.vary: typed}).solve(digits=self.digits)
            except (UnstableError, ConflictError, LimitError, ConvergenceError) as error:
                self.solutions[value] = error
        return self.solutions[value]

    def solution(self, value: Number) -> Solution:
        solution = self._attempt(value)
        if isinstance(solution, QueueCalcError):
            raise solution
        return solution

    def _first_valid(self, guess: float) -> Number:
        guess = self._convert(guess if self.domain.least <= guess <= self.domain.most else 0.5)
        for value in _interleave(iter([guess]), self._outward(guess, up=True), self._outward(guess, up=False)):
            if not isinstance(self._attempt(value), QueueCalcError):
                return value
        return self.solution(guess)

    def _outward(self, value: Number, *, up: bool) -> Iterator[Number]:
        """Ever longer steps to the end of the domain."""
        least, most = self.domain.least, min(self.domain.most, _WIDEST)
        end = self._convert(most if up else max(least, 1 / _WIDEST) if least else 0)
        factor = 2.0
        while value < end if up else value > end:
            if self.whole:
                value = min(end, 2 * value + 1) if up else max(end, value // 2)
            elif up:
                value = min(end, value * factor if value else self._convert(1e-3))
            else:
                value = value / factor if value / factor > 1 / _WIDEST else end
            factor = min(factor**1.3, 1e30)
            yield value

    def _has_value(self, target: Target, value: Number) -> bool:
        try:
            target.value(self.solution(value))
        except (UnstableError, ConflictError, LimitError, ConvergenceError, UndefinedError):
            return False
        return True

    def _valid_outward(self, target: Target, start: Number, *, up: bool) -> Iterator[Number]:
        """Steps outward, and then ever closer to the first value at which the model cannot be solved."""
        good = start
        for value in self._outward(start, up=up):
            if not self._has_value(target, value):
                break
            yield (good := value)
        else:
            return
        bad = value
        if isinstance(self.solutions[bad], LimitError | ConvergenceError):
            return
        for _ in range(70):
            value = (good + bad) // 2 if self.whole else (good + bad) / 2
            if value in (good, bad):
                return
            if self._has_value(target, value):
                yield (good := value)
            else:
                bad = value

    def meets(self, target: Target, value: Number) -> bool:
        solution = self.solution(value)
        return bool(target.excess(solution) <= 0 or (self.whole and target.is_tied(solution.model, solution)))

    def edge(self, target: Target) -> tuple[Number, bool] | None:
        """Where the target is just met, and whether that is a lower bound. None if it is met throughout."""
        nearby = _interleave(iter([self.start]), self._outward(self.start, up=True))
        start = next((value for value in nearby if self._has_value(target, value)), self.start)
        is_met = self.meets(target, start)
        walks = {up: self._valid_outward(target, start, up=up) for up in (True, False)}
        latest = dict.fromkeys(walks, start)
        while walks:
            for up in list(walks):
                previous, value = latest[up], next(walks[up], None)
                if value is None:
                    del walks[up]
                elif self.meets(target, value) != is_met:
                    inside, outside = (previous, value) if is_met else (value, previous)
                    return self._close_in(target, inside, outside), inside > outside
                else:
                    latest[up] = value
                    # The walk that leads away from the bound will not cross it.
                    before, after = (target.excess(self.solution(x)) for x in (previous, value))
                    if is_met and after < before * 1.001:
                        del walks[up]
        if is_met:
            return None
        raise self._unreachable(target)

    def _close_in(self, target: Target, inside: Number, outside: Number) -> Number:
        if self.whole:
            edge = first_whole(lambda value: self.meets(target, value), outside, inside)
            beside = edge + (1 if outside > inside else -1)
        else:
            epsilon = FLOATS.epsilon / 2 if self.digits is None else self.arithmetic.number(10) ** (5 - self.digits)
            edge = narrow(lambda value: self._stretched_excess(target, value), inside, outside, epsilon)
            beside = edge * (1.001 if outside > inside else 0.999)
            beside = beside if self._has_value(target, beside) else outside
        # A measure that has only underflowed to its bound, or been rounded to it, has not reached it.
        noise = max(1e-12 * float(target.bound), 1e-300)
        if self.arithmetic.epsilon is not None and all(
            abs(target.excess(self.solution(x))) < noise for x in (edge, beside)
        ):
            if not self.whole and inside in (self.domain.low, self.domain.high):
                return inside
            raise UnreachableError(f"{target} is only approached, whatever {self.vary} is; relax the target")
        return edge

    def _stretched_excess(self, target: Target, value: Number) -> Number:
        """The excess on a log scale, on which tails are nearly straight and the secant method is quick."""
        solution = self.solution(value)
        excess, bound = target.excess(solution), float(target.bound)
        if self.digits is not None or bound == 0 or abs(excess) < bound / 1000:
            return excess
        return math.copysign(bound * abs(math.log(max(target.value(solution), 1e-320)) - math.log(bound)), excess)

    def _unreachable(self, target: Target) -> UnreachableError:
        tried = [value for value in list(self.solutions) if self._has_value(target, value)]
        best = min(tried, key=lambda value: target.excess(self.solution(value)))
        return UnreachableError(
            f"no value of {self.vary} was found to give {target}: "
            f"the nearest is {float(target.value(self.solution(best))):.6g}, "
            f"at {self.vary} {float(best):.6g}; relax the target or vary another parameter"
        )

    def end_of_range(self, target: Target, *, least: bool) -> Number:
        """The answer where every value that the model takes meets the targets."""
        if least or self.domain.high == 1:
            value = [self.start, *self._valid_outward(target, self.start, up=not least)][-1]
            if self.whole or value in (self.domain.low, self.domain.high):
                return value
        raise UnreachableError(f"every {self.vary} meets the target, so none just meets it; tighten the target")


def _interleave(*walks: Iterator[Number]) -> Iterator[Number]:
    live = list(walks)
    while live:
        for walk in list(live):
            if (value := next(walk, None)) is None:
                live.remove(walk)
            else:
                yield value
