"""Telling a sweep over a parameter of unknown name from replications of one model."""

from collections.abc import Sequence

import numpy as np

from queuecalc.files.runs.names import COLUMNS, has_stem
from queuecalc.files.runs.observed import Columns
from queuecalc.files.runs.summary_names import MEASURES, is_a_statistic
from queuecalc.files.tables.names import words_of
from queuecalc.files.tables.table import Table

_OF_A_REPLICATION = (
    "run",
    "rep",
    "trial",
    "seed",
    "iter",
    "sim",
    "exp",
    "day",
    "batch",
    "id",
    "index",
    "column",
    "time",
)
_FAR_APART = 1.5  # the greatest of a measure over its least


def swept_column(table: Table, cases: Sequence[Columns]) -> str | None:
    """The header of an unused column that runs through round values in order, while some figure follows it far."""
    case = max(cases, key=lambda rows: len(rows["line"]))
    if len(case["line"]) < 3 or "node" in case:
        return None
    numbering = table.candidates(COLUMNS["replication"])
    for index, header in enumerate(table.header):
        words = words_of(header)
        if index in (*table.used.values(), *numbering) or not words:
            continue
        if has_stem(words, _OF_A_REPLICATION) or is_a_statistic(header):
            continue
        values = table.cells(index).plain_numbers(".")[0][np.searchsorted(table.lines, case["line"])]
        if _are_settings(values) and any(_follows(case[name], values) for name in MEASURES if name in case):
            return header
    return None


def _are_settings(values: np.ndarray) -> bool:
    steps = np.diff(values)
    is_in_order = ((steps >= 0).all() or (steps <= 0).all()) and np.count_nonzero(steps) >= 2
    return bool(is_in_order and all(abs(float(f"{value:.3g}") - value) <= 1e-9 * abs(value) for value in values))


def _follows(figures: np.ndarray, settings: np.ndarray) -> bool:
    means = np.array([figures[settings == setting].mean() for setting in np.unique(settings)])
    rising = np.mean(np.diff(means) > 0)
    return bool(max(rising, 1 - rising) >= 0.9 and means.max() > _FAR_APART * means.min())
