"""A file as rows of cells, whatever its encoding, delimiter or format."""

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

from queuecalc.errors import InputError
from queuecalc.files import workbooks
from queuecalc.files.decoding import decode, is_plain, read_bytes

Row = tuple[int, list[Any]]  # the line on which it starts, and its cells
_DELIMITERS = ("\t", ";", "|", ",", " ")  # on a tie the earlier wins: beside a semicolon, a comma is a decimal mark
_SAMPLE_CHARACTERS = 50_000


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What settles a file that is ambiguous."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, allowed in (("decimal", (".", ",")), ("date_order", ("dmy", "mdy")), ("delimiter", _DELIMITERS)):
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {getattr(self, name)!r}")


class Grid:
    """`suits` tells which of a workbook's sheets holds what is wanted.

    A text file's `data` is UTF-8. It becomes `text` only on demand, which the quick scan of a large file spares.
    """

    is_text = False

    def __init__(
        self, path: str | os.PathLike[str], options: ReadOptions, suits: Callable[[list[list[Any]]], bool] | None = None
    ) -> None:
        self.name, self.options = "standard input" if path == "-" else os.path.basename(path), options
        self.notes: list[str] = []
        self.delimiter, self._first_line = ",", 1
        self.data = read_bytes(path)
        if workbooks.is_workbook(self.data, self.name):
            self._cells = self._choose_sheet(workbooks.read_sheets(self.data, self.name, options.sheet), suits)
            return
        if options.encoding is not None or not is_plain(self.data):
            self.data = decode(self.data, self.name, options.encoding, self.notes).encode(errors="replace")
        self.is_text = True
        self._opening = self._decoded(self.data[: self.data.find(b"\n", _SAMPLE_CHARACTERS) + 1 or None])
        declared = re.match(r'"?sep=(.)"?\n', self._opening)  # Excel's own hint
        self._first_line += bool(declared)
        self.delimiter = options.delimiter or (declared[1] if declared else _sniff(self._opening))

    def _decoded(self, data: bytes) -> str:
        return decode(data, self.name, "utf-8", self.notes)

    @cached_property
    def text(self) -> str | None:
        return self._decoded(self.data) if self.is_text else None

    def _choose_sheet(self, sheets: dict[str, list[list[Any]]], suits: Any) -> list[list[Any]]:
        fitting = [title for title, rows in sheets.items() if suits and suits(rows)] or list(sheets)
        if len(fitting) > 1:
            raise InputError(f"{self.name} has several sheets ({', '.join(fitting)}); choose one with --sheet")
        if len(sheets) > 1:
            self.notes.append(f"read the sheet {fitting[0]!r}")
        return sheets[fitting[0]] if fitting else []

    def rows(self, *, sample: bool = False) -> Iterator[Row]:
        """The rows that are not blank. A sample is the first hundred, found without a pass over the whole text."""
        if not self.is_text:
            rows: Iterator[Row] = enumerate(self._cells, 1)
        else:
            is_cut = sample and len(self.data) > _SAMPLE_CHARACTERS
            text = self._opening if is_cut else self.text or ""
            rows = self._split(text, strict=not is_cut)
        filled = (row for row in rows if row[0] >= self._first_line and not all(map(is_blank, row[1])))
        return islice(filled, 100) if sample else filled

    def cells_of(self, line: str) -> list[str]:
        return list(next(_reader(line, self.delimiter)))

    def _split(self, text: str, *, strict: bool) -> Iterator[Row]:
        line = 1
        reader = _reader(text, self.delimiter)
        ending = text.rstrip()[-20:] if strict and text.count('"') % 2 else None
        try:
            for cells in reader:
                # An unclosed quote swallows every row after it.
                if ending is not None and reader.line_num > line and ending.endswith(cells[-1].rstrip()[-20:]):
                    raise csv.Error("a quote is not closed")
                yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self.name}, line {line}: {error}") from None


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip()


def _reader(text: str, delimiter: str) -> Any:
    lines: Any = io.StringIO(text)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _sniff(sample: str) -> str:
    """The delimiter that gives the most rows the same number of cells. Spaces count only where nothing else does."""

    def agreement(delimiter: str) -> float:
        try:
            widths = [len(cells) for cells in islice(_reader(sample, delimiter), 100) if cells]
        except csv.Error:
            return 0
        common = Counter(width for width in widths if width > 1).most_common(1)
        if not common:
            return 0
        is_everywhere = sum(width > 1 for width in widths) >= len(widths) - 1
        return common[0][1] + (len(widths) if is_everywhere and delimiter in "\t;" else 0)

    best = max(_DELIMITERS[:-1], key=agreement)
    lines = [line for line in sample.split("\n", 100)[:100] if line.strip()]
    if 2 * agreement(best) >= min(len(lines), 6):
        return best
    is_spaced = 2 * agreement(" ") > len(lines) and not re.search(r"\d:\d\d", sample)
    return " " if is_spaced else best if agreement(best) else ","
