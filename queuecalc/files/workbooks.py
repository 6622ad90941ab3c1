"""Excel workbooks, in and out."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from typing import Any

from queuecalc import limits
from queuecalc.errors import InputError

_MOST_ROWS = 1_048_576  # Excel's own limit


class Percentage(float):
    """A cell shown as a percentage. It holds the share, whatever its header says."""

    def __str__(self) -> str:
        return f"{100 * self:.12g}%"


def is_workbook(data: bytes, name: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or password-protected workbook; save it as plain .xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def read_sheets(data: bytes, name: str, sheet: str | None) -> dict[str, list[list[Any]]]:
    """The cells of the named sheet, or of every visible sheet that has any. Formulas give their saved values."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            unpacked = sum(member.file_size for member in archive.infolist())
            limits.enforce(unpacked, limits.FILE_BYTES, f"unpacked bytes in {name}", "split the workbook")
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            if sheet is not None and sheet not in book.sheetnames:
                raise InputError(f"{name} has no sheet {sheet!r}; it has {', '.join(book.sheetnames)}")
            chosen = [book[sheet]] if sheet else [each for each in book.worksheets if each.sheet_state == "visible"]
            sheets = {each.title: _cells(each, name) for each in chosen}
    except InputError:
        raise
    except Exception as error:  # a damaged archive can fail in any of openpyxl's parsers
        raise InputError(f"{name} cannot be opened as an .xlsx workbook ({error}); save it again, or as CSV") from None
    return {title: rows for title, rows in sheets.items() if any(cell != "" for row in rows for cell in row)}


def _cells(sheet: Any, name: str) -> list[list[Any]]:
    sheet.reset_dimensions()  # writers often declare a wrong size
    rows, count = [], 0
    for row in sheet.iter_rows():
        count += len(row) + 1
        limits.enforce(count, limits.WORKBOOK_CELLS, f"cells in {name}", "save it as CSV")
        rows.append([_value(cell) for cell in row])
    width = max(map(len, rows), default=0)
    limits.enforce(width * len(rows), limits.WORKBOOK_CELLS, f"cells in {name}", "save it as CSV")
    return [row + [""] * (width - len(row)) for row in rows]


def _value(cell: Any) -> Any:
    if type(cell.value) in (int, float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return Percentage(cell.value)
    return "" if cell.value is None else cell.value


def workbook_bytes(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> bytes:
    """One sheet, in which every string is stored as text and never as a formula."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    limits.enforce(len(rows) + 1, _MOST_ROWS, "rows in a workbook", "write CSV")
    limits.enforce(
        max((len(x) for row in rows for x in row if isinstance(x, str)), default=0),
        32_767,
        "characters in a cell",
        "write CSV",
    )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("queuecalc")
    sheet.freeze_panes = "A2"
    for index, name in enumerate(header, 1):
        sheet.column_dimensions[get_column_letter(index)].width = max(12, len(name) + 2, 20 * (index == 1))

    def cells(values: Iterable[Any]) -> Iterable[Any]:
        for value in values:
            if isinstance(value, str) and value:
                value = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(lambda c: f"_x{ord(c[0]):04X}_", value))
                value.data_type, value.quotePrefix = "s", True
            elif isinstance(value, Percentage) or (isinstance(value, dt.datetime) and value.time() == dt.time()):
                value = WriteOnlyCell(sheet, value)
                value.number_format = "0.0#%" if isinstance(value.value, float) else "yyyy-mm-dd"
            yield None if value == "" else value

    for row in (header, *rows):
        sheet.append(list(cells(row)))
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
