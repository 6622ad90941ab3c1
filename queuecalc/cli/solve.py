"""The model commands: options in, one row for each combination of their values out."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import click

from queuecalc import limits
from queuecalc.cli import options
from queuecalc.cli.cases import MEASURED, Cases, target_inputs
from queuecalc.cli.model_inputs import ModelInputs, input_option
from queuecalc.cli.options import flag, option
from queuecalc.cli.values import Input, ValueReader
from queuecalc.errors import InputError
from queuecalc.files.writing import Sheet, shown
from queuecalc.modelling.naming import unit_of
from queuecalc.progress import Progress

_STATE = Input("state", "number", "Give the probabilities of these numbers present, such as 0:20.")
_PORT = Input("port", "number", "Give the figures of these ports, such as 1:20.")
_TRANSIENT = [
    Input("time", "time", "Give the means at this time after the start, not in the steady state."),
    Input("initial", "number", "The number present at the start, for --time."),
]
_HELP = (
    "\n\nLeave one quantity out and give a target, and it is solved for. Lists (1,2,5) and ranges (1:50) make a table."
)
_MOST_MEASURES_ACROSS = 6


def command_for(name: str) -> click.Command:
    inputs = ModelInputs(name)
    solution = inputs.solution
    views = (
        [_STATE] * hasattr(solution, "pmf")
        + [_PORT] * ("ports" in inputs.fields)
        + _TRANSIENT * hasattr(inputs.model, "transient")
    )
    readable = [*inputs.inputs, *target_inputs(inputs)]
    params = [
        *map(input_option, readable + views),
        option("at_most", "Target: an upper bound on any measure; repeatable.", "MEASURE=VALUE", multiple=True),
        option("at_least", "Target: a lower bound on any measure; repeatable.", "MEASURE=VALUE", multiple=True),
        option("solve_for", "The quantity to solve for, if it is one that has a default.", "NAME"),
        option("fractional", "Solve for a real number of servers (Erlang B).", is_flag=True),
        option("show", "The measures to give, such as 'mean_wait,wait_quantile(95%)'.", "NAMES"),
        *options.number_options(),
        *options.output_options(),
        option("input", "A CSV file or workbook with one case in each row.", "FILE"),
        *options.file_options(),
    ]
    example = f"{name} {inputs.entry.example}"
    return options.build_command(
        name, inputs.summary + _HELP, [example], params, lambda given: _run(inputs, readable, views, given)
    )


def _run(inputs: ModelInputs, readable: list[Input], views: list[Input], given: Mapping[str, Any]) -> None:
    reader = ValueReader(options.kind_of(given))
    cases = Cases(inputs, given, reader)
    if given["input"] is not None:
        from queuecalc.cli.batch import run_batch

        run_batch(cases, readable, views)
        return
    every, given = readable + views, {**given, **{k: given[k] or x for k, x in inputs.entry.defaults.items()}}
    if given.get("initial") is not None and given["time"] is None:
        raise InputError("--initial needs --time")
    values = {input.name: reader.values(input, given[input.name]) for input in every if given[input.name] is not None}
    in_seconds = reader.uses_seconds()
    if in_seconds:
        inputs.require_time_scale(values)
    count = math.prod(map(len, values.values()))
    limits.enforce(count, limits.TABLE_ROWS, "rows in the table", "shorten the ranges")
    varied = [input for input in every if len(values.get(input.name, ())) > 1]
    rows = []
    with Progress("solving", count) as progress:
        for combination in itertools.product(*values.values()):
            rows.append(_row(cases, dict(zip(values, combination)), varied))
            progress.advance()
    options.note(*(f"these figures are an approximation: {method}" for method in cases.approximations))
    if given["plot"]:
        from queuecalc.cli.pictures import plot_cases

        plot_cases(cases, rows, varied, in_seconds)
    if given["latex"]:
        from queuecalc.modelling.base import to_latex

        rows = [(known, {name: to_latex(value) for name, value in answers.items()}) for known, answers in rows]
    if options.is_for_the_eye(given):
        options.emit(_laid_out(cases, rows, varied, in_seconds), given)
    else:
        options.note(*["times are in seconds and rates per second"] * in_seconds)
        options.emit(Sheet.of([known | answers for known, answers in rows]), given)


def _row(cases: Cases, case: dict[str, Any], varied: list[Input]) -> tuple[dict[str, Any], dict[str, Any]]:
    try:
        return cases.row(case)
    except InputError as error:
        where = " ".join(f"{flag(x.name)} {shown(ValueReader().convert(case[x.name]))}" for x in varied)
        raise type(error)(f"at {where}: {error}" if where else str(error)) from None


def key_of(input: Input, known: Mapping[str, Any]) -> str:
    """The name of an input in a row, where a target or a measurement stands beside the answer of the same name."""
    return next((key for key in (MEASURED.get(input.name), f"target_{input.name}") if key and key in known), input.name)


def label_of(input: Input, value: Any) -> str:
    return (
        f"{100 * value:g}%"
        if input.is_target and input.unit == "probability" and type(value) is float
        else shown(value)
    )


def first_distinct(sheet: Sheet, headline: str | None, count: int) -> list[str]:
    """A terminal has room for a few columns. Those that are constant, or repeat another, are passed over."""
    columns = dict(zip(sheet.header, zip(*sheet.rows)))
    firsts = {values: name for name, values in reversed(columns.items()) if len(set(values)) > 1 or len(values) == 1}
    return [name for name in columns if name in (headline, *firsts.values())][:count]


def _laid_out(cases: Cases, rows: list[Any], varied: list[Input], in_seconds: bool) -> Sheet:
    def titled(name: str) -> str:
        unit = unit_of(name.split("(")[0])
        is_per_hold = name == "throughput" and cases.inputs.is_of_load
        return name + {"time": " (s)", "rate": " (/s)"}.get(unit, "") * (in_seconds and not is_per_hold)

    if not varied:
        header = ["", ""] if cases.given["format"] != "markdown" else ["quantity", "value"]
        return Sheet(header, [[titled(name), shown(value)] for name, value in rows[0][1].items()])
    headline, keys = cases.headline or "", {input: key_of(input, rows[0][0]) for input in varied}
    if len(varied) == 2 and len(cases.shown) < 2:  # a traffic table: one input down, the other across
        down, across = sorted(varied, key=lambda input: input.name not in ("servers", "state"))
        cells = {(known[keys[down]], known[keys[across]]): answers.get(headline) for known, answers in rows}
        down_name, across_name = (keys[input].removeprefix("target_") for input in (down, across))
        firsts, seconds = (list(dict.fromkeys(key[i] for key in cells)) for i in (0, 1))
        options.note(f"the table gives {titled(headline)}, by {down_name} (down) and {across_name} (across)")
        header = [titled(down_name), *(label_of(across, value) for value in seconds)]
        return Sheet(header, [[first, *(cells[first, second] for second in seconds)] for first in firsts])
    sheet = Sheet.of([{key: known[key] for key in keys.values()} | answers for known, answers in rows])
    columns = dict(zip(sheet.header, zip(*sheet.rows)))
    if not cases.shown:
        columns = {name: columns[name] for name in first_distinct(sheet, headline, len(varied) + _MOST_MEASURES_ACROSS)}
    return Sheet([titled(name) for name in columns], list(zip(*columns.values())))
