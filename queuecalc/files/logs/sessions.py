"""Any table with a row for each call or session: an arrival, and whatever else it shows."""

import numpy as np

from queuecalc.errors import InputError
from queuecalc.files.logs import clocks, names
from queuecalc.files.logs.calls import ABANDONED, IGNORED, OUTCOMES, SERVED, Calls, LogOptions, left_out
from queuecalc.files.tables.cells import Labels
from queuecalc.files.tables.names import FALLBACK, Column, squeezed
from queuecalc.files.tables.table import Table
from queuecalc.files.tables.values import is_missing

_EARLY = 5  # seconds by which two machines' clocks may disagree about an answer
_YES = ("1", "yes", "y", "true", "t")


def read_sessions(table: Table, options: LogOptions) -> Calls:
    indices = _columns_of_moments(table)
    stamps = clocks.read_stamps(table, indices, options)
    arrival, answer, end = (stamps.seconds.get(name) for name in ("arrival", "answer", "end"))
    assert arrival is not None
    wait, holding = (
        None if (index := table.find(column)) is None else clocks.durations(table, index, options)
        for column in (names.WAIT, names.DURATION)
    )
    notes: list[str] = []

    def span(earlier: np.ndarray, later: np.ndarray, name: str, allowed: float) -> np.ndarray:
        passed = clocks.spans(earlier, later, stamps, options, notes)
        problem = f"the {name} comes before the start; mend or remove the row, or choose with --column {name}=HEADER"
        table.complain(passed < -allowed, indices[name], problem)
        return np.maximum(passed, 0)

    outcome = _stated_outcomes(table, options)
    if outcome is None:
        outcome = (
            np.full(len(table), SERVED, np.int8) if answer is None else np.where(np.isnan(answer), ABANDONED, SERVED)
        )
    if wait is None and answer is not None:
        wait = span(arrival, answer if end is None else np.where(np.isnan(answer), end, answer), "answer", _EARLY)
    if end is not None and (holding is None or (wait is not None and _includes_the_wait(table))):
        holding = span(arrival if answer is None else answer, end, "end", 0)
        holding = holding if answer is not None or wait is None else np.maximum(holding - np.nan_to_num(wait), 0)
    if holding is None:
        notes.append(
            "no holding times were found, so there are no loads; name their column with --column duration=HEADER"
        )
    if wait is None and holding is not None and (outcome == ABANDONED).any():
        notes.append("the log shows no waits, so there is no patience or service level")
    table.raise_problems()
    calls = Calls(
        arrival=arrival,
        outcome=outcome,
        offset=stamps.offset,
        wait=wait,
        holding=holding,
        has_dates=stamps.has_dates,
        is_universal=stamps.is_universal,
        groups=groups_in(table, options),
        notes=notes,
    )
    return _usable(calls, has_stated_waits="wait" in table.used)


def _includes_the_wait(table: Table) -> bool:
    """A plain "duration" may be the whole call, so the moments settle it."""
    return "duration" not in table.options.columns and squeezed(table.header[table.used["duration"]]) in (
        "duration",
        "callduration",
    )


def _columns_of_moments(table: Table) -> dict[str, int]:
    """By name where the cells bear that out, and else by what the cells hold."""
    found: dict[str, int] = {}
    for column in (names.ARRIVAL, names.ANSWER, names.END):
        index = _moments_named(table, column)
        if index is not None and index not in found.values():
            found[column.name] = index
    if "arrival" not in found:
        dated = [i for i in range(len(table.header)) if i not in found.values() and table.holds_dated_moments(i)]
        dated = [index for index in dated if ":" in str(table.sample(index, 1)[0])]
        if not 0 < len(dated) <= 3 - len(found):
            problem = "has several columns of times" if dated else "has no column of times"
            raise InputError(
                f"{table.name} {problem} in lines {table.lines[0]} to {table.lines[-1]}; name the one at which calls "
                "arrive with --column arrival=HEADER, or by its number, as in --column arrival=3"
            )
        later = [name for name in ("end", "answer") if name not in found][: len(dated) - 1]
        found = dict(zip(["arrival", *reversed(later)], dated)) | found
    table.used |= found
    return found


def _moments_named(table: Table, column: Column) -> int | None:
    if column.name in table.options.columns:
        return table.find(column)
    ranked = sorted(range(len(table.header)), key=lambda index: -table.rank(column, index))
    fitting = [index for index in ranked if table.rank(column, index) >= FALLBACK and table.sample(index, 5)]
    stamped = [index for index in fitting if clocks.holds_moments(table, index)]
    has_stamps = any(table.holds_dated_moments(index) for index in range(len(table.header)))
    numbers = (
        []
        if has_stamps or column is names.ANSWER
        else [i for i in fitting if table.cells(i).plain_numbers(".")[1].all()]
    )
    stamped.sort(key=lambda index: not any(":" in str(cell) for cell in table.sample(index, 5)))  # a date alone is last
    return next(iter(stamped or numbers), None)


def _stated_outcomes(table: Table, options: LogOptions) -> np.ndarray | None:
    if (index := table.find(names.OUTCOME)) is None or not table.sample(index):
        if (index := table.find(names.HUNG_UP)) is None:
            return None
        return np.where(table.labels(index).where(lambda cell: str(cell).lower() in _YES), ABANDONED, SERVED)
    meanings = names.OUTCOME_OF | {squeezed(word): OUTCOMES[meaning] for word, meaning in options.outcomes.items()}
    labels = table.labels(index)
    outcome = np.array([meanings.get(squeezed(str(cell)), -1) for cell in labels.values], np.int8)[labels.places]
    problem = f"this outcome is not known; say what it means with --outcome WORD={'|'.join(OUTCOMES)}"
    firsts = np.unique(labels.places, return_index=True)[1]
    table.complain(firsts[outcome[firsts] < 0], index, problem)
    return outcome


def groups_in(table: Table, options: LogOptions) -> Labels | None:
    if options.by is None:
        return None
    found = table.candidates(Column("by") if "by" in table.options.columns else names.QUEUE)
    index = found[0] if len(found) == 1 else None
    if index is None:
        raise InputError(f"{table.name} has no column {options.by!r} to group by; give its header or its number")
    labels = table.labels(index)
    return labels._replace(values=["" if is_missing(cell) else str(cell) for cell in labels.values])


def _usable(calls: Calls, *, has_stated_waits: bool) -> Calls:
    reasons = {"rows without a time of arrival": np.isnan(calls.arrival)}
    reasons["rows that were never offered"] = calls.outcome == IGNORED
    if has_stated_waits and calls.wait is not None:
        reasons["calls that hung up before they had waited at all"] = (calls.outcome == ABANDONED) & ~(calls.wait > 0)
    is_out = np.zeros(len(calls.arrival), bool)
    for reason, rows in reasons.items():
        calls.notes += left_out(int(np.count_nonzero(rows & ~is_out)), reason)
        is_out |= rows
    return calls.where(~is_out) if is_out.any() else calls
