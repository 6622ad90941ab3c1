"""Records of a whole network: which node each row is of, and whose visit it is."""

import re

import numpy as np

from queuecalc.errors import InputError
from queuecalc.files.runs.names import COLUMNS, find
from queuecalc.files.tables.table import Table


def network_columns(table: Table) -> tuple[dict[str, np.ndarray], dict[str, list[str]]]:
    """For the node, the class and the id, each row's place among the distinct values. Then those of the first two."""
    found = find(table, "node", "class")
    if "node" not in found:
        raise InputError(f"{table.name} has no column of nodes among {table.found}; name it with --column node=HEADER")
    if ids := [index for index in table.candidates(COLUMNS["id"]) if index not in table.used.values()]:
        found["id"] = table.used["id"] = ids[0]
    labels = {name: table.labels(index) for name, index in found.items()}
    names = {name: [spelled(value) for value in labels[name].values] for name in found if name != "id"}
    return {name: each.places for name, each in labels.items()}, names


def spelled(label: object) -> str:
    """A spreadsheet may have turned 1 into 1.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", str(label).strip())
