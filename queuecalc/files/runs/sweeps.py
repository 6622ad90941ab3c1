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
_OF_A_SCENARIO = ("scenario", "escenario", "cenario", "skenario", "design", "config", "policy", "discipline", "model")
_FAR_APART = 1.5  # the greatest of a measure over its least


def swept_column(table: Table, cases: Sequence[Columns]) -> str | None:
    """The header of an unused column that names scenarios, or runs through round values while a figure follows it."""
    if (header := _column_of_scenarios(table, cases)) is not None:
        return header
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


def _column_of_scenarios(table: Table, cases: Sequence[Columns]) -> str | None:
    """One that differs within a case, and that is headed so or makes the numbers of the runs begin again."""
    numbering = table.candidates(COLUMNS["replication"])
    unused = [index for index in range(len(table.header)) if index not in (*table.used.values(), *numbering)]
    for case in (case for case in cases if "node" not in case and len(case["line"]) > 1):
        rows = np.searchsorted(table.lines, case["line"])
        runs = list(zip(*(table.labels(index).places[rows] for index in numbering)))
        for index in unused:
            names = table.labels(index).places[rows]
            parts_the_runs = len(set(runs)) < len(runs) == len(set(zip(names, runs))) >= 2 * len(set(names))
            if len(set(names)) > 1 and (parts_the_runs or has_stem(words_of(table.header[index]), _OF_A_SCENARIO)):
                return table.header[index]
    return None


def _are_settings(values: np.ndarray) -> bool:
    steps = np.diff(values)
    is_in_order = ((steps >= 0).all() or (steps <= 0).all()) and np.count_nonzero(steps) >= 2
    return bool(is_in_order and all(abs(float(f"{value:.3g}") - value) <= 1e-9 * abs(value) for value in values))


def _follows(figures: np.ndarray, settings: np.ndarray) -> bool:
    means = np.array([figures[settings == setting].mean() for setting in np.unique(settings)])
    rising = np.mean(np.diff(means) > 0)
    return bool(max(rising, 1 - rising) >= 0.9 and means.max() > _FAR_APART * means.min())
