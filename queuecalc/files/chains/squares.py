"""A chain's matrix in rows of cells: find its margins and the names of its states, and read what they enclose."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from queuecalc import limits
from queuecalc.files.chains.listing import Entries, Listing, ReadNumber
from queuecalc.files.tables.cells import ArrayCells
from queuecalc.files.tables.numerals import marks_that_fit
from queuecalc.files.tables.values import Cell, Row, is_blank

_CELLS_AT_ONCE = 200_000


def state_name(cell: Cell) -> Hashable:
    text = str(cell).strip()
    return int(float(text)) if re.fullmatch(r"(0|-?[1-9][0-9]{0,14})(\.0+)?", text) else text


def is_numeral(cell: Cell) -> bool:
    text = re.sub(r"(?<=[0-9.])[dD](?=[+-]?[0-9])", "e", str(cell).strip())  # Fortran's exponent
    return not is_blank(cell) and bool(marks_that_fit(text.removesuffix("%").split("/")[0]))


def fill(listing: Listing, rows: list[Row], read: ReadNumber | None = None, mark: str | None = ".") -> None:
    size = len(rows)
    limits.enforce(size, limits.DENSE_STATES, "rows of a matrix", "list the moves as from, to, rate")
    for line, cells in rows:
        if len(cells) != size:
            raise listing.error(
                line, f"the matrix must be square, but this one of its {size} rows has {len(cells)} entries"
            )
    parts, step = [], max(1, _CELLS_AT_ONCE // max(size, 1))
    for first in range(0, size, step):
        some = rows[first : first + step]
        flat = ArrayCells.of([cell for _, cells in some for cell in cells])
        sources, targets = np.divmod(np.flatnonzero(flat.array != "0"), size)
        lines = np.array([line for line, _ in some])[sources]
        values = listing.numbers(flat.take(sources * size + targets), lines, read, mark)
        is_move = np.asarray(values != 0, dtype=bool)
        parts.append(Entries(first + sources[is_move], targets[is_move], values[is_move]))
    listing.size, listing.is_matrix, listing.moves = size, True, Entries.joined(parts)


def without_margins(rows: list[Row], listing: Listing) -> list[Row]:
    """Without a title above, totals below, and empty columns at the sides that the matrix does not need."""

    def is_remark(cells: Sequence[Cell]) -> bool:
        filled = [str(cell).strip() for cell in cells if not is_blank(cell)]
        return re.search(r"^[^\W\d]+[:,]? +[\w(]|^(total|sum)s?\b", " ".join(filled), re.IGNORECASE) is not None and (
            len(filled) == 1 or filled[0].lower().rstrip("s:") in ("total", "sum")
        )

    width = max(len(cells) for _, cells in rows)
    while len(rows) > 1 and (is_remark(rows[0][1]) or (len(rows[0][1]) == 1 and width > 2)):
        rows = rows[1:]
    while len(rows) > 1 and is_remark(rows[-1][1]):
        listing.notes.append(f"left out line {rows.pop()[0]}, a footer")
    for side in (-1, 0):
        while (
            len(rows[-1][1]) > min(3, len(rows))
            and len(rows[-1][1]) != len(rows)
            and all(is_blank(cells[side]) for _, cells in rows)
        ):
            rows = [(line, cells[1:] if side == 0 else cells[:-1]) for line, cells in rows]
    return rows


def _by_names(listing: Listing, rows: list[Row]) -> list[Row] | None:
    """The matrix, if some column's words are all in the header. Beside it may stand remarks, or a total."""
    header = [str(cell).strip().casefold() for cell in rows[0][1]]
    if len(rows) < 3 or any(len(cells) != len(header) for _, cells in rows) or any(map(is_numeral, header)):
        return None
    for column, cells in enumerate(zip(*(cells for _, cells in rows[1:]))):
        names = [str(cell).strip().casefold() for cell in cells]
        if (
            len(set(names)) == len(names)
            and all(name and header.count(name) == 1 for name in names)
            and header[column] not in names
        ):
            order = [header.index(name) for name in names]
            for extra in sorted(set(range(len(header))) - {column, *order}):
                if header[extra] not in ("total", "sum") and any(is_numeral(row[extra]) for _, row in rows[1:]):
                    raise listing.error(
                        rows[0][0], f"the column {rows[0][1][extra]!r} has no row; add one, or remove the column"
                    )
                if header[extra]:
                    listing.notes.append(f"left out the column {rows[0][1][extra]!r}")
            listing.states = [*map(state_name, cells)]
            return [(line, [row[i] for i in order]) for line, row in rows[1:]]
    return None


def without_labels(listing: Listing, rows: list[Row]) -> list[Row]:
    """The matrix itself. Its states may be named above it, beside it or both, and the columns in any order."""
    if (named := _by_names(listing, rows)) is not None:
        return named
    top, side = [state_name(cell) for cell in rows[0][1]], [state_name(cells[0]) for _, cells in rows]

    def are_labels(names: Sequence[Cell]) -> bool:
        counted = list(names) in (list(range(len(names))), list(range(1, len(names) + 1)))
        return len(set(names)) == len(names) and (counted or not any(map(is_numeral, names)))

    width = len(rows[-1][1])
    has_corner = len(top) == width and not is_numeral(top[0])
    above = top[has_corner:]
    if (
        width == len(rows) > 1
        and (has_corner or len(top) < width)
        and set(above) == set(side[1:])
        and len(set(above)) == len(above)
    ):
        is_open = (
            top[0] == ""
            and has_corner
            and all(map(is_numeral, above))
            and all(is_blank(c[i]) for i, (_, c) in enumerate(rows) if i < len(c))
        )
        if is_open and are_labels(above):
            raise listing.error(rows[0][0], "this row could be labels or rates; write 'state' or 0 in the corner")
        is_formula = bool(re.search(r"[*^]|^-", str(top[0])))
        if not is_open and not is_formula:
            listing.states, order = side[1:], [above.index(name) + 1 for name in side[1:]]
            return [(line, [cells[i] for i in order] if len(cells) == width else cells[1:]) for line, cells in rows[1:]]
    if len(rows) == width + 1 and are_labels(top):
        listing.states = top
        return rows[1:]
    if width == len(rows) + 1 and are_labels(side):
        listing.states = side
        return [(line, cells[1:]) for line, cells in rows]
    if (
        len(above) > 1
        and width == len(rows)
        and are_labels(above)
        and are_labels(side[1:])
        and not is_numeral(above[0])
        and not listing.values_by_name
        and not listing.is_symbolic
    ):
        raise listing.error(
            rows[0][0], f"the columns are named {above[:6]} but the rows {side[1:7]}; use the same names"
        )
    return rows
