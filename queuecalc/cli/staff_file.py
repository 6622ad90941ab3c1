"""The inputs to staffing that a planner's file gives."""

import contextlib
from collections.abc import Mapping
from functools import partial
from typing import Any

import queuecalc
from queuecalc import limits
from queuecalc.cli import options
from queuecalc.cli.options import flag
from queuecalc.errors import InputError
from queuecalc.files import columns, forecasts
from queuecalc.files.columns import Column
from queuecalc.files.quantities import refuse_bare_percentage
from queuecalc.files.tables import Table
from queuecalc.questions.values import ValueReader

_AGENTS = Column("agents", synonyms="staff,staffed,agents on phones,agents available,servers", fallbacks="headcount")
_ABANDONED = Column("abandoned", synonyms="abandoned calls,calls abandoned,abandons,lost calls")
_ABANDONMENT = Column("abandonment", "probability", "abandon rate,abandonment rate")
_WAIT = Column("mean_wait", "time", "", "asa,speed of answer,answer speed")
_SHRINKAGE = Column("shrinkage", "probability", "shrink")
_IDLE = {"handle_time": 0, "agents": 0, "shrinkage": 0, "patience": 1, "interval": 1}  # for empty cells beside no calls
COLUMNS = [
    columns.CALLS,
    columns.HANDLE_TIME,
    columns.INTERVAL,
    columns.PATIENCE,
    _SHRINKAGE,
    _AGENTS,
    _ABANDONED,
    _ABANDONMENT,
    _WAIT,
    forecasts.START,
    forecasts.DATE,
]


class FileInputs:
    def __init__(self, table: Table, settings: Mapping[str, Any], time_unit: str | None) -> None:
        self.table, self.settings, self.time_unit = table, settings, time_unit
        self.units: dict[str, str] = {}

    def read(self, *, estimates_patience: bool) -> dict[str, Any]:
        from queuecalc.planning.staffing import DOMAINS, TARGETS

        table, settings = self.table, self.settings
        limits.enforce(len(table.rows), limits.TABLE_ROWS, f"rows in {table.name}")
        calls = self._column(columns.CALLS, required=True)
        wanted = [columns.HANDLE_TIME, _SHRINKAGE, *[columns.PATIENCE] * (not estimates_patience)]
        if not {"agents", *TARGETS} & set(settings):
            if table.find(_AGENTS) is None:
                raise InputError(
                    "give a target, such as --service-level 80% --within 20s; or --agents, to see what service results"
                )
            wanted.append(_AGENTS)
        if "interval" not in settings and forecasts.length_column(table) is not None:
            wanted.append(columns.INTERVAL)
        found: dict[str, Any] = {column.name: x for column in wanted if (x := self._column(column)) is not None}
        if "handle_time" not in found and "handle_time" not in settings:
            raise InputError(
                f"{table.name} has no handling time among {table.found}; give --handle-time, "
                "or --column handle_time=HEADER"
            )
        for name, values in {"calls": calls, **found}.items():
            for row, (line, _) in enumerate(table.rows):
                if values[row] is None or (name == "handle_time" and values[row] == 0):
                    values[row] = settings.get(name, _IDLE.get(name) if calls[row] == 0 else None)
                if values[row] is None:
                    table.complain(
                        line,
                        table.used[name],
                        "the value is missing" + f" or 0; {flag(name)} fills such cells" * (name == "handle_time"),
                    )
            found[name] = table.converted(table.used[name], values, partial(_checked, DOMAINS[name], name))
        if "interval" not in settings and "interval" not in found:
            found["interval"] = forecasts.intervals_from_starts(table)
            lengths = " and ".join(f"{length / 60:g}" for length in sorted(set(found["interval"]))[:5])
            table.notes.append(f"the times show intervals of {lengths} minutes")
        table.raise_problems()
        if estimates_patience:
            found["patience"] = self._patience(found["calls"])
        options.note(table.describe_columns(self.units), *table.notes, *self._cautions())
        return found

    def _column(self, column: Column, *, required: bool = False) -> Any:
        if (index := self.table.find(column, required=required)) is None:
            return None
        quantities = self.table.quantities(index, column.unit)
        if column.unit == "time":
            values, self.units[column.name] = forecasts.in_seconds(self.table, column.name, quantities, self.time_unit)
            return values
        if column.unit == "probability":
            self.table.converted(index, quantities, refuse_bare_percentage)
        return [each and each.value for each in quantities]

    def _patience(self, calls: list[float]) -> float:
        table, waits, counts = self.table, self._column(_WAIT), self._column(_ABANDONED)
        shares = (
            self._column(_ABANDONMENT)
            if counts is None
            else [n and total and n / total for n, total in zip(counts, calls)]
        )
        if waits is None or shares is None:
            raise InputError(
                f"to estimate patience {table.name} needs columns abandoned and mean_wait; name them with --column"
            )
        table.raise_problems()
        known = [[float(x) for x in row] for row in zip(shares, waits, calls) if None not in row]
        patience = queuecalc.estimate_patience(
            **dict(zip(("abandonment", "mean_wait", "calls"), zip(*known or [[0, 0, 0]])))
        )
        is_of_answered = _WAIT.rank(table.header[table.used["mean_wait"]]) == 2
        caveat = ", approximately, since the speed of answer leaves out the waits of those who hung up" * is_of_answered
        table.notes.append(f"estimated a mean patience of {patience:.0f} seconds from {len(known):,} intervals{caveat}")
        return patience

    def _cautions(self) -> list[str]:
        table = self.table
        cautions = [
            f"{flag(name)} fills only the empty cells of {table.header[index]!r}"
            for name, index in table.used.items()
            if name in self.settings
        ]
        if "handle_time" in table.used and "talk" in table.header[table.used["handle_time"]].lower():
            cautions.append("talk time stands in for handling time, so work after the call is not counted")
        if "interval" in self.settings:
            with contextlib.suppress(InputError):  # the option is there for times that cannot be read
                if (shown := set(forecasts.intervals_from_starts(table))) != {self.settings["interval"]}:
                    cautions.append(f"--interval was used, although the times show {min(shown) / 60:g} minutes")
        return cautions


def _checked(domain: Any, name: str, value: Any) -> Any:
    return domain.check(name, ValueReader().convert(value))
