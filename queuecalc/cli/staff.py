"""The `staff` command."""

from collections.abc import Mapping
from statistics import median
from typing import Any

import click

import queuecalc
from queuecalc.cli import options
from queuecalc.cli.options import flag
from queuecalc.cli.quantities import input_option
from queuecalc.cli.staff_file import COLUMNS, FileInputs
from queuecalc.cli.user_tables import emit_with_answers
from queuecalc.errors import InputError
from queuecalc.files.tables import read_table
from queuecalc.files.writing import Sheet
from queuecalc.questions.cases import WITHIN, require_within
from queuecalc.questions.terms import HANDLE_TIME, INTERVAL, outlasting
from queuecalc.questions.values import Input, ValueReader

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


def _run(given: Mapping[str, Any]) -> None:
    reader, estimates = ValueReader(), given["patience"] == "estimate"
    typed = {**given, "patience": None} if estimates else given
    settings = {x.name: reader.value(x, typed[x.name]) for x in [*_INPUTS, _CALLS] if typed[x.name] is not None}
    if not reader.uses_seconds() and any(x.unit == "time" and settings.get(x.name) for x in _INPUTS):
        options.note("times without a unit were taken as seconds")
    if (given["file"] is None) == (given["calls"] is None) or (estimates and given["file"] is None):
        raise InputError("give a FILE, or else --calls with numbers for the rest")
    if "service_level" in settings:
        require_within(settings)
    table = None if given["file"] is None else read_table(given["file"], COLUMNS, options.read_options(given))
    if table is not None:
        settings |= FileInputs(table, settings, given["time_unit"]).read(estimates_patience=estimates)
    if lacking := [name for name in ("interval", "handle_time") if name not in settings]:
        raise InputError(f"staff needs {' and '.join(map(flag, lacking))}")
    typical = [median(x) if isinstance(x, list) else x for x in (settings["handle_time"], settings["interval"])]
    options.note(*outlasting(*typical))
    plan = queuecalc.staff(**settings)
    answers = _rows(plan, settings)
    if given["plot"]:
        from queuecalc.cli.pictures import plot_plan

        plot_plan(plan, table, given["plot"])
    inputs = _input_rows(settings, len(answers))
    if table is not None:
        emit_with_answers(table, inputs, answers, given)
        return
    if options.is_for_the_eye(given):
        inputs = [{"calls": known["calls"]} for known in inputs]
    options.emit(Sheet.of([known | found for known, found in zip(inputs, answers)]), given)


def _input_rows(settings: Mapping[str, Any], count: int) -> list[dict[str, Any]]:
    """A target gets a name of its own where a result has the same."""
    names = [
        f"target_{name}" if name in ("service_level", "speed_of_answer", "abandonment") else name for name in settings
    ]
    columns = [value if isinstance(value, list | tuple) else [value] * count for value in settings.values()]
    return [dict(zip(names, values)) for values in zip(*columns)]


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
