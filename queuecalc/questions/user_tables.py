"""Handing a user's table back with the answers added."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from queuecalc.files.sheets import Sheet
from queuecalc.files.tables.table import Table
from queuecalc.questions.inputs import Note

Columns: TypeAlias = Mapping[str, Sequence[object]]


def as_written(values: np.ndarray) -> list[float]:
    """Whole numbers as integers."""
    return [int(value) if value.is_integer() and abs(value) < 1e15 else value for value in values.tolist()]


class Answered(NamedTuple):
    """For each row of a table, its inputs as the library took them, and its answers."""

    table: Table
    inputs: Columns
    answers: Columns

    def for_people(self, note: Note) -> Sheet:
        """The user's own columns, in their order and as they were written, and then the answers."""
        taken = {name.casefold() for name in self.table.header}
        added = {}
        for name, values in self.answers.items():
            if name.casefold() in taken:
                note(f"the file has its own {name}; the new one is {name}_calculated")
                name = f"{name}_calculated"
            added[name] = values
        return self._sheet(dict(enumerate(self.table.header)), added)

    def for_programs(self) -> Sheet:
        """Each input too, as a number under the library's name, and then the user's column yields that name."""
        added = {**self.inputs, **self.answers}
        for name in set(self.inputs) & set(self.answers):  # given in some rows, and solved for in others
            added[name] = [x if answer is None else answer for x, answer in zip(self.inputs[name], self.answers[name])]
        own = {
            index: f"file_{name}" if name in added else name
            for index, name in enumerate(self.table.header)
            if not (name in added and self.table.used.get(name) == index)
        }
        return self._sheet(own, added)

    def _sheet(self, own: Mapping[int, str], added: Columns) -> Sheet:
        table = self.table
        columns = [*(table.cells(index).tolist() for index in own), *added.values()]
        delimiter = table.grid.delimiter if table.grid.delimiter in (";", "\t", "|") else ","
        decimal = table.decimal_mark or ("," if delimiter == ";" else ".")
        # A text file does not say what is a number. A workbook does, and its text stays text.
        untyped = range(len(own)) if table.grid.delimiter else range(0)
        numerals = [place for place, index in enumerate(own) if index in table.read_as_numbers]
        return Sheet([*own.values(), *added], list(zip(*columns)), delimiter, decimal, untyped, numerals)
