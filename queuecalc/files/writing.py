"""Results as a table, CSV, JSON, Markdown or a workbook. A file is replaced only once the new one is complete."""

import csv
import datetime as dt
import io
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from queuecalc import limits
from queuecalc.errors import InputError
from queuecalc.progress import Progress

FORMATS = ("table", "csv", "json", "markdown")
_BY_SUFFIX = {".csv": "csv", ".json": "json", ".md": "markdown", ".txt": "table", ".xlsx": "xlsx"}
_ROWS_AT_ONCE = 50_000
_NEGATIVE_NUMBER = re.compile(r"-\d+([.,]\d+)?([eE][+-]?\d+)?%?")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,10})(\.\d{1,17})?")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class Sheet(NamedTuple):
    """Rows under a header. The delimiter and decimal mark are those of the user's own file, for a CSV of it."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    delimiter: str = ","
    decimal: str = "."

    @classmethod
    def of(cls, records: Sequence[dict[str, Any]]) -> "Sheet":
        header = list(dict.fromkeys(name for record in records for name in record))
        return cls(header, [[record.get(name) for name in header] for record in records])


def render(sheet: Sheet, format: str) -> str:
    if format == "json":
        names = _distinct(sheet.header)
        return json.dumps([dict(zip(names, map(_plain, row))) for row in sheet.rows], indent=2, allow_nan=False) + "\n"
    if format == "csv":
        return _csv(sheet)
    cells = [[shown(value) for value in row] for row in (sheet.header, *sheet.rows)]
    if format == "markdown":
        cells = [[re.sub(r"([|*<>`\[\]\\&])", r"\\\1", cell) for cell in row] for row in cells]
    # A long formula does not widen its column.
    widths = [max([3, *(len(row[i]) for row in cells if len(row[i]) <= 60)]) for i in range(len(sheet.header))]
    is_number = [all(type(row[i]) in (int, float, type(None)) for row in sheet.rows) for i in range(len(widths))]
    lines = [[x.rjust(w) if right else x.ljust(w) for x, w, right in zip(row, widths, is_number)] for row in cells]
    if format == "markdown":
        lines.insert(1, ["-" * (w - 1) + (":" if right else "-") for w, right in zip(widths, is_number)])
        return "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return "".join("  ".join(line).rstrip() + "\n" for line in lines if "".join(line).strip())


def shown(value: Any) -> str:
    """A cell for the eye: six significant digits, and nothing that a terminal would act on."""
    if type(value) is float:
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"
    if isinstance(value, tuple) and any(isinstance(item, float) for item in value):
        return ",".join(map(shown, value))
    return "" if value is None else _CONTROL.sub(" ", str(value))


def _plain(value: Any) -> Any:
    """Fractions, many digits and formulas become text, since a JSON number would round them."""
    if isinstance(value, Fraction) and value.denominator == 1:
        return int(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, int | float | str) else str(value)


def _distinct(header: Sequence[str]) -> list[str]:
    names: dict[str, None] = {}
    for name in header:
        copies = (name if count == 1 else f"{name}_{count}" for count in range(1, len(header) + 2))
        names[next(copy for copy in copies if copy not in names)] = None
    return list(names)


def _csv(sheet: Sheet) -> str:
    return _csv_lines((sheet.header, *sheet.rows), sheet.delimiter, sheet.decimal)


def _csv_lines(rows: Sequence[Sequence[Any]], delimiter: str, decimal: str) -> str:
    def cell(value: Any) -> str:
        if type(value) is float:
            return repr(value).replace(".", decimal)
        text = "" if value is None else str(value)
        is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
        return f"'{text}" if is_formula and not _NEGATIVE_NUMBER.fullmatch(text.strip()) else text

    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
    writer.writerows(map(cell, row) for row in rows)
    return stream.getvalue()


def format_for(path: str | os.PathLike[str], asked: str | None) -> str:
    """The format that the file's ending names, unless another is asked for."""
    by_suffix = _BY_SUFFIX.get(Path(path).suffix.lower())
    if (format := by_suffix if by_suffix == "xlsx" else asked or by_suffix) is None:
        raise InputError(f"cannot tell the format of {path}; end it with {', '.join(_BY_SUFFIX)}, or give --format")
    return format


def write_sheet(sheet: Sheet, path: str | os.PathLike[str], format: str | None = None) -> None:
    format = format_for(path, format)
    if format == "xlsx":
        from queuecalc.files.workbooks import workbook_bytes

        try:
            data = workbook_bytes(sheet.header, [[_workbook_cell(x, sheet.decimal) for x in row] for row in sheet.rows])
        except OSError as error:  # the sheet goes through a temporary file
            raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    elif format == "csv":
        text = _csv(sheet)
        data = text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8
    else:
        data = render(sheet, format).encode()
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def write_columns(columns: Mapping[str, Any], path: str | os.PathLike[str]) -> None:
    """Write a mapping of arrays, such as a run's records or trace. A missing time is an empty cell."""
    if not isinstance(columns, Mapping):
        raise InputError("there is nothing to write; simulate with records=True or trace=True")
    header, count = list(columns), min(map(len, columns.values()), default=0)

    def rows(first: int, last: int) -> list[tuple[Any, ...]]:
        return list(zip(*([None if x != x else x for x in each[first:last].tolist()] for each in columns.values())))

    format = _BY_SUFFIX.get(Path(path).suffix.lower(), "csv")
    if format != "csv":
        limits.enforce(count, limits.TABLE_ROWS, f"rows in {path}", "write CSV")
        write_sheet(Sheet(header, rows(0, count)), path)
        return
    with replacing(path) as temporary, open(temporary, "wb") as stream, Progress("writing", count) as progress:
        start = _csv(Sheet(header, rows(0, _ROWS_AT_ONCE)))
        stream.write(start.encode("utf-8" if start.isascii() else "utf-8-sig"))
        for first in range(_ROWS_AT_ONCE, count, _ROWS_AT_ONCE):
            stream.write(_csv_lines(rows(first, first + _ROWS_AT_ONCE), ",", ".").encode())
            progress.advance(_ROWS_AT_ONCE)


def _workbook_cell(value: Any, decimal: str) -> Any:
    if isinstance(value, str) and (decimal == "." or "." not in value):
        text = value.replace(decimal, ".")
        if _PLAIN_NUMBER.fullmatch(text):  # a code such as 007 stays text
            return float(text) if "." in text else int(text)
    if isinstance(value, dt.date | dt.time | dt.timedelta):
        return value
    return str(value) if isinstance(value, list | tuple) else _plain(value)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary file beside the path, which takes its place if the block ends well."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is not a plain file")
    temporary = target.with_name(f".{os.urandom(6).hex()}{target.suffix}")
    try:
        yield temporary
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if temporary.exists():
            temporary.unlink()
