"""From a workbook (.xlsx, .xls, .xlsb or .ods) to a grid for each sheet.

calamine reads the values. It does not tell a formula without a value or an error from an empty cell, 30% from 0.3,
or a hidden row from a shown one, so for .xlsx these come from `sheet_markup`, as does the size, which must be known
before calamine sets memory aside for it.
"""

import io
import re
import zipfile

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from queuecalc import limits
from queuecalc.errors import InputError
from queuecalc.files.tables.grid import Grid, RowGrid
from queuecalc.files.tables.sheet_markup import Markup, Package, place_name
from queuecalc.files.tables.values import UNSAVED, Cell, Percentage


def read_sheets(data: bytes, name: str, sheet: str | None) -> dict[str, Grid]:
    """The named sheet, or every visible sheet that has any cells. Formulas give their saved values."""
    try:
        archive = _open_archive(data, name)
        package = Package(archive, name) if archive and "xl/workbook.xml" in archive.namelist() else None
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {}
        for title in _titles(book, name, sheet):
            markup = package.markup(title) if package else None
            grids[title] = _grid(book.get_sheet_by_name(title), markup, name)
        if archive and "content.xml" in archive.namelist():
            notes = _check_open_document(archive.read("content.xml"), name)
            for grid in grids.values():
                grid.notes += notes
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except PasswordError:
        raise InputError(f"{name} is protected by a password; save it without one, or as CSV") from None
    except BaseException as error:  # a damaged file can fail anywhere, and a panic in calamine is no Exception
        raise InputError(f"{name} cannot be opened as a workbook ({error}); save it again, or as CSV") from None
    return {title: grid for title, grid in grids.items() if len(grid)}


def _open_archive(data: bytes, name: str) -> zipfile.ZipFile | None:
    if not data.startswith(b"PK"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.enforce(unpacked, limits.FILE_BYTES, f"unpacked bytes in {name}", "split the workbook")
    return archive


def _titles(book: CalamineWorkbook, name: str, sheet: str | None) -> list[str]:
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        return [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if sheet not in [each.name for each in sheets]:
        raise InputError(f"{name} has no sheet {sheet!r}; it has {', '.join(each.name for each in sheets)}")
    return [sheet]


def _check_open_document(content: bytes, name: str) -> list[str]:
    for tag, text in re.findall(rb"<table:table-cell ([^>]*table:formula=[^>]*)>(<text:p)?", content):
        if b"value=" not in tag and not text:
            raise InputError(f"{name} has formulas with no saved value; open it in a spreadsheet and save it again")
    if re.search(rb'<table:table-row [^>]*table:visibility="(collapse|filter)"', content):
        return [f"{name} has hidden rows, which were read like the others"]
    return []


def _grid(sheet: CalamineSheet, markup: Markup | None, name: str) -> Grid:
    last_row, last_column = sheet.end or (0, 0)
    limits.enforce((last_row + 1) * (last_column + 1), limits.WORKBOOK_CELLS, f"cells in {name}", "save it as CSV")
    rows = [[_whole_if_so(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    notes = _apply(markup, rows) if markup else []
    merged_numbers = _fill_merged(sheet, rows)
    grid = RowGrid(name, enumerate(rows, 1))
    grid.notes, grid.shows_percentages, grid.merged_numbers = notes, markup is not None, merged_numbers
    return grid


def _whole_if_so(cell: Cell) -> Cell:
    return int(cell) if type(cell) is float and cell.is_integer() and abs(cell) < 1e15 else cell


def _apply(markup: Markup, rows: list[list[Cell]]) -> list[str]:
    """Put into the rows what calamine left out, and return the notes on it."""
    for row, column in markup.percentages:
        if row < len(rows) and column < len(rows[row]) and type(share := rows[row][column]) in (int, float):
            rows[row][column] = Percentage(str(share))
    lost: dict[tuple[int, int], Cell] = {**dict.fromkeys(markup.unsaved, UNSAVED), **markup.errors}
    for (row, column), cell in lost.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend("" for _ in range(column + 1 - len(rows[row])))
        rows[row][column] = cell
    notes = []
    if markup.unsaved:
        notes.append(f"formulas with no saved value: {len(markup.unsaved):,}, from {place_name(*markup.unsaved[0])}")
    if hidden := [row + 1 for row in markup.hidden_rows if row < len(rows) and any(x != "" for x in rows[row])]:
        notes.append(f"hidden rows were read like the others: {len(hidden):,}, from line {hidden[0]}")
    return notes


def _fill_merged(sheet: CalamineSheet, rows: list[list[Cell]]) -> frozenset[int]:
    """A cell merged downwards holds for each of its rows. The result is the columns where it was a number."""
    of_numbers = set()
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for cells in rows[top + 1 : bottom + 1]:
            if left < min(len(cells), len(rows[top])) and any(cell != "" for cell in cells):
                cells[left] = rows[top][left]
                if isinstance(cells[left], int | float):
                    of_numbers.add(left)
    return frozenset(of_numbers)
