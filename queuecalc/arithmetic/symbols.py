"""SymPy expressions, brought to a textbook's form."""

import math
from collections.abc import Iterable
from functools import lru_cache, reduce

import sympy
from sympy.polys.fields import FracElement
from sympy.polys.rings import PolyElement

from queuecalc import limits
from queuecalc.arithmetic.base import Arithmetic
from queuecalc.arithmetic.domains import has_symbols, is_symbolic, to_fraction, without_floats
from queuecalc.arithmetic.types import (
    Number,
    NumberArray,
)
from queuecalc.errors import UndefinedError

_MOST_TERMS_TO_FACTOR = 40  # factoring longer polynomials is slow and seldom finds more than a common monomial


class Symbols(Arithmetic):
    kind, zero, one, term_limit = "symbolic", sympy.S.Zero, sympy.S.One, limits.SYMBOLIC_TERMS

    def __reduce__(self) -> str:
        return "SYMBOLS"

    def number(self, value: object) -> sympy.Expr:
        if is_symbolic(value):
            return without_floats(value)
        return sympy.Rational(*to_fraction(value).as_integer_ratio())

    def unrounded(self, value: object) -> sympy.Expr:
        return self.number(value)

    def exp(self, x: Number) -> sympy.Expr:
        return sympy.exp(x)

    def log(self, x: Number) -> sympy.Expr:
        return sympy.log(x)

    def power(self, base: Number, exponent: sympy.Expr) -> sympy.Expr:
        if exponent.is_Rational:
            limits.enforce(abs(exponent), limits.EXPONENT, "the exponent in symbolic arithmetic", "use floats")
        return base**exponent

    def lesser(self, a: Number, b: Number) -> sympy.Expr:
        return sympy.Min(a, b)

    def is_below(self, a: Number, b: Number) -> sympy.Expr:
        return sympy.Heaviside(b - a, 0)

    def progression(self, start: Number, step: Number, count: int) -> sympy.Expr:
        if step == 0:
            return self.number(start) ** count
        if not has_symbols(count):
            return super().progression(start, step, count)
        if step == -1:
            return sympy.ff(start, count)
        return self.number(step) ** count * sympy.rf(sympy.factor(self.number(start) / step), count)

    def finish(self, value: sympy.Expr) -> sympy.Expr:
        """Cancel in the field of rational functions, and factor."""
        value = sympy.S(value)
        if value.has(sympy.nan, sympy.zoo):
            raise UndefinedError("the formula divides by zero for these parameters; give the symbols values")
        if value.is_Atom:
            return value
        field = RationalFunctions([value])
        return field.expression(field.element(value))


class FiniteSum(sympy.Sum):
    """A sum that is written out as soon as its ends are numbers.

    SymPy evaluates its own only up to the first small term, so one that starts small would come out as 0.
    """

    def __new__(cls, term: sympy.Expr, *ranges: tuple[sympy.Expr, ...]) -> sympy.Expr:
        *inner, (index, low, high) = ranges
        low, high = sympy.S(low), sympy.S(high)
        if not (low.is_number and high.is_number):
            return super().__new__(cls, term, *ranges)
        terms = []
        for k in range(int(low), int(high) + 1):
            at_k = {index: sympy.Integer(k)}
            inner_ranges = [sympy.Tuple(*each).xreplace(at_k) for each in inner]
            terms.append(cls(term.xreplace(at_k), *inner_ranges) if inner else sympy.S(term).xreplace(at_k))
        return sympy.Add(*terms)


class RationalFunctions:
    """The field in which some expressions live. Each symbol or special function in them is one generator.

    Sums cancel as they are formed here, where on expression trees they would swell.
    """

    def __init__(self, expressions: Iterable[sympy.Expr]) -> None:
        leaves: set[sympy.Expr] = set()
        seen, pending = set(), list(expressions)
        while pending:
            if (part := pending.pop()) not in seen and not part.is_Rational:
                seen.add(part)
                if _is_arithmetic(part):
                    pending.extend(part.args)
                else:
                    leaves.add(part)
        self._leaves = sorted(leaves, key=sympy.default_sort_key)
        stand_ins = [leaf if leaf.is_Symbol else sympy.Dummy() for leaf in self._leaves] or [sympy.Dummy()]
        self.field, *generators = sympy.field(stand_ins, sympy.ZZ)
        self._elements = dict(zip(self._leaves, generators))
        self._restore = dict(zip(stand_ins, self._leaves))

    def element(self, expression: sympy.Expr) -> FracElement:
        if expression not in self._elements:
            if expression.is_Rational:
                value = self.field(expression.p) / expression.q
            elif expression.is_Pow:
                value = self.element(expression.base) ** int(expression.exp)
            elif expression.is_Mul:
                value = math.prod(map(self.element, expression.args), start=self.field.one)
            else:
                value = self._sum([self.element(term) for term in expression.args])
            self._elements[expression] = value
        return self._elements[expression]

    def _common_denominator(self, terms: Iterable[FracElement]) -> PolyElement:
        return reduce(lambda common, each: common.lcm(each), {term.denom for term in terms}, self.field.ring.one)

    def _sum(self, terms: list[FracElement]) -> FracElement:
        """Over one common denominator, so that the large cancellation is done once."""
        denominator = self._common_denominator(terms)
        return self.field.new(sum(term.numer * denominator.exquo(term.denom) for term in terms), denominator)

    def without_denominators(self, terms: NumberArray) -> NumberArray:
        """Polynomials in the same proportions as an array of elements."""
        denominator, cleared = self._common_denominator(terms), terms.copy()
        cleared[:] = [self.field.raw_new(term.numer * denominator.exquo(term.denom)) for term in terms]
        return cleared

    def expression(self, element: FracElement) -> sympy.Expr:
        element = self.field(element)
        return (_factored(element.numer) / _factored(element.denom)).xreplace(self._restore)


def _is_arithmetic(expression: sympy.Expr) -> bool:
    return bool(expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer))


@lru_cache(maxsize=64)
def _factored(polynomial: PolyElement) -> sympy.Expr:
    if len(polynomial) <= _MOST_TERMS_TO_FACTOR:
        constant, factors = polynomial.factor_list() if polynomial else (0, [])
        return sympy.Mul(constant, *(factor.as_expr() ** power for factor, power in factors))
    return sympy.factor_terms(polynomial.as_expr())


SYMBOLS = Symbols()
