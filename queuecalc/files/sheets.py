"""A result as rows under a header, and how one of its cells is shown."""

import re
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

# Control characters, and those that turn the direction of the text or break the line.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


class Sheet(NamedTuple):
    """The delimiter and decimal mark are those of the user's own file, for a CSV of it."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    delimiter: str = ","
    decimal: str = "."
    untyped: Collection[int] = ()  # the columns that came from a text file, whose cells may be numbers or codes
    numerals: Collection[int] = ()  # those of them that were read as numbers

    @classmethod
    def of(cls, records: Sequence[Mapping[str, object]]) -> "Sheet":
        header = list(dict.fromkeys(name for record in records for name in record))
        return cls(header, [[record.get(name) for name in header] for record in records])

    @classmethod
    def of_columns(cls, columns: Mapping[str, Sequence[object]]) -> "Sheet":
        return cls(list(columns), list(zip(*columns.values())))

    def columns(self) -> list[list[object]]:
        return [[row[index] for row in self.rows] for index in range(len(self.header))]


def shown(value: object) -> str:
    """A cell for the eye: six significant digits, and nothing that a terminal would act on."""
    if type(value) is float:
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"
    if isinstance(value, tuple) and any(isinstance(item, float) for item in value):
        return ",".join(map(shown, value))
    return "" if value is None else without_controls(str(value))


def without_controls(text: str) -> str:
    return text if text.isprintable() else _CONTROL.sub(" ", text)


def plain(value: object) -> object:
    """Fractions, many digits and formulas become text, since a JSON or a workbook's number would round them."""
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, Fraction) and value.denominator == 1:
        return int(value)
    return [plain(item) for item in value] if isinstance(value, list | tuple) else str(value)
