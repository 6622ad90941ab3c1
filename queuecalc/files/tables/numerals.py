"""Numbers as spreadsheets save them: decimal commas, thousands separators and all."""

import re
from collections.abc import Iterable
from fractions import Fraction

from queuecalc.arithmetic.domains import read_decimal
from queuecalc.errors import InputError

_GROUPING = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_BY_MARK = {
    mark: re.compile(rf"[+-]?(?:[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}}|\d*)(?:{point}\d*)?(?:[eE][+-]?\d+)?")
    for mark, group, point in ((".", ",", r"\."), (",", r"\.", ","))
}
_SUFFIX = re.compile(r"\s*(?:%|[a-zA-Z]{1,7})$")


def marks_that_fit(text: str) -> list[str]:
    """The decimal marks with which the text is a number: "1,5" has one, "1,234" and "7" have both."""
    text = _GROUPING.sub("", text.replace("\N{MINUS SIGN}", "-"))
    return [mark for mark, pattern in _BY_MARK.items() if pattern.fullmatch(text)]


def decimal_mark_in(cells: Iterable[object]) -> str | None:
    """The mark that most of the cells which can be read only one way agree on."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            marks = marks_that_fit(_SUFFIX.sub("", cell.strip()))
            if len(marks) == 1:
                votes[marks[0]] += 1
    return None if votes["."] == votes[","] else max(votes, key=votes.__getitem__)


def read_numeral(text: str, mark: str | None, *, point_is_decimal: bool) -> Fraction:
    """`mark` is the decimal mark, if known. `point_is_decimal` settles 1.234 alone, as a comma-separated file does."""
    marks = marks_that_fit(text)
    if mark is None and len(marks) == 2 and ("," in text or ("." in text and not point_is_decimal)):
        raise InputError(f"{text!r} could have a decimal mark or a thousands separator; settle it with --decimal")
    mark = mark or (marks[0] if marks else ".")
    if marks and mark not in marks:
        raise InputError(f"{text!r} does not fit the decimal mark {mark!r} of the other numbers; see --decimal")
    plain = _GROUPING.sub("", text.replace("\N{MINUS SIGN}", "-")).replace("," if mark == "." else ".", "")
    number = read_decimal(plain.replace(",", ".")) if marks else None
    if number is None:
        raise InputError(f"{text[:40]!r} is not a number")
    if abs(number) > 1e300:
        raise InputError(f"{text[:40]!r} is too large")
    return Fraction(number)
