"""A bound on one measure, and whether a model meets it."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from queuecalc.arithmetic.domains import AMOUNT, PROBABILITY, to_fraction
from queuecalc.arithmetic.kinds import Number
from queuecalc.errors import InputError, IrrationalError, LimitError
from queuecalc.models.base import Model, Solution

_TIE_DIGITS = 40


class Target(NamedTuple):
    measure: str
    bound: Any
    is_upper: bool
    argument: Any = None

    def __str__(self) -> str:
        return f"{self.label} at {'most' if self.is_upper else 'least'} {float(self.bound):.10g}"

    @property
    def label(self) -> str:
        return self.measure if self.argument is None else f"{self.measure}({self.argument})"

    def value(self, solution: Solution) -> Number:
        return measure_of(solution, self.measure, self.argument)

    def excess(self, solution: Solution) -> Number:
        """Above 0 where the target is missed."""
        value = self.value(solution)
        difference = value - solution._arithmetic.number(self.bound)
        return difference if self.is_upper else -difference

    def is_tied(self, model: Model, solution: Solution) -> bool:
        """Whether a miss in floats or digits is only rounding: B(1, 2) is exactly one fifth."""
        if solution._arithmetic.epsilon is None or self.excess(solution) > 1e-11 * float(self.bound):
            return False
        digits = max(_TIE_DIGITS, getattr(solution._arithmetic, "digits", 0))
        try:
            value = to_fraction(self.value(model.solve(digits=digits + 5)))
        except (IrrationalError, LimitError):
            return False
        bound = to_fraction(self.bound)
        return bool((value - bound if self.is_upper else bound - value) <= bound / 10**digits)


def is_share(measure: str) -> bool:
    return measure.endswith(("probability", "congestion", "blocking", "occupancy", "level", "pmf", "cdf", "tail"))


def measure_of(solution: Solution, name: str, argument: Any = None) -> Number:
    """A measure by its name, with its argument if it takes one."""
    member = getattr(type(solution), name, None)
    if name in solution.measure_names() and argument is None:
        return getattr(solution, name)
    if hasattr(member, "__wrapped__") or (name == "quantile" and member):
        if argument is None:
            raise InputError(
                f"{name} needs an argument, as in {name}(20)" + "; or give within" * (name == "service_level")
            )
        return getattr(solution, name)(argument)
    functions = [f"{key}(...)" for key in dir(solution) if hasattr(getattr(type(solution), key, None), "__wrapped__")]
    label = name if argument is None else f"{name}({argument})"
    raise InputError(f"there is no measure {label!r}; choose from {', '.join(solution.measure_names() + functions)}")


def split_measure(key: Any) -> tuple[str, Any]:
    """The name and the argument of "mean_wait", "service_level(20)" or ("service_level", 20)."""
    if isinstance(key, tuple) and len(key) == 2:
        return str(key[0]), key[1]
    match = re.fullmatch(r"(\w+)\(\s*(\S+?)\s*\)", str(key))
    return (match[1], match[2]) if match else (str(key), None)


def read_targets(at_most: Mapping[Any, Any] | None, at_least: Mapping[Any, Any] | None, within: Any) -> list[Target]:
    targets = []
    for bounds, is_upper in ((at_most, True), (at_least, False)):
        if not isinstance(bounds, Mapping | None):
            raise InputError(f"targets are a mapping such as {{'blocking': 0.01}}, not {bounds!r}")
        for key, bound in (bounds or {}).items():
            name, argument = split_measure(key)
            bound = (PROBABILITY if is_share(name) else AMOUNT).check(f"the target for {name}", bound)
            targets.append(
                Target(name, bound, is_upper, within if name == "service_level" and argument is None else argument)
            )
    if not targets:
        raise InputError("give a target, such as at_most={'blocking': 0.01}")
    return targets
