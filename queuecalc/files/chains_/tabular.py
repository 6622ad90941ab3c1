"""Chains as matrices or lists of moves: in tables, MATLAB-style text and MatrixMarket files."""

import re
import unicodedata
from typing import Any

from queuecalc import limits
from queuecalc.errors import InputError
from queuecalc.files.listings import Listing, numbered_lines
from queuecalc.files.tables.grid import Grid
from queuecalc.files.tables.names import Column
from queuecalc.files.tables.numerals import decimal_mark_in, marks_that_fit, read_numeral
from queuecalc.files.tables.options import ReadOptions
from queuecalc.files.tables.reading import table_in
from queuecalc.files.tables.table import Table
from queuecalc.files.tables.values import Row, is_blank

_FROM = Column("from", synonyms=("source", "from state", "origin", "src", "state from", "source state"))
_TO = Column(
    "to", synonyms=("target", "to state", "destination", "dest", "dst", "next state", "state to", "target state")
)
_RATE = Column("rate", synonyms=("intensity", "transition rate"))
_PROBABILITY = Column("probability", synonyms=("prob", "p", "transition probability"))
_LEFT_OUT = ("", "-", "*", ".", "\N{EN DASH}", "\N{EM DASH}")


def read_matrix_market(listing: Listing, text: str) -> None:
    banner, lines = text.lstrip().split("\n", 1)[0].lower().split(), numbered_lines(text, "%")
    if len(banner) != 5 or banner[3] not in ("real", "integer", "double") or banner[4] not in ("general", "symmetric"):
        raise listing.error(1, "only real or integer matrices, general or symmetric, can be chains")
    line, counts = (
        (lines[0][0], [listing.whole(word, lines[0][0]) for word in lines[0][1].split()]) if lines else (2, [])
    )
    is_listed, is_symmetric = banner[2] == "coordinate", banner[4] == "symmetric"
    if len(counts) != 2 + is_listed or counts[0] != counts[1]:
        raise listing.error(line, f"the matrix must be square, but its size is given as {counts}")
    listing.declare(size := counts[0], len(lines))
    expected = counts[2] if is_listed else size * (size + 1) // 2 if is_symmetric else size * size
    if expected != len(lines) - 1:
        raise listing.error(line, f"{expected} entries are declared but {len(lines) - 1} are listed")
    by_columns = ((i, j) for j in range(size) for i in range(j * is_symmetric, size))
    for line, row in lines[1:]:
        *place, value = row.split()
        if len(place) != 2 * is_listed:
            raise listing.error(line, f"cannot read {row[:40]!r}")
        i, j = (listing.state(word, line, first=1) for word in place) if is_listed else next(by_columns)
        for source, target in {(i, j), (j, i)} if is_symmetric else [(i, j)]:
            listing.add(source, target, listing.number(value, line))
    listing.is_matrix = True


def read_assignments(listing: Listing, text: str) -> None:
    """R = sparse(n,n); and then R(i,j)=value; as PRISM exports for MATLAB."""
    lines = numbered_lines(text, ("%", "#"))
    for line, row in lines:
        for statement in filter(None, map(str.strip, row.split("%")[0].split(";"))):
            if size := re.fullmatch(r"\w+\s*=\s*(?:sparse|zeros)\(\s*(\d+)\s*(?:,\s*\1\s*)?\)", statement):
                listing.declare(listing.whole(size[1], line), text.count("="))
            elif entry := re.fullmatch(r"\w+\(\s*(\d+)\s*,\s*(\d+)\s*\)\s*=(.+)", statement):
                source, target = (listing.state(word, line, first=1) for word in entry.group(1, 2))
                listing.add(source, target, listing.number(entry[3].strip(), line))
            else:
                raise listing.error(line, f"cannot read {statement[:40]!r}; expected R(i,j)=value in a square matrix")


