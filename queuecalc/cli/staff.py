"""The `staff` command."""

import contextlib
from collections.abc import Mapping
from functools import partial
from statistics import median
from typing import Any

import click

import queuecalc
from queuecalc import limits
from queuecalc.cli import options
from queuecalc.cli.cases import WITHIN
from queuecalc.cli.model_inputs import HANDLE_TIME, INTERVAL, input_option, outlasting
from queuecalc.cli.options import flag
from queuecalc.cli.user_tables import emit_with_answers
from queuecalc.cli.values import Input, ValueReader
from queuecalc.errors import InputError
from queuecalc.files import columns, forecasts
from queuecalc.files.columns import Column
from queuecalc.files.quantities import refuse_bare_percentage
from queuecalc.files.tables import Table, read_table
from queuecalc.files.writing import Sheet

_INPUTS = [
    Input("service_level", "probability", "Target: the share of calls answered --within a time.", is_target=True),
    WITHIN,
    Input("speed_of_answer", "time", "Target: the mean wait of answered calls, at most."),
    Input("abandonment", "probability", "Target: the share of calls lost, at most.", is_target=True),
    Input("max_occupancy", "probability", "Target: the share of time that agents are busy, at most."),
    Input("agents", "number", "In place of a target: the agents on the phones, to see what service results."),
    Input("patience", "time", "Callers' mean patience, for Erlang A; or 'estimate', from the file's abandoned calls."),
    Input("join_probability", "probability", "The share who hold when every agent is busy."),
    Input("shrinkage", "probability", "The share of scheduled time off the phones."),
    HANDLE_TIME._replace(help="Mean handling time, where the file has none."),
    INTERVAL._replace(help="The length of an interval, if the file's times do not show it."),
]
_CALLS = Input("calls", "number list", "In place of a file: the calls in each interval.")
_AGENTS = Column("agents", synonyms="staff,staffed,agents on phones,agents available,servers", fallbacks="headcount")
_ABANDONED = Column("abandoned", synonyms="abandoned calls,calls abandoned,abandons,lost calls")
_ABANDONMENT = Column("abandonment", "probability", "abandon rate,abandonment rate")
_WAIT = Column("mean_wait", "time", "", "asa,speed of answer,answer speed")
_SHRINKAGE = Column("shrinkage", "probability", "shrink")
_IDLE = {"handle_time": 0, "agents": 0, "shrinkage": 0, "patience": 1, "interval": 1}  # for empty cells beside no calls
_COLUMNS = [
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


def _run(given: Mapping[str, Any]) -> None:
    reader, estimates = ValueReader(), given["patience"] == "estimate"
    typed = {**given, "patience": None} if estimates else given
    settings = {x.name: reader.value(x, typed[x.name]) for x in [*_INPUTS, _CALLS] if typed[x.name] is not None}
    if not reader.uses_seconds() and any(x.unit == "time" and settings.get(x.name) for x in _INPUTS):
        options.note("times without a unit were taken as seconds")
    if (given["file"] is None) == (given["calls"] is None) or (estimates and given["file"] is None):
        raise InputError("give a FILE, or else --calls with numbers for the rest")
    if "service_level" in settings and "within" not in settings:
        raise InputError("--service-level needs --within, the time in which calls are to be answered, such as 20s")
    table = None if given["file"] is None else read_table(given["file"], _COLUMNS, options.read_options(given))
    if table is not None:
        settings |= _FileInputs(table, settings, given["time_unit"]).read(estimates_patience=estimates)
    if lacking := [name for name in ("interval", "handle_time") if name not in settings]:
        raise InputError(f"staff needs {' and '.join(map(flag, lacking))}")
    options.note(
        *outlasting(
            *(median(x) if isinstance(x := settings[name], list) else x for name in ("handle_time", "interval"))
        )
    )
    plan = queuecalc.staff(**settings)
    answers = _rows(plan, settings)
    if given["plot"]:
        from queuecalc.cli.pictures import plot_plan

        plot_plan(plan, table, given["plot"])
    inputs = [
        {
            f"target_{name}" if name in plan.as_dict() and name != "agents" else name: x[row]
            if isinstance(x, list | tuple)
            else x
            for name, x in settings.items()
        }
        for row in range(len(answers))
    ]
    if table is not None:
        emit_with_answers(table, inputs, answers, given)
    else:
        options.emit(
            Sheet.of(
                [
                    ({"calls": known["calls"]} if options.is_for_the_eye(given) else known) | found
                    for known, found in zip(inputs, answers)
                ]
            ),
            given,
        )


def _rows(plan: Any, settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The columns that say something for these settings. Overload is said in words."""
    left_out = {"overloaded", "all_busy_probability"}
    left_out |= set() if "shrinkage" in settings else {"scheduled", "fractional_scheduled"}
    left_out |= set() if {"patience", "join_probability"} & set(settings) else {"abandonment"}
    left_out |= {"fractional_agents", "fractional_scheduled"} if "agents" in settings else set()
    kept = {name: values.tolist() for name, values in plan.as_dict().items() if name not in left_out}
    rows = [dict(zip(kept, values)) for values in zip(*kept.values())]
    for row, is_overloaded in zip(rows, plan.overloaded if plan.overloaded.any() else ()):
        row["remark"] = "overloaded: more calls come than the agents can answer" if is_overloaded else ""
        row["speed_of_answer"] = None if is_overloaded else row["speed_of_answer"]
    model = "Erlang A" if "patience" in settings else "Erlang C"
    overloads = f", of which {plan.overloaded.sum():,} overloaded" * bool(plan.overloaded.any())
    options.note(
        f"{model}; intervals: {len(rows):,}{overloads}; most agents: {plan.agents.max():,}; "
        "speed_of_answer is in seconds"
    )
    return rows


class _FileInputs:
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


command = options.build_command(
    "staff",
    "Agents for each interval of a forecast, or the service that given agents achieve.\n\n"
    "FILE is CSV or a workbook with a column of calls and, if it has them, handling times and the intervals' starts.",
    [
        "staff forecast.xlsx --service-level 80% --within 20s --shrinkage 30% --output plan.xlsx",
        "staff --calls 100,80 --interval 30min --handle-time 3min --service-level 80% --within 20s",
    ],
    [
        click.Argument(["file"], required=False),
        *map(input_option, [*_INPUTS, _CALLS]),
        *options.output_options(),
        *options.file_options(),
    ],
    _run,
)
