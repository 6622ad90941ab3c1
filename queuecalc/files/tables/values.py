"""What one cell can hold. Text files hold only text; workbooks and data in memory also numbers, dates and times."""

from queuecalc.errors import InputError

Cell = object
Row = tuple[int, list[Cell]]  # the line on which it starts, and its cells
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "nat", r"\n"}


class Percentage(float):
    """A cell shown as a percentage. It holds the share, whatever its header says."""

    def __str__(self) -> str:
        return f"{100 * self:.12g}%"


class UnsavedFormula:
    """A workbook's formula that no spreadsheet has worked out, as when a script wrote the file."""

    def __str__(self) -> str:
        return ""


UNSAVED = UnsavedFormula()


def refuse_unsaved(cell: Cell) -> None:
    if cell is UNSAVED:
        raise InputError("the formula has no saved value; open the workbook in a spreadsheet and save it again")


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in _MISSING
