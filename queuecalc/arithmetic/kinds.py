"""The kinds of number. A formula is written once over an `Arithmetic`, and `choose` picks it from the inputs."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction

from queuecalc import limits
from queuecalc.arithmetic.base import Arithmetic
from queuecalc.arithmetic.domains import POSITIVE_COUNT, RoundedFloat, has_symbols, is_symbolic, to_fraction
from queuecalc.arithmetic.types import Number
from queuecalc.errors import InputError

__all__ = ["EXACT", "FLOATS", "Arithmetic", "Number", "choose", "derived"]


class Floats(Arithmetic):
    kind, zero, one, epsilon, term_limit = "float", 0.0, 1.0, 2.0**-53, limits.FLOAT_TERMS

    def __reduce__(self) -> str:
        return "FLOATS"

    def number(self, value: object) -> float:
        try:
            number = float(value)  # type: ignore[arg-type]
        except OverflowError:
            number = math.inf
        if number == math.inf or (number == 0 and value != 0):
            raise InputError("an input is outside the range of a float; ask for a number of digits")
        return number

    def unrounded(self, value: object) -> Fraction:
        return Fraction(self.number(value))

    def exp(self, x: Number) -> float:
        return math.exp(x)

    def expm1(self, x: Number) -> float:
        return math.expm1(x)

    def log(self, x: Number) -> float:
        return math.log(x)

    def function(self, name: str, *arguments: Number) -> float:
        return getattr(math, name)(*arguments)

    def finish(self, value: Number) -> float:
        if not math.isfinite(value):
            raise InputError("the result is outside the range of a float; rescale the units or ask for digits")
        return value  # type: ignore[return-value]


class Exact(Arithmetic):
    kind, zero, one, term_limit = "exact", Fraction(0), Fraction(1), limits.EXACT_TERMS

    def __reduce__(self) -> str:
        return "EXACT"

    def number(self, value: object) -> Fraction:
        return to_fraction(value)

    def exp(self, x: Number) -> Fraction:
        if x != 0:
            self.require_approximate("a result with an exponential in it")
        return self.one

    def log(self, x: Number) -> Fraction:
        if x != 1:
            self.require_approximate("a result with a logarithm in it")
        return self.zero

    def power(self, base: Number, exponent: Number) -> Number:
        if exponent != int(exponent):
            self.require_approximate("a result with a fractional power in it")
        limits.enforce(abs(exponent), self.term_limit, "the exponent in exact arithmetic", "use floats")
        return base**exponent

    def finish(self, value: Number) -> Number:
        return to_fraction(value)


FLOATS, EXACT = Floats(), Exact()


def derived(formula: Callable[..., Number], *inputs: object) -> Number:
    """A rational function of users' numbers, of their kind. A float result keeps its exact value."""
    arithmetic = choose(inputs)
    if arithmetic is FLOATS:
        return RoundedFloat(to_fraction(formula(*map(to_fraction, inputs))))
    return formula(*map(arithmetic.number, inputs))


def choose(values: Iterable[object], digits: int | None = None) -> Arithmetic:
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
