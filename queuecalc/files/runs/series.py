"""Columns that were printed one after another, each as a list under its name: "Arrival times: [0, 3, 7]"."""

import re
from collections.abc import Iterator

from queuecalc.files.runs.observed import OtherForm
from queuecalc.files.tables.grid import RowGrid
from queuecalc.files.tables.headers import Header
from queuecalc.files.tables.options import ReadOptions
from queuecalc.files.tables.table import Table
from queuecalc.files.tables.values import Row

_NUMBER = r"-?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
_NAME = r"^[ \t{\"']*+([^\W\d][^\n\[\]:=,]{0,80}+)"
_LIST = re.compile(
    rf"{_NAME}(?:[:=]?\s*+(?:array\()?\[([^\[\]]++)\]|[:=]\s*+((?:{_NUMBER}[ \t,]*+)++)\r?$)", re.MULTILINE
)
_WRAPPED = re.compile(r"np\.\w+\(([^()]*)\)")  # as NumPy shows a number in a list
_FEWEST_ITEMS = 5

_Lists = dict[str, list[str]]


def has_lists(opening: str) -> bool:
    """Whether named lists make up most of it. The last may be cut short."""
    if opening.count("[") > opening.count("]"):
        opening += "]"
    lists = [match for match in _LIST.finditer(opening) if not re.search(r"\d\W*$", match[1])]
    items = [len(_items(match)) for match in lists]
    is_most = sum(len(match[0]) for match in lists) > len(opening) / 2
    return is_most and max(items) >= _FEWEST_ITEMS


def table_of_lists(text: str, file: str, options: ReadOptions) -> Table:
    """Of several runs the longest is taken. A customer's "line" is its place in the lists."""
    runs = [run for run in _runs(text) if len(run) > 1]
    if not runs:
        raise OtherForm(f"{file} has no two lists of one length")
    longest = max(runs, key=_length)
    rows: list[Row] = [(place, list(cells)) for place, cells in enumerate(zip(*longest.values()), 1)]
    grid = RowGrid(file, rows)
    grid.notes.append("each list was read as a column, so a line's number is a place in the lists")
    if len(runs) > 1:
        grid.notes.append(f"the file has {len(runs)} sets of lists, and only set {runs.index(longest) + 1} was read")
    return Table(grid, Header(list(longest), -1), options)


def _items(match: re.Match[str]) -> list[str]:
    text = _WRAPPED.sub(r"\1", match[2] or match[3])
    return [item.strip(" \t\r\n'\"") for item in (text.strip(", \t").split(",") if "," in text else text.split())]


def _length(run: _Lists) -> int:
    return len(next(iter(run.values())))


def _runs(text: str) -> Iterator[_Lists]:
    """Lists of one length belong together, until a name comes again."""
    by_length: dict[int, _Lists] = {}
    for match in _LIST.finditer(text):
        name, items = match[1].strip(" \t\"'"), _items(match)
        if len(items) >= _FEWEST_ITEMS:
            if name in by_length.get(len(items), {}):
                yield by_length.pop(len(items))
            by_length.setdefault(len(items), {})[name] = items
    yield from by_length.values()