def read_bracketed(listing: Listing, text: str) -> None:
    """Q = [-1 1; 2 -2], or nested lists, after any lines such as mu = 2; that give names their values."""
    before, _, rest = re.sub(r"[%#].*", "", text).partition("[")
    body, closed, after = rest.rpartition("]")
    line = before.count("\n") + 1
    if not closed or after.strip(" \n\t;)"):
        raise listing.error(line, "the matrix must end with ], and nothing may follow it")
    for name, formula in re.findall(r"(\w+)\s*=\s*([^;\n]+)[;\n]", before):
        if name not in listing.values_by_name and formula.strip():
            listing.values_by_name = {**listing.values_by_name, name: listing.exactly(formula.strip(), line)}
    rows = []
    for number, source in enumerate(re.sub(r"\.\.\..*\n", " ", body).split("\n"), line):
        for row in re.split(r"[;\]]", source):
            # A space separates entries, except around an operator: "a - b" is one entry, and "a -b" two.
            row = re.sub(r"\s*([*/^])\s*|\s*([+-])\s+", lambda match: match[1] or match[2], row.strip(" ,[\t"))
            if row:
                rows.append((number, re.split(r"[\s,]+(?![^(]*\))", row)))
    _fill(listing, rows, listing.number)


def read_grid(listing: Listing, grid: Grid, options: ReadOptions) -> None:
    rows = [
        (int(grid.lines[i]), cells) for i, cells in grid.filled_rows() if not str(cells[0]).startswith(("#", "%", "//"))
    ]
    if not rows:
        raise InputError(f"{listing.name} is empty")
    mark = options.decimal or decimal_mark_in(cell for _, cells in rows[:200] for cell in cells)

    def number(cell: Any, line: int) -> Any:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell)
        if not isinstance(cell, str):
            raise listing.error(line, f"{cell} is not a number; a spreadsheet may have taken a fraction for a date")
        text = unicodedata.normalize("NFKC", cell).strip().removesuffix("%").strip()
        if text in _LEFT_OUT:
            return 0
        if "," not in text and mark != "," and not cell.strip().endswith("%") and "'" not in text and text.isascii():
            return listing.number(text, line)
        if not marks_that_fit(text):
            return listing.number(text.replace(",", ".") if mark == "," else text, line)
        try:
            return read_numeral(text, mark, point_is_decimal=True) / (100 if cell.strip().endswith("%") else 1)
        except InputError as error:
            raise listing.error(line, str(error)) from None

    for row in rows[:50]:
        if all(any(column.rank(str(cell)) for cell in row[1]) for column in (_FROM, _TO)):
            return _read_moves_table(listing, table_in(grid, [_FROM, _TO], options), number)
    rows = _without_margins(rows, listing)
    if len(rows) != 3 and all(len(cells) == 3 for _, cells in rows) and _looks_like_moves(rows):
        return _add_moves(listing, rows, number)
    return _fill(listing, _without_labels(listing, rows), number)


def _read_moves_table(listing: Listing, table: Table, number: Any) -> None:
    ends = [table.find(column, required=True) for column in (_FROM, _TO)]
    rate, probability = table.find(_RATE), table.find(_PROBABILITY)
    others = [index for index, name in enumerate(table.header) if name and index not in ends]
    values = [index for index in (rate, probability) if index is not None] or others
    if len(values) != 1:
        raise InputError(f"{listing.name} needs one column named rate or probability; it has {table.found}")
    listing.kind = "ctmc" if rate is not None else "dtmc" if probability is not None else None
    columns = [table.cells(index or 0).tolist() for index in (*ends, values[0])]
    rows = [(line, list(cells)) for line, cells in zip(table.lines.tolist(), zip(*columns))]
    table.raise_problems()
    _add_moves(listing, rows, number)


