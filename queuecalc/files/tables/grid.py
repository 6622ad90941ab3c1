"""Rows of cells that mean nothing yet, whatever they came from. Rows may differ in width, and may be blank."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from queuecalc.files.tables.cells import ArrayCells, Cells, Rows, TextCells
from queuecalc.files.tables.values import Cell, Row, is_blank

_ROWS_AT_ONCE = 2000


class Grid(ABC):
    delimiter: str | None = None  # of a text
    shows_percentages = True  # whether a cell formatted as 30% can be told from 0.3
    merged_numbers: frozenset[int] = frozenset()  # the columns in which one number was spread over several rows

    def __init__(self, name: str, lines: np.ndarray, widths: np.ndarray) -> None:
        self.name, self.lines, self.widths = name, lines, widths
        self.notes: list[str] = []

    def __len__(self) -> int:
        return len(self.lines)

    @abstractmethod
    def column(self, index: int, rows: Rows) -> Cells:
        """The cells of these rows, which are empty where a row is too short."""

    @abstractmethod
    def row(self, index: int) -> list[Cell]: ...

    def kinds(self, width: int, first_row: int) -> np.ndarray:
        """Of the cells from a row on, with a row of the result for each of the first columns."""
        return np.array([self.column(index, slice(first_row, None)).kinds for index in range(width)])

    def filled_rows(self) -> Iterator[tuple[int, list[Cell]]]:
        """The index and the cells of each row that is not blank."""
        for index in range(len(self)):
            cells = self.row(index)
            if not all(map(is_blank, cells)):
                yield index, cells


class TextGrid(Grid):
    """Cell k of the text runs from `bounds[k]` to the byte before `bounds[k + 1]`. `firsts` has each row's first."""

    def __init__(self, name: str, data: bytes, bounds: np.ndarray, firsts: np.ndarray, lines: np.ndarray) -> None:
        super().__init__(name, lines, np.diff(firsts))
        self.data, self._bounds, self._firsts = data, bounds, firsts[:-1]

    def column(self, index: int, rows: Rows) -> TextCells:
        return self.stretch(index, index + 1, rows)

    def kinds(self, width: int, first_row: int) -> np.ndarray:
        if first_row >= len(self) or (self.widths[first_row:] != width).any():
            return super().kinds(width, first_row)
        bounds = self._bounds[self._firsts[first_row] : self._firsts[-1] + width + 1]  # one pass, in the text's order
        return np.ascontiguousarray(TextCells(self.data, bounds[:-1], bounds[1:] - 1).kinds.reshape(-1, width).T)

    def filled_rows(self) -> Iterator[tuple[int, list[Cell]]]:
        """A spreadsheet may save a million rows of commas alone, so those are passed over many at a time."""
        for first in range(0, len(self), _ROWS_AT_ONCE):
            firsts = self._firsts[first : first + _ROWS_AT_ONCE]
            bounds = self._bounds[firsts[0] : firsts[-1] + self.widths[first + len(firsts) - 1] + 1]
            kinds = TextCells(self.data, bounds[:-1], bounds[1:] - 1).kinds
            for index in (first + np.flatnonzero(np.maximum.reduceat(kinds, firsts - firsts[0]))).tolist():
                if not all(map(is_blank, cells := self.row(index))):
                    yield index, cells

    def stretch(self, first: int | np.ndarray, stop: int | None, rows: Rows) -> TextCells:
        """Each row's text from one cell up to another, or to its end, as one cell."""
        firsts, widths = self._firsts[rows], self.widths[rows]
        if (
            isinstance(rows, slice)
            and rows.step is None
            and stop
            and len(widths)
            and stop <= widths.min() == widths.max()
        ):
            regular = self._bounds[firsts[0] : firsts[-1] + widths[0] + 1]  # needs no look-up for each row
            return TextCells(self.data, regular[first : -1 : widths[0]], regular[stop :: widths[0]] - 1)
        starts = self._bounds.take(firsts + np.minimum(widths, first))
        stops = self._bounds.take(firsts + (widths if stop is None else np.minimum(widths, stop))) - 1
        return TextCells(self.data, np.minimum(starts, stops), stops)

    def row(self, index: int) -> list[Cell]:
        bounds = self._bounds[self._firsts[index] : self._firsts[index] + self.widths[index] + 1]
        return TextCells(self.data, bounds[:-1], bounds[1:] - 1).tolist()


class RowGrid(Grid):
    """Rows of Python objects, each with its line: a workbook's sheet, or a text that its reader has split itself."""

    def __init__(self, name: str, rows: Iterable[Row]) -> None:
        numbered = list(rows)
        self._rows = [cells for _, cells in numbered]
        lines = np.array([line for line, _ in numbered], dtype=np.intc)
        super().__init__(name, lines, np.array([len(cells) for cells in self._rows], dtype=np.intc))

    def column(self, index: int, rows: Rows) -> Cells:
        chosen = [self._rows[row] for row in np.arange(len(self))[rows].tolist()]
        return ArrayCells.of([cells[index] if index < len(cells) else "" for cells in chosen])

    def row(self, index: int) -> list[Cell]:
        return list(self._rows[index])


class ColumnGrid(Grid):
    """Whole columns of one length, without their header. Unless `lines` are given, the rows count from 1."""

    def __init__(self, name: str, columns: Sequence[Cells], lines: np.ndarray | None = None) -> None:
        count = len(columns[0])
        super().__init__(name, np.arange(1, count + 1) if lines is None else lines, np.full(count, len(columns)))
        self._columns = columns

    def column(self, index: int, rows: Rows) -> Cells:
        return self._columns[index].take(rows)

    def row(self, index: int) -> list[Cell]:
        return [column.take([index]).tolist()[0] for column in self._columns]
