"""Columns as arrays, from a file, a DataFrame or a mapping, all behind one interface."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from queuecalc.errors import InputError
from queuecalc.files import timestamps
from queuecalc.files.columns import Column, header_scale
from queuecalc.files.grids import Grid, ReadOptions
from queuecalc.files.numerals import decimal_mark_in
from queuecalc.files.tables import Table, is_missing, read_table
from queuecalc.kernels.scanning import count_lines, scan

_LARGE = 100_000  # characters, from which the compiled scan is tried


def open_frame(source: Any, wanted: Sequence[Column], options: ReadOptions) -> "Frame":
    if isinstance(source, str | os.PathLike):
        return Frame(read_table(source, wanted, options), None)
    if isinstance(source, Sequence) and source and hasattr(source[0], "_asdict"):  # as Ciw returns its records
        source = dict(zip(source[0]._fields, zip(*source)))
    elif isinstance(source, Sequence) and source and isinstance(source[0], Mapping):
        source = {
            name: [row.get(name) for row in source] for name in dict.fromkeys(key for row in source for key in row)
        }
    if not hasattr(source, "keys"):
        raise InputError(
            "the data must be a file's path, a run, a DataFrame, a mapping of columns or a list of dicts, "
            f"not {type(source).__name__}"
        )
    arrays = [_as_column(str(name), source[name]) for name in source]
    if len({len(array) for array in arrays}) != 1 or not len(arrays[0]):
        raise InputError("the columns must all have the same length, and not be empty")
    header = [str(name) for name in source]
    return Frame(Table(_Memory(header, arrays, options), (0, header)), arrays)


def _as_column(name: str, values: Any) -> np.ndarray:
    if hasattr(values, "to_numpy"):
        is_zoned = getattr(values.dtype, "tz", None) is not None
        return np.asarray((values.dt.tz_convert(None) if is_zoned else values).to_numpy())
    if not hasattr(values, "__len__") or isinstance(values, str | Mapping):
        raise InputError(f"the column {name!r} must be a list or an array")
    if isinstance(values, np.ndarray) and values.ndim == 1:
        return values
    is_plain = all(type(value) in (int, float) for value in values)
    return np.fromiter(values, dtype=float if is_plain else object, count=len(values))


class _Memory(Grid):
    """Arrays as a grid, for the columns that need reading cell by cell. Its lines are rows, counted from 1."""

    def __init__(self, header: list[str], arrays: list[np.ndarray], options: ReadOptions) -> None:
        self.name, self.options, self.notes, self.delimiter = "the data", options, [], ","
        self._arrays = arrays

    def rows(self, *, sample: bool = False) -> Any:
        def cell(value: Any) -> Any:
            if value is None or str(value) in ("nan", "NaT", "<NA>"):
                return ""
            return float(value) if isinstance(value, np.number) else value

        return enumerate(([*map(cell, row)] for row in zip(*(array.tolist() for array in self._arrays))), 1)


class Frame:
    """`load` the wanted columns once, and then read `numbers` and `labels`."""

    def __init__(self, table: Table, arrays: list[np.ndarray] | None) -> None:
        self.table, self._arrays = table, arrays
        self.numbers: dict[str, np.ndarray] = {}  # NaN where a cell is empty
        self.labels: dict[str, tuple[list[Any], np.ndarray]] = {}  # the distinct cells, and each row's among them
        self.in_seconds: set[str] = set()  # the columns that had units or timestamps
        self.lines = np.zeros(0, int)

    def load(self, numbers: Mapping[str, int], labels: Mapping[str, int]) -> None:
        table = self.table
        if self._arrays is not None and all(self._arrays[index].dtype.kind in "iufMm" for index in numbers.values()):
            self._from_arrays(self._arrays, numbers, labels)
        elif not self._scanned(numbers, labels):
            self.lines = np.array([line for line, _ in table.rows])
            self.numbers = {name: self._cell_by_cell(name, index, numbers) for name, index in numbers.items()}
            self.labels = {name: _coded(table.cells(index)) for name, index in labels.items()}
        for name, index in numbers.items():
            if name not in self.in_seconds and (scale := header_scale(table.header[index], "time")):
                self.numbers[name] = self.numbers[name] * float(scale)
                self.in_seconds.add(name)
            self.complain(np.isinf(self.numbers[name]), name, "it is infinite")
        table.raise_problems()

    def complain(self, is_bad: np.ndarray, name: str, problem: str) -> None:
        for line in self.lines[is_bad][:1000].tolist() if is_bad.any() else ():
            self.table.complain(line, self.table.used.get(name), problem)

    def _from_arrays(self, arrays: list[np.ndarray], numbers: Mapping[str, int], labels: Mapping[str, int]) -> None:
        self.lines = np.arange(1, len(arrays[0]) + 1)
        for name, index in numbers.items():
            array = arrays[index]
            if array.dtype.kind in "Mm":
                array = (array - np.datetime64(0, "s") if array.dtype.kind == "M" else array) / np.timedelta64(1, "s")
                self.in_seconds.add(name)
            self.numbers[name] = np.array(array, dtype=float)
        for name, index in labels.items():
            if arrays[index].dtype.kind in "Uiub":
                firsts, places = _distinct(arrays[index])
                self.labels[name] = arrays[index][firsts].tolist(), places
            else:
                self.labels[name] = _coded(arrays[index].tolist())

    def _scanned(self, numbers: Mapping[str, int], labels: Mapping[str, int]) -> bool:
        indices = [*numbers.values(), *labels.values()]
        out = _scan(self.table, indices, len(numbers)) if len(set(indices)) == len(indices) else None
        if out is None:
            return False
        grid, first_line = self.table.grid, self.table.header_line + 1
        self.lines, self.numbers = (
            np.arange(first_line, first_line + out.shape[1], dtype=np.intc),
            dict(zip(numbers, out)),
        )
        for (name, index), codes in zip(labels.items(), out[len(numbers) :]):
            firsts, places = _distinct(codes)
            lines = (
                grid.data[start : grid.data.find(b"\n", start) + 1 or None] for start in out[-1, firsts].astype(int)
            )
            self.labels[name] = [grid.cells_of(line.decode())[index] for line in lines], places
        return True

    def _cell_by_cell(self, name: str, index: int, numbers: Mapping[str, int]) -> np.ndarray:
        table = self.table
        cells = table.cells(index)
        first = next((cell for cell in cells if not is_missing(cell)), "")
        if timestamps.is_moment(first):
            orders = table.date_orders(*numbers.values())
            if len(orders) > 1 and _has_several_dates(table, numbers.values()):
                raise InputError(
                    f"{table.name}: {first!r} could have the day or the month first; settle it with --date-order"
                )
            self.in_seconds.add(name)
            return np.array(
                table.read(index, lambda cell: timestamps.to_seconds(timestamps.read_moment(cell, orders[0]))), float
            )
        quantities = table.quantities(index, "time")
        if any(each and each.scale for each in quantities):
            self.in_seconds.add(name)
        return np.array(
            [None if each is None else float(max(min(each.value, 1e300), -1e300)) for each in quantities], float
        )


def _has_several_dates(table: Table, indices: Iterable[int]) -> bool:
    """Within one day, the order of day and month makes no difference."""
    dates = (re.match(r"[\d/-]+", str(cell)) for index in indices for cell in table.cells(index))
    return len({date[0] for date in dates if date}) > 1


def _scan(table: Table, indices: list[int], numbers: int) -> np.ndarray | None:
    """The columns of a large, regular text table, scanned in parts on threads."""
    grid = table.grid
    if not grid.is_text or len(grid.data) < _LARGE or grid.delimiter == " ":
        return None
    data = grid.data if grid.data.endswith(b"\n") else grid.data + b"\n"
    last_line = data[-1000:].rstrip().rpartition(b"\n")[2].decode(errors="replace")
    mark = table.options.decimal or decimal_mark_in(cell for _, cells in grid.rows(sample=True) for cell in cells)
    may_be_totals = re.search(rf"(?i)total|sum|gesamt|average|^[{re.escape(grid.delimiter)}]", last_line)
    if may_be_totals or (mark is None and grid.delimiter != ",") or mark == grid.delimiter:
        return None
    start, stop = 0, data.index(b"\n", len(data) - 1000 + len(data[-1000:].rstrip())) + 1
    for _ in range(table.header_line):
        start = data.index(b"\n", start) + 1
    slots, threads = np.full(len(table.header), -1, np.intc), min(4, os.cpu_count() or 1)
    slots[indices] = range(len(indices))
    cuts = [
        start,
        *(data.index(b"\n", start + (stop - start) * part // threads) + 1 for part in range(1, threads)),
        stop,
    ]
    with ThreadPoolExecutor(threads) as pool:
        rows = np.cumsum([0, *pool.map(partial(count_lines, data), cuts, cuts[1:])])
        out, marks = np.empty((len(indices) + 1, rows[-1])), (ord(grid.delimiter), ord(mark or "."))
        parts = pool.map(
            lambda at, low, high: scan(data, at, *marks, slots, numbers, out[:, low:high]), cuts, rows, rows[1:]
        )
        return out if all(parts) else None


def _distinct(codes: np.ndarray) -> tuple[Any, np.ndarray]:
    """The first row of each code, and each row's place among them. A few codes are found quicker without a sort."""
    firsts: list[int] = []
    places, is_left = np.zeros(len(codes), np.int8), np.ones(len(codes), dtype=bool)
    while is_left.any():
        if len(firsts) == 8:
            return np.unique(codes, return_index=True, return_inverse=True)[1:]
        firsts.append(int(is_left.argmax()))
        is_left &= codes != codes[firsts[-1]]
        places += is_left
    return firsts, places


def _coded(cells: list[Any]) -> tuple[list[Any], np.ndarray]:
    codes: dict[Any, int] = {}
    places = np.array([codes.setdefault(cell, len(codes)) for cell in cells])
    return list(codes), places
