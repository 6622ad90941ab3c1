"""Any number of correct digits, in private mpmath contexts."""

import copyreg
import threading
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import mpmath

from queuecalc import limits
from queuecalc.arithmetic.domains import is_symbolic, to_fraction
from queuecalc.arithmetic.kinds import Arithmetic, Number
from queuecalc.errors import ConvergenceError

_MOST_GUARD_DIGITS = 2_000


@lru_cache(maxsize=256)
def _context(digits: int, thread: int) -> Any:
    """One for each thread, because mpmath's functions raise their context's precision while they work."""
    context = mpmath.MPContext()
    context.dps = digits
    copyreg.pickle(context.mpf, lambda number: (_unpickled, (digits, number._mpf_)))
    return context


def _unpickled(digits: int, bits: tuple[int, ...]) -> Number:
    return _context(digits, threading.get_ident()).make_mpf(bits)


class Digits(Arithmetic):
    kind, term_limit = "digits", limits.DIGIT_TERMS

    def __init__(self, digits: int, guard: int = 20) -> None:
        self.digits, self.guard = digits, guard
        self.context = _context(digits + guard, threading.get_ident())
        self.zero, self.one, self.epsilon = self.context.zero, self.context.one, +self.context.eps

    @cached_property
    def finer(self) -> "Digits":
        return Digits(self.digits, 2 * self.guard)

    def number(self, value: Any) -> Number:
        if is_symbolic(value) and not value.is_Rational and not value.is_Float:
            value = value.evalf(self.digits + self.guard)
        elif is_symbolic(value) or not hasattr(value, "_mpf_"):
            fraction = to_fraction(value)
            return self.context.mpf(fraction.numerator) / fraction.denominator
        return self.context.mpf(value)

    def unrounded(self, value: Any) -> Number:
        return to_fraction(self.number(value) if is_symbolic(value) and not value.is_Rational else value)

    def exp(self, x: Number) -> Number:
        return self.context.exp(x)

    def expm1(self, x: Number) -> Number:
        return self.context.expm1(x)

    def log(self, x: Number) -> Number:
        return self.context.log(x)

    def progression(self, start: Number, step: Number, count: Number) -> Number:
        if step == 0:
            return (self.one * start) ** count
        if count < 20 * self.digits or start == 0:
            return super().progression(start, step, min(count, 20 * self.digits))
        if step < 0:
            start, step = start + step * (count - 1), -step
        return (self.one * step) ** count * self.context.rf(self.one * start / step, count)

    def finish(self, value: Number) -> Number:
        """It prints with the digits asked for. It keeps its guard bits, so that printing rounds only once."""
        return _context(self.digits, threading.get_ident()).make_mpf((self.one * value)._mpf_)

    def evaluate(self, formula: Callable[[Arithmetic], Number]) -> Number:
        """Double the guard digits until two evaluations agree well past the last digit (Ziv's strategy)."""
        working, previous = self, formula(self)
        while working.guard < _MOST_GUARD_DIGITS:
            working = working.finer
            value = working.one * formula(working)
            if abs(value - previous) <= abs(value) * working.number(10) ** -(self.digits + 3):
                return self.finish(value)
            previous = value
        raise ConvergenceError(f"the result did not settle to {self.digits} digits with {working.guard} guard digits")
