"""The one table reader, for staffing, batches, chains and simulation records.

It finds the header under any title, leaves out totals with a note, reads cells as people save them, and gathers
the cells that it cannot read so that they are reported together.
"""

import datetime as dt
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from queuecalc.arithmetic.domains import to_fraction
from queuecalc.errors import InputError
from queuecalc.files import timestamps
from queuecalc.files.columns import Column, header_scale, split_header, squeezed
from queuecalc.files.grids import Grid, ReadOptions, Row, is_blank
from queuecalc.files.numerals import decimal_mark_in, marks_that_fit, read_numeral
from queuecalc.files.quantities import Quantity, read_quantity
from queuecalc.files.workbooks import Percentage

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "nat", r"\n"}
_TOTAL = re.compile(r"((grand|sub|daily|weekly|day|week) ?)?(totals?|sum|summe|gesamt\w*|totale?|average)\W*", re.I)
_WORD = re.compile(r"^\W*[^\W\d]|[^\W\d]{2}")
_SUBTOTAL = re.compile(r"^\s*(sub)?totals?\b|\b(sub)?totals?\W*$", re.I)
_MOST_PROBLEMS_SHOWN = 20


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in _MISSING


def read_table(path: str | os.PathLike[str], wanted: Sequence[Column], options: ReadOptions) -> "Table":
    """`wanted` are the columns that the caller may ask for: the header is the row that names most of them."""

    def named(cells: Iterable[Any]) -> int:
        chosen = {squeezed(header) for header in options.columns.values()}
        texts = [cell for cell in cells if isinstance(cell, str) and len(cell) < 100 and _WORD.search(cell)]
        return sum(squeezed(text) in chosen or any(column.rank(text) for column in wanted) for text in set(texts))

    known = [column.name for column in wanted]
    if unknown := [name for name in options.columns if name not in known]:
        raise InputError(f"there is no quantity {unknown[0]!r} to give a column to; choose from {', '.join(known)}")
    grid = Grid(path, options, suits=lambda rows: any(map(named, rows[:50])))
    sample = list(grid.rows(sample=True))
    if not sample:
        raise InputError(f"{grid.name} is empty")
    width = max(sum(not is_blank(cell) for cell in cells) for _, cells in sample)

    def fitness(row: Row) -> tuple[int, bool]:
        return named(row[1]), sum(not is_blank(cell) for cell in row[1]) > width // 2

    header = max(sample[:50], key=fitness)
    return Table(grid, _with_units(header, next((row for row in sample if row[0] > header[0]), header)))


def _with_units(header: Row, below: Row) -> Row:
    """A row of units under the names belongs to the header."""
    texts = [str(cell).strip() for cell in below[1]] + [""] * len(header[1])
    units = [text.strip("()[]") if split_header(f"x ({text})")[1] else "" for text in texts]
    if (
        below is header
        or re.search(r"\d", "".join(texts))
        or not (any(units) or re.fullmatch(r"([(\[][^()]*[)\]])+", "".join(texts)))
    ):
        return header
    names = [str(name) for name in header[1]]
    return below[0], [
        f"{name} ({unit})" if unit and not split_header(name)[1] else name for name, unit in zip(names, units)
    ]