def _add_moves(listing: Listing, rows: list[Row], number: Any) -> None:
    for line, cells in rows:
        if any(map(is_blank, cells)):
            raise listing.error(line, "a move needs a source, a target and a value")
    states = list(dict.fromkeys(_name(cell) for _, cells in rows for cell in cells[:2]))
    listing.states = sorted(states) if all(isinstance(state, int) for state in states) else states
    listing.size, index = len(states), {state: place for place, state in enumerate(listing.states)}
    for side, words in ((0, "left"), (1, "entered")):  # as a misspelt name would be
        if unmet := sorted(set(states) - {_name(cells[side]) for _, cells in rows}, key=str):
            listing.notes.append(f"never {words}: {', '.join(map(repr, unmet[:5]))}" + ", ..." * (len(unmet) > 5))
    for line, (source, target, value) in rows:
        listing.add(index[_name(source)], index[_name(target)], number(value, line))


def _name(cell: Any) -> Any:
    text = str(cell).strip()
    return int(float(text)) if re.fullmatch(r"(0|-?[1-9][0-9]{0,14})(\.0+)?", text) else text


def _is_numeral(cell: Any) -> bool:
    return not is_blank(cell) and bool(marks_that_fit(str(cell).strip().removesuffix("%").split("/")[0]))


def _looks_like_moves(rows: list[Row]) -> bool:
    """Without a header: the first two columns name states, and some state is in both."""
    sources, targets = ({_name(cells[side]) for _, cells in rows} for side in (0, 1))
    are_names = all(
        name >= 0 if isinstance(name, int) else name and not _is_numeral(name) for name in sources | targets
    )
    return (
        are_names
        and bool(sources & targets)
        and not all(isinstance(_name(x), str) and not _is_numeral(x) for x in rows[0][1])
    )


def _without_margins(rows: list[Row], listing: Listing) -> list[Row]:
    """Without a title above, totals below, and empty columns at the sides that the matrix does not need."""

    def is_remark(cells: list[Any]) -> bool:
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
    if len(rows) < 3 or any(len(cells) != len(header) for _, cells in rows) or any(map(_is_numeral, header)):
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
                if header[extra] not in ("total", "sum") and any(_is_numeral(row[extra]) for _, row in rows[1:]):
                    raise listing.error(
                        rows[0][0], f"the column {rows[0][1][extra]!r} has no row; add one, or remove the column"
                    )
                listing.notes += [f"left out the column {rows[0][1][extra]!r}"] * bool(header[extra])
            listing.states = [*map(_name, cells)]
            return [(line, [row[i] for i in order]) for line, row in rows[1:]]
    return None


def _without_labels(listing: Listing, rows: list[Row]) -> list[Row]:
    """The matrix itself. Its states may be named above it, beside it or both, and the columns in any order."""
    if (named := _by_names(listing, rows)) is not None:
        return named
    top, side = [_name(cell) for cell in rows[0][1]], [_name(cells[0]) for _, cells in rows]

    def are_labels(names: list[Any]) -> bool:
        counted = names in (list(range(len(names))), list(range(1, len(names) + 1)))
        return len(set(names)) == len(names) and (counted or not any(map(_is_numeral, names)))

    width = len(rows[-1][1])
    has_corner = len(top) == width and not _is_numeral(top[0])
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
            and all(map(_is_numeral, above))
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
        and not _is_numeral(above[0])
        and not listing.values_by_name
        and not listing.is_symbolic
    ):
        raise listing.error(
            rows[0][0], f"the columns are named {above[:6]} but the rows {side[1:7]}; use the same names"
        )
    return rows


def _fill(listing: Listing, rows: list[Row], number: Any) -> None:
    limits.enforce(len(rows), limits.DENSE_STATES, "rows of a matrix", "list the moves as from, to, rate")
    listing.size, listing.is_matrix = len(rows), True
    for source, (line, cells) in enumerate(rows):
        if len(cells) != len(rows):
            raise listing.error(
                line, f"the matrix must be square, but this one of its {len(rows)} rows has {len(cells)} entries"
            )
        for target, cell in enumerate(cells):
            if cell != "0":
                listing.add(source, target, number(cell, line))
