"""A table on its side: a row for each quantity, with its name first, and a column for each customer or run."""

import re

from queuecalc.errors import InputError
from queuecalc.files.runs.glossary import in_english
from queuecalc.files.runs.names import has_stem
from queuecalc.files.runs.observed import OtherForm
from queuecalc.files.runs.summary_names import PARAMETERS, is_a_spread, is_averaged, is_theoretical, name_of
from queuecalc.files.tables.cells import FIGURE, kind_of
from queuecalc.files.tables.grid import Grid, RowGrid
from queuecalc.files.tables.headers import Header, opening_rows
from queuecalc.files.tables.options import ReadOptions
from queuecalc.files.tables.table import Table
from queuecalc.files.tables.values import Row, is_missing

_FEWEST_CUSTOMERS = 8
_SIMULATED = ("sim", "empiric", "observ", "measured", "mean", "average", "avg", "value", "estimate")
_OF_A_RUN = re.compile(r"(?:run|rep|trial|seed|sim)[a-z]*[\W_]*\d+", re.I)


def turned_table(grid: Grid, options: ReadOptions) -> Table:
    """A "line" of it is a column of the file."""
    rows = [[str(cell).strip() for cell in cells] for _, cells in opening_rows(grid)]
    rows = [cells for cells in rows if any(cells)]
    is_whole_file = len(rows) == int((grid.widths > 1).sum()) and len({len(cells) for cells in rows}) == 1
    if not is_whole_file or len(rows) < 2 or len(rows[0]) < 3:
        raise OtherForm(f"{grid.name} is no table on its side")
    heads = None if _has_figures(rows[0]) else rows.pop(0)
    names = [cells[0] for cells in rows]
    if len(set(names)) < len(names) or any(kind_of(name) == FIGURE for name in names):
        raise OtherForm(f"{grid.name} has no names in its first column")
    if sum(map(is_averaged, names)) > 1:
        places = _simulated_columns(grid.name, heads, names, len(rows[0]))
    elif len(rows[0]) > max(_FEWEST_CUSTOMERS, 2 * len(rows)) and all(map(_has_figures, rows)):
        places = list(range(1, len(rows[0])))
    else:
        raise OtherForm(f"{grid.name} is no table on its side")
    columns: list[Row] = [(place + 1, [cells[place] for cells in rows]) for place in places]
    turned = RowGrid(grid.name, columns)
    if heads and len(places) == 1:
        turned.notes.append(f"the figures are those under {heads[places[0]]!r}")
    else:
        turned.notes.append("each row was read as a column, so a line's number is that of a column")
    return Table(turned, Header(names, -1), options)


def _has_figures(cells: list[str]) -> bool:
    return all(kind_of(cell) == FIGURE or is_missing(cell) for cell in cells[1:])


def _simulated_columns(file: str, heads: list[str] | None, names: list[str], width: int) -> list[int]:
    """Several are taken only if they are plainly runs of one model, or have their parameters with them."""
    places = list(range(1, width))
    if heads is not None:
        places = [place for place in places if not (is_theoretical(heads[place]) or is_a_spread(heads[place]))]
        if runs := [place for place in places if _OF_A_RUN.fullmatch(heads[place])]:
            return runs
        if len(simulated := [place for place in places if has_stem(in_english(heads[place]), _SIMULATED)]) == 1:
            return simulated
    if places and (len(places) == 1 or any(name_of(name) in PARAMETERS for name in names)):
        return places
    raise InputError(
        f"{file} has several columns of figures, and does not say that they are runs of one model; "
        "head them run 1, run 2 and so on, or give each its parameters in rows such as lambda"
    )