class Table:
    def __init__(self, grid: Grid, header: Row) -> None:
        self.grid, self.name, self.notes, self.options = grid, grid.name, grid.notes, grid.options
        self.header_line = header[0]
        self.header = [str(cell).strip() for cell in header[1]]
        self.used: dict[str, int] = {}
        self.problems: dict[tuple[int, int], str] = {}  # the first for each line and column

    @cached_property
    def rows(self) -> list[Row]:
        """The data rows, each as wide as the header."""
        rows = [row for row in self.grid.rows() if row[0] > self.header_line]
        while len(rows) > 1 and self._is_footer(rows[-1][1]):
            self._leave_out(rows.pop(), "a footer")
        kept = []
        for line, cells in rows:
            label = next(cell for cell in cells if not is_blank(cell))
            if isinstance(label, str) and (_TOTAL.fullmatch(label.strip()) or self._is_subtotal(cells, rows[0][1])):
                self._leave_out((line, cells), "a totals row")
            elif is_missing(label) and all(map(is_missing, cells)):
                self._leave_out((line, cells), "a row without values")
            elif label in self.header and [str(cell).strip() for cell in cells] == self.header:
                self._leave_out((line, cells), "the header again")
            else:
                kept.append((line, self._fitted(line, cells)))
        if len(kept) > 2 and _is_sum_of(kept[-1][1], [cells for _, cells in kept[:-1]]):
            self._leave_out(kept.pop(), "a totals row")
        if not kept:
            raise InputError(f"{self.name} has a header and no rows")
        return kept

    def _fitted(self, line: int, cells: list[Any]) -> list[Any]:
        width = len(self.header)
        if len(cells) == width:
            return cells
        if width == 1 and self.grid.is_text and marks_that_fit(joined := self.grid.delimiter.join(cells)):
            return [joined]  # one column of decimal commas
        if not all(map(is_blank, cells[width:])):
            self.complain(line, None, f"{len(cells)} cells under a header of {width}")
        return (cells + [""] * width)[:width]

    @staticmethod
    def _is_subtotal(cells: list[Any], first: list[Any]) -> bool:
        """Such as "Sales Total", in a row that lacks something which the first row has."""
        is_sparser = sum(map(is_blank, cells)) > sum(map(is_blank, first))
        return is_sparser and any(isinstance(cell, str) and _SUBTOTAL.search(cell) for cell in cells)

    def _is_footer(self, cells: list[Any]) -> bool:
        filled = [cell for cell in cells if not is_blank(cell)]
        is_remark = re.search(r"^#|^\(?\d+ rows|[^\W\d]{3,}:? +\S+ +\S|[^\W\d]{3,}: ", str(filled[0]))
        return len(filled) == 1 and len(self.header) > 1 and is_remark is not None

    def _leave_out(self, row: Row, what: str) -> None:
        self.notes.append(f"left out line {row[0]}, {what}")

    def find(self, column: Column, *, required: bool = False) -> int | None:
        """The index of the column, by the user's choice or by its name. Two that fit equally are an error."""
        chosen = self.options.columns.get(column.name)
        if chosen is None:
            taken = {squeezed(header) for header in self.options.columns.values()}
            ranks = [0 if squeezed(header) in taken else column.rank(header) for header in self.header]
        else:
            ranks = [(header == chosen) + (squeezed(header) == squeezed(chosen)) for header in self.header]
        best = [index for index, rank in enumerate(ranks) if rank == max(ranks) > 0]
        if len(best) == 1:
            self.used[column.name] = best[0]
            return best[0]
        way_out = f"choose with --column {column.name}=HEADER"
        if not best and required and chosen is None:
            best = [i for i, header in enumerate(self.header) if squeezed(column.name) in squeezed(header)]
        if len(best) > 1:
            names = ", ".join(repr(self.header[index]) for index in best)
            raise InputError(f"{self.name}: the columns {names} could each be the {column.name}; {way_out}")
        if required or chosen is not None:
            raise InputError(f"{self.name} has no column for {chosen or column.name}; it has {self.found}; {way_out}")
        return None

    @property
    def found(self) -> str:
        return ", ".join(repr(header) for header in self.header if header)

    def cells(self, index: int) -> list[Any]:
        return [cells[index] for _, cells in self.rows]

    @cached_property
    def decimal_mark(self) -> str | None:
        """The whole file's, where it shows one."""
        return self.options.decimal or decimal_mark_in(cell for _, cells in self.rows[:2000] for cell in cells)

    def read(self, index: int, reader: Callable[[Any], Any]) -> list[Any]:
        """Each cell as the reader gives it, and None for a missing one."""
        return self.converted(index, [None if is_missing(cell) else cell for cell in self.cells(index)], reader)

    def converted(self, index: int, values: Sequence[Any], convert: Callable[[Any], Any]) -> list[Any]:
        """A column's values through a further step. None stays None, and so does a value that is noted as a problem."""
        results = []
        for (line, _), value in zip(self.rows, values):
            try:
                results.append(None if value is None else convert(value))
            except InputError as error:
                self.complain(line, index, str(error))
                results.append(None)
        return results

    def quantities(self, index: int, unit: str) -> list[Quantity | None]:
        """A column of exact numbers, in the unit of the cell or else of the header."""
        header = self.header[index]
        scale, named = header_scale(header, unit), split_header(header)[1]
        if named and scale is None and unit in ("load", "time") and named != "h:mm":
            raise InputError(
                f"{self.name}: {header!r} is read as a {unit}, which cannot be in {named}; convert the column"
            )
        mark = self.options.decimal or decimal_mark_in(self.cells(index)) or self.decimal_mark
        point_is_decimal = self.grid.delimiter in ", "

        def read_cell(cell: Any) -> Quantity:
            if isinstance(cell, str):
                text = unicodedata.normalize("NFKC", cell).strip().removeprefix("'")
                text += ":00" * (split_header(header)[1] == "h:mm" and text.count(":") == 1)
                quantity = read_quantity(text, unit, lambda x: read_numeral(x, mark, point_is_decimal=point_is_decimal))
            elif isinstance(cell, dt.time | dt.timedelta) and unit == "time":
                seconds = timestamps.to_seconds(timestamps.read_moment(cell, "dmy"))
                quantity = Quantity(to_fraction(seconds), Fraction(1))
            elif isinstance(cell, Percentage):
                quantity = Quantity(to_fraction(cell), Fraction(1, 100))
            elif type(cell) in (int, float):
                quantity = Quantity(to_fraction(cell))
            else:
                raise InputError(f"{cell} is not a number")
            return Quantity(quantity.value * scale, scale) if scale and quantity.scale is None else quantity

        return self.read(index, read_cell)

    def date_orders(self, *indices: int) -> list[str]:
        if self.options.date_order:
            return [self.options.date_order]
        return timestamps.date_orders_that_fit(cell for index in indices for cell in self.cells(index))

    def complain(self, line: int, index: int | None, problem: str) -> None:
        where = f"line {line}" if index is None else f"line {line}, column {self.header[index]!r}"
        self.problems.setdefault((line, -1 if index is None else index), f"{where}: {problem}")

    def raise_problems(self) -> None:
        """Report every bad cell so far, in the order of the file."""
        if self.problems:
            lines = [text for _, text in sorted(self.problems.items())]
            more = len(lines) - _MOST_PROBLEMS_SHOWN
            shown = lines[:_MOST_PROBLEMS_SHOWN] + [f"and {more:,} more"] * (more > 0)
            raise InputError("\n  ".join([f"{self.name} has rows that cannot be used:", *shown]))

    def describe_columns(self, units: dict[str, str] | None = None) -> str:
        parts = [
            f"{name} from {self.header[index]!r}" + (f" ({units[name]})" if units and units.get(name) else "")
            for name, index in self.used.items()
        ]
        unused = [repr(name) for index, name in enumerate(self.header) if name and index not in self.used.values()]
        return (
            f"{self.name}: {', '.join(parts)}"
            + f"; not used: {', '.join(unused[:12])}{', ...' * (len(unused) > 12)}" * bool(unused)
        )


def _is_sum_of(last: list[Any], rows: list[list[Any]]) -> bool:
    """A totals row without a label: blank where every row has its name, and the sum of some column."""
    if not is_blank(last[0]) or any(is_blank(cells[0]) for cells in rows):
        return False
    for index, cell in enumerate(last):
        try:
            total = sum(float(cells[index]) for cells in rows)
            if total > 0 and abs(float(cell) - total) <= 1e-6 * total:
                return True
        except (ValueError, TypeError):
            continue
    return False
