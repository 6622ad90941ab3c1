"""What every kind of number offers to a formula."""

import math
import operator
from collections.abc import Callable, Iterable

from queuecalc import limits
from queuecalc.arithmetic.domains import has_symbols, to_fraction
from queuecalc.arithmetic.types import Number
from queuecalc.errors import IrrationalError


class Arithmetic:
    """What formulas need beyond + - * /."""

    kind: str
    zero: Number
    one: Number
    epsilon: Number = 0  # the relative size of a negligible term; 0 where nothing may be dropped
    digits: int | None = None
    term_limit: int

    def number(self, value: object) -> Number:
        raise NotImplementedError

    def unrounded(self, value: object) -> Number:
        """The input in a form that subtracts without error. Pass the difference to `number`."""
        return to_fraction(value)

    def count(self, value: Number) -> int:
        """A checked whole number as an int. A symbol stands in for one, in the formulas that allow it."""
        return value if type(value) is int or has_symbols(value) else int(value)  # type: ignore[return-value]

    def exp(self, x: Number) -> Number:
        raise NotImplementedError

    def expm1(self, x: Number) -> Number:
        return self.exp(x) - 1

    def log(self, x: Number) -> Number:
        raise NotImplementedError

    def function(self, name: str, *arguments: Number) -> Number:
        """One of mpmath's functions, by its name. Floats have those that `math` has too."""
        raise NotImplementedError

    def doubled(self) -> "Arithmetic":
        """With twice the working digits. Only digits have that."""
        raise NotImplementedError

    def power(self, base: Number, exponent: Number) -> Number:
        return base**exponent

    def lesser(self, a: Number, b: Number) -> Number:
        return min(a, b)

    def is_below(self, a: Number, b: Number) -> Number:
        """1 if a < b, and else 0."""
        return int(a < b)

    def dot(self, first: Iterable[Number], second: Iterable[Number]) -> Number:
        """The sum of the products."""
        return sum(map(operator.mul, first, second), self.zero)

    def progression(self, start: Number, step: Number, count: int) -> Number:
        """start (start + step) (start + 2 step) ..., with count factors."""
        limits.enforce(count, self.term_limit, f"terms in {self.kind} arithmetic", "use floats")
        return math.prod((start + step * i for i in range(count)), start=self.one)

    def finish(self, value: Number) -> Number:
        """A working value in the form that the user receives."""
        return value

    def evaluate(self, formula: Callable[["Arithmetic"], Number], also: Iterable[object] = ()) -> Number:
        """The finished value of a formula. `also` are its inputs that this kind of number was not chosen for."""
        return self.finish(formula(self))

    def require_approximate(self, what: str) -> None:
        """Refuse work that only floats and digits can do."""
        if not self.epsilon:
            problem = "is irrational in general" if self.kind == "exact" else "has no closed form"
            raise IrrationalError(f"{what} {problem}; use floats, or ask for a number of digits")
