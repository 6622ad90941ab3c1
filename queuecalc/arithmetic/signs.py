"""Formulas that print as a textbook writes them: mu - lambda, where SymPy's alphabetical order has -lambda + mu."""

import sympy


class _PositiveFirst(sympy.Add):
    """A sum that is equal to SymPy's own in every way, and differs only in the order in which it is printed."""

    __slots__ = ()
    func = sympy.Add  # whatever is rebuilt from it is a plain sum

    def as_ordered_terms(self, order: str | None = None, data: bool = False) -> list[sympy.Expr]:
        terms = super().as_ordered_terms(order, data)
        return terms if order or data else sorted(terms, key=_has_minus)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, sympy.Add) and self.args == other.args

    def __hash__(self) -> int:
        return hash(sympy.Add(*self.args, evaluate=False))


_PositiveFirst.__name__ = "Add"  # SymPy sorts the parts of an expression by the names of their classes


def positive_terms_first(formula: sympy.Expr) -> sympy.Expr:
    """The same product of powers of sums, in which no sum that has a positive term is printed with a leading minus."""
    if formula.is_Mul or formula.is_Pow:
        parts = [positive_terms_first(part) for part in formula.args]
        is_same = all(new is old for new, old in zip(parts, formula.args))
        return formula if is_same else formula.func(*parts, evaluate=False)
    if formula.is_Add and any(map(_has_minus, formula.args)) and _has_minus(formula.as_ordered_terms()[0]):
        return _PositiveFirst(*formula.args, evaluate=False)
    return formula


def _has_minus(term: sympy.Expr) -> bool:
    coefficient = term.as_coeff_Mul(rational=True)[0]
    return bool(coefficient.p < 0)
