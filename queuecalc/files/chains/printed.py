"""Matrices as programs print them or take them: in brackets (MATLAB, NumPy, SymPy, Julia), or in R's blocks."""

import re

from queuecalc.files.chains.listing import Listing
from queuecalc.files.chains.squares import state_name
from queuecalc.files.tables.values import Cell, Row

_R_INDEX = re.compile(r"\[(?:(\d+),|,(\d+))\]")
_OPENING = re.compile(r"(?m)^\s*(?:Out\s*\[\d+\]:\s*)?(?P<name>\w+\s*=\s*)?(?P<call>[\w.]+\()?\[(?P<nested>\s*\[)?")
_CLOSING = re.compile(r"\](?:,\s*(?:dtype|shape)\s*=[^\]]*)?[\s;)]*$")
_PROMPT = re.compile(r"(?m)^\s*(?:>>> (?!.*\[)|> |In\s*\[\d+\]:(?!.*\[)).*|^\s*(?:>>>|Out\s*\[\d+\]:|In\s*\[\d+\]:)")


def is_from_r(opening: str) -> bool:
    return re.search(r"(?m)^(?:##|#>)?\s*(?:\[1,\]|\[,1\])(?:\s|$)", opening) is not None


def rows_from_r(listing: Listing, text: str) -> list[Row]:
    """The entries. The states take the names of whichever side has any, and else count from 1 as R does."""
    lines = enumerate(re.sub(r"(?m)^(?:##|#>)", "", _PROMPT.sub("", text)).split("\n"), 1)
    rows: list[Row] = [(number, list(line.split())) for number, line in lines if line.strip() and line[0] != "#"]
    first = next((place for place, (_, cells) in enumerate(rows) if "[1,]" in cells or "[,1]" in cells), 0)
    rows = unwrapped(rows[max(first - 1, 0) if rows[first][1][0] == "[1,]" else first :])
    (top_line, top), side = rows[0], [cells[0] for _, cells in rows[1:]]
    if len(top) != len(side) or not side:
        raise listing.error(top_line, f"the matrix must be square, but it has {len(top)} columns and {len(side)} rows")
    if any(_R_INDEX.fullmatch(str(names[0])) is None for names in (top, side)):
        listing.states = [state_name(name) for name in (side if _R_INDEX.fullmatch(str(top[0])) else top)]
    else:
        listing.states = range(1, len(side) + 1)
    return [(line, cells[1:]) for line, cells in rows[1:]]


def unwrapped(rows: list[Row]) -> list[Row]:
    """A matrix too wide for the screen is printed in blocks, each with a header and all the rows' names."""
    names = [cells[0] for _, cells in rows]
    height = names.index(names[1], 2) - 1 if len(rows) > 3 and names[1] in names[2:] else 0
    if height < 3 or len(rows) % height or len(rows[0][1]) != len(rows[1][1]) - 1:
        return rows
    blocks = [rows[first : first + height] for first in range(0, len(rows), height)]
    if any([cells[0] for _, cells in block[1:]] != names[1:height] for block in blocks):
        return rows
    joined: list[Row] = [(rows[0][0], [cell for block in blocks for cell in block[0][1]])]
    for place in range(1, height):
        joined.append((rows[place][0], [names[place], *(cell for block in blocks for cell in block[place][1][1:])]))
    return joined


def is_bracketed(opening: str, ending: str) -> bool:
    """A table whose states are written like [0,1] is not."""
    start = _OPENING.search(_without_remarks(opening))
    return start is not None and (any(start.groups()) or bool(_CLOSING.search(_without_remarks(ending))))


def _without_remarks(text: str) -> str:
    return _PROMPT.sub(lambda match: "\n" * match[0].count("\n"), re.sub(r"[%#].*", "", text))


def rows_in_brackets(listing: Listing, text: str) -> list[Row]:
    """Q = [-1 1; 2 -2], or nested lists, after any lines such as mu = 2; that give names their values."""
    before, _, rest = _without_remarks(text).partition("[")
    line, closing = before.count("\n") + 1, _CLOSING.search(rest)
    if closing is None:
        raise listing.error(line, "the matrix must end with ], and nothing may follow it")
    for name, formula in re.findall(r"(\w+)\s*=[ \t]*([^;\n]+)[;\n]", before):
        if name not in listing.values_by_name and formula.strip():
            listing.values_by_name = {**listing.values_by_name, name: listing.exactly(formula.strip(), line)}
    body = rest[: closing.start()]
    is_nested = "]" in body
    if is_nested and "..." in body:
        raise listing.error(
            line, "the matrix was printed with ... for most of it; save it whole, as with numpy.savetxt"
        )
    rows: list[Row] = []
    # A nested row ends at its bracket, however many lines it takes. In MATLAB, ... continues a line.
    for row in re.findall(r"[^\]]*\]?" if is_nested else r"(?:\.\.\..*\n|[^;\n])*[;\n]?", body):
        entries = row.lstrip(" ,;[\t\n")
        if cells := _entries(re.sub(r"\.\.\..*\n", " ", entries).rstrip(" ,;]\t\n")):
            rows.append((line + row.count("\n", 0, len(row) - len(entries)), cells))
        line += row.count("\n")
    return rows


def _entries(row: str) -> list[Cell]:
    """A space separates entries, except around an operator: "a - b" is one entry, and "a -b" two."""
    row = re.sub(r"\s*([*/^])\s*|\s*([+-])\s+", lambda match: match[1] or match[2], row)
    return list(re.split(r"[\s,]+(?![^(]*\))" if ")" in row else r"[\s,]+", row)) if row else []
