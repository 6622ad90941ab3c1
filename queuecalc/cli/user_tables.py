"""Handing a user's table back with the answers added."""

from collections.abc import Mapping, Sequence
from typing import Any

from queuecalc.cli import options
from queuecalc.files.tables import Table
from queuecalc.files.writing import Sheet


def emit_with_answers(
    table: Table, inputs: Sequence[Mapping[str, Any]], answers: Sequence[Mapping[str, Any]], given: Mapping[str, Any]
) -> None:
    """The user's own columns come first, in their order and as they were written.

    JSON also has each input as a number under the library's name, and then the user's column yields that name.
    """
    is_json = options.format_of(given) == "json"
    added = Sheet.of([{**known, **found} if is_json else dict(found) for known, found in zip(inputs, answers)])
    own = [
        i for i, name in enumerate(table.header) if not (is_json and table.used.get(name) == i and name in added.header)
    ]
    header, taken = [table.header[i] for i in own], {name.casefold() for name in table.header}
    if is_json:
        header, names = [f"file_{name}" if name in added.header else name for name in header], list(added.header)
    else:
        names = [f"{name}_calculated" if name.casefold() in taken else name for name in added.header]
        options.note(
            *(
                f"the file has its own {old}; the new one is {new}"
                for old, new in zip(added.header, names)
                if new != old
            )
        )
    rows = [[*(cells[i] for i in own), *extra] for (_, cells), extra in zip(table.rows, added.rows)]
    delimiter = table.grid.delimiter if table.grid.delimiter in ";\t|" else ","
    decimal = table.decimal_mark or ("," if delimiter == ";" else ".")
    options.emit(Sheet([*header, *names], rows, delimiter, decimal), given)
