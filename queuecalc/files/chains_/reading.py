"""Reading a Markov chain from a file of any of the known forms."""

import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from queuecalc.arithmetic.domains import SIGNED, is_symbolic, to_fraction
from queuecalc.arithmetic.kinds import EXACT, FLOATS
from queuecalc.errors import InputError, QueueCalcWarning
from queuecalc.files import matrix_files, model_checkers
from queuecalc.files.listings import Listing, numbered_lines
from queuecalc.files.tables.options import ReadOptions
from queuecalc.files.tables.reading import Source
from queuecalc.markov.ctmc import CTMC
from queuecalc.markov.dtmc import DTMC
from queuecalc.markov.matrices import Moves, rows_off


def read_chain(
    path: str | os.PathLike[str],
    *,
    kind: str | None = None,
    values: Mapping[str, Any] | None = None,
    exact: bool = False,
    symbolic: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> CTMC | DTMC:
    """A chain from a table, MATLAB-style text, MatrixMarket, or PRISM's or Storm's explicit files.

    `kind` is "ctmc" or "dtmc"; if neither it nor the file says, rows that add up to 1 make a DTMC. `values` gives
    names in formulas their values, and with `symbolic` the rest become positive symbols. The chain answers in
    floats unless `exact` or `symbolic` is set.
    """
    options = ReadOptions(sheet=sheet, encoding=encoding, delimiter=delimiter, decimal=decimal)
    return chain_and_notes(path, options, kind=kind, values=values or {}, exact=exact, symbolic=symbolic)[0]


def chain_and_notes(
    path: Any, options: ReadOptions, *, kind: str | None, values: Mapping[str, Any], exact: bool, symbolic: bool
) -> tuple[CTMC | DTMC, list[str]]:
    if kind not in (None, "ctmc", "dtmc"):
        raise InputError(f'kind must be "ctmc" or "dtmc", not {kind!r}')
    checked = {name: SIGNED.check(name, value) for name, value in values.items()}
    grid = Source(path, options)
    listing = Listing(
        grid.name, {k: x if is_symbolic(x) else to_fraction(x) for k, x in checked.items()}, symbolic, notes=grid.notes
    )
    _read(listing, grid, Path(path))
    if listing.size == 0:
        raise InputError(f"{listing.name} holds no states")
    try:
        chain = _build(listing, kind or listing.kind)
    except InputError as error:
        raise type(error)(f"{listing.name}: {error}") from None
    if not chain._moves.is_symbolic:
        chain._kind = EXACT if exact or symbolic else FLOATS
    chain.labels = {name: [chain.states[i] for i in members] for name, members in listing.labels.items()}
    chain.rewards = dict(listing.rewards)
    for note in listing.notes:
        if note.startswith("left out"):
            warnings.warn(f"{listing.name}: {note}", QueueCalcWarning, stacklevel=3)
    return chain, [note for note in listing.notes if not note.startswith("left out")]


def _read(listing: Listing, grid: Source, path: Path) -> None:
    text = grid.text
    start = "\n".join(line for _, line in numbered_lines(text[:10_000], ("#", "%", "//")))
    if re.match(r"\s*(?ai:%%matrixmarket)", text):
        matrix_files.read_matrix_market(listing, text)
    elif start.startswith("@"):
        model_checkers.read_drn(listing, text)
    elif re.match(r"\w+\s*=\s*(sparse|zeros)\(", start):
        matrix_files.read_assignments(listing, text)
    elif start and (
        path.suffix.lower() == ".tra" or re.match(r"(?i:ctmc|dtmc|mdp)\n|\d+ \d+\n\d+ (\d+ \S|\S+:\d)", start)
    ):
        model_checkers.read_transitions(listing, text)
    elif re.search(r"^(\w+\s*=\s*([\w.]+\()?)?\[", start, re.MULTILINE):
        matrix_files.read_bracketed(listing, text)
    else:
        matrix_files.read_grid(listing, grid.grid(), grid.options)
    if path.suffix.lower() == ".tra":
        model_checkers.read_companions(listing, path)


def _build(listing: Listing, kind: str | None) -> CTMC | DTMC:
    moves = Moves.from_entries(listing.size, listing.sources, listing.targets, listing.values)
    if kind is None:
        kind = "dtmc" if _holds_probabilities(moves, listing.is_matrix) else "ctmc"
        meaning = "probabilities (a DTMC)" if kind == "dtmc" else "rates (a CTMC)"
        listing.notes.append(f"read the entries as {meaning}; --kind says otherwise")
    if kind == "dtmc":
        return DTMC._of(moves if listing.is_matrix else moves.with_absorbing_rows(), listing.states)
    # In a list, a move from a state to itself changes nothing, but a negative one is a generator's diagonal.
    has_diagonal = bool(moves.diagonal.any() if listing.is_matrix else (moves.diagonal < 0).any())
    return CTMC._of(moves, listing.states, is_matrix=has_diagonal)


def _holds_probabilities(moves: Moves, is_matrix: bool) -> bool:
    """A faulty matrix of probabilities must be seen for one too, so that its fault is the one reported."""
    if not rows_off(moves, 1)[0]:
        return True
    if moves.is_symbolic or (moves.diagonal < 0).any():
        return False
    sums = np.asarray(moves.matrix.sum(axis=1)) + moves.diagonal
    return bool(moves.diagonal.any() and (is_matrix or (np.mean(np.abs(sums - 1) < 1e-6) >= 0.5 and sums.max() < 2)))
