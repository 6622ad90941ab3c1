"""The kinds of number. A formula is written once over an `Arithmetic`, and `choose` picks it from the inputs."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

from queuecalc import limits
from queuecalc.arithmetic.domains import POSITIVE_COUNT, RoundedFloat, has_symbols, is_symbolic, to_fraction
from queuecalc.errors import InputError, IrrationalError

Number: TypeAlias = Any  # a float, Fraction, mpmath number or SymPy expression


class Arithmetic:
    """What formulas need beyond + - * /."""

    kind: str
    zero: Number
    one: Number
    epsilon: Number = None  # the relative size of a negligible term; None where nothing may be dropped
    term_limit: int

    def __reduce__(self) -> Any:
        """Each kind is one object, which a copy or a pickle must lead back to."""
        return choose, ([self.one], getattr(self, "digits", None))

    def number(self, value: Any) -> Number:
        raise NotImplementedError

    def unrounded(self, value: Any) -> Number:
        """The input in a form that subtracts without error. Pass the difference to `number`."""
        return to_fraction(value)

    def count(self, value: Any) -> Number:
        """A checked whole number as an int, unless it is a symbol."""
        return value if type(value) is int or has_symbols(value) else int(value)

    def exp(self, x: Number) -> Number:
        raise NotImplementedError

    def expm1(self, x: Number) -> Number:
        return self.exp(x) - 1

    def log(self, x: Number) -> Number:
        raise NotImplementedError

    def power(self, base: Number, exponent: Number) -> Number:
        return base**exponent

    def lesser(self, a: Number, b: Number) -> Number:
        return min(a, b)

    def is_below(self, a: Number, b: Number) -> Number:
        """1 if a < b, and else 0."""
        return int(a < b)

    def progression(self, start: Number, step: Number, count: Number) -> Number:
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
        if self.epsilon is None:
            problem = "is irrational in general" if self.kind == "exact" else "has no closed form"
            raise IrrationalError(f"{what} {problem}; use floats, or ask for a number of digits")


class Floats(Arithmetic):
    kind, zero, one, epsilon, term_limit = "float", 0.0, 1.0, 2.0**-53, limits.FLOAT_TERMS

    def number(self, value: Any) -> float:
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        if number == math.inf or (number == 0 and value != 0):
            raise InputError("an input is outside the range of a float; ask for a number of digits")
        return number

    def unrounded(self, value: Any) -> Fraction:
        return Fraction(float(value))

    def exp(self, x: float) -> float:
        return math.exp(x)

    def expm1(self, x: float) -> float:
        return math.expm1(x)

    def log(self, x: float) -> float:
        return math.log(x)

    def finish(self, value: float) -> float:
        if not math.isfinite(value):
            raise InputError("the result is outside the range of a float; rescale the units or ask for digits")
        return value


class Exact(Arithmetic):
    kind, zero, one, term_limit = "exact", Fraction(0), Fraction(1), limits.EXACT_TERMS

    def number(self, value: Any) -> Fraction:
        return to_fraction(value)

    def exp(self, x: Fraction) -> Fraction:
        if x != 0:
            self.require_approximate("a result with an exponential in it")
        return self.one

    def log(self, x: Fraction) -> Fraction:
        if x != 1:
            self.require_approximate("a result with a logarithm in it")
        return self.zero

    def power(self, base: Number, exponent: Number) -> Number:
        if exponent.denominator != 1:
            self.require_approximate("a result with a fractional power in it")
        limits.enforce(abs(exponent), self.term_limit, "the exponent in exact arithmetic", "use floats")
        return base**exponent

    def finish(self, value: Number) -> Number:
        return Fraction(value)


FLOATS, EXACT = Floats(), Exact()


def derived(formula: Callable[..., Number], *inputs: Any) -> Number:
    """A rational function of users' numbers, of their kind. A float result keeps its exact value."""
    arithmetic = choose(inputs)
    if arithmetic is FLOATS:
        return RoundedFloat(formula(*map(to_fraction, inputs)))
    return formula(*map(arithmetic.number, inputs))


def choose(values: Iterable[Any], digits: int | None = None) -> Arithmetic:
    """Symbols if any value is symbolic, else digits if asked for, else exact if any is a Fraction, else floats."""
    if digits is not None:
        values = list(values)
    unusual = [value for value in values if type(value) is not float and type(value) is not int and value is not None]
    if digits is not None:
        from queuecalc.arithmetic.digits import Digits, guard_for

        digits = int(POSITIVE_COUNT.check("digits", digits))
        limits.enforce(digits, limits.DIGITS, "digits")
        if has_symbols(*unusual):
            raise InputError("digits cannot be combined with symbols; give the symbols values, or leave digits out")
        return Digits(digits, guard_for(values))
    if not unusual:
        return FLOATS
    if any(is_symbolic(value) for value in unusual):
        from queuecalc.arithmetic.symbols import SYMBOLS

        return SYMBOLS
    return EXACT if any(isinstance(value, Fraction) for value in unusual) else FLOATS
