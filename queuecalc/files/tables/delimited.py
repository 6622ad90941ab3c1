"""From delimited text to a grid: find the delimiter in the opening lines, and cut the whole text in one pass."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice

import numpy as np

from queuecalc.errors import InputError
from queuecalc.files.tables.grid import TextGrid
from queuecalc.files.tables.options import DELIMITERS
from queuecalc.kernels import scanning

_SAMPLE_BYTES = 50_000


def read_delimited(data: bytes, name: str, delimiter: str | None = None) -> TextGrid:
    """`data` is UTF-8."""
    if declared := re.match(rb'"?sep=([ -~\t])"?(?=\r?\n)', data):  # Excel's own hint
        data, delimiter = data[declared.end() :], delimiter or declared[1].decode()
    if delimiter is None:
        opening = data[: data.find(b"\n", _SAMPLE_BYTES) + 1 or None]
        delimiter = _sniff(opening.decode().replace("\r\n", "\n"))
    return split(data, name, delimiter)


def split(data: bytes, name: str, delimiter: str, first_line: int = 1) -> TextGrid:
    """A space as the delimiter stands for any run of spaces and tabs."""
    if not data.endswith(b"\n"):
        data += b"\n"
    most_rows = scanning.count_bytes(data, len(data), ord("\n"))
    separators = b" \t" if delimiter == " " else delimiter.encode()
    most_cells = most_rows + sum(scanning.count_bytes(data, len(data), byte) for byte in separators)
    bounds = np.empty(most_cells + 1, np.intc)
    firsts, lines = np.empty(most_rows + 1, np.intc), np.empty(most_rows + 1, np.intc)
    count = scanning.split(data, len(data), ord(delimiter), bounds, firsts, lines)
    if count < 0:
        raise InputError(f"{name}, line {first_line - 1 - count}: a quote is not closed")
    grid = TextGrid(name, data, bounds, firsts[: count + 1], lines[:count] + (first_line - 1))
    grid.delimiter = delimiter
    return grid


def _sniff(sample: str) -> str:
    """The delimiter that gives the most rows the same number of cells. Spaces count only where nothing else does."""
    best = max(DELIMITERS[:-1], key=lambda delimiter: _agreement(sample, delimiter))
    lines = [line for line in sample.split("\n", 100)[:100] if line.strip()]
    if lines and best not in lines[0] and _agreement(sample, ",") == len(lines[:100]):
        return ","  # every row is alike, the header too, so the others are only in the cells
    if 2 * _agreement(sample, best) >= min(len(lines), 6):
        return best
    has_dated_times = re.search(r"\d[-/.]\d+ +\d+:\d\d|\d:\d\d +[AaPp][Mm]", sample)
    if 2 * _agreement(sample, " ") > len(lines) and not has_dated_times:
        return " "
    return best if _agreement(sample, best) else ","


def _agreement(sample: str, delimiter: str) -> int:
    lines: Iterable[str] = io.StringIO(sample)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    try:
        rows = islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 100)
        widths = [len(cells) for cells in rows if cells]
    except csv.Error:
        return 0
    common = Counter(width for width in widths if width > 1).most_common(1)
    if not common:
        return 0
    is_everywhere = sum(width > 1 for width in widths) >= len(widths) - 1
    return common[0][1] + (len(widths) if is_everywhere and delimiter in "\t;" else 0)
