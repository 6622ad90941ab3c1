"""`--input`: one case of a model for each row of a file."""

from typing import Any

from queuecalc import limits
from queuecalc.cli import options
from queuecalc.cli.layout import first_distinct
from queuecalc.cli.options import flag
from queuecalc.cli.user_tables import emit_with_answers
from queuecalc.errors import InputError
from queuecalc.files.columns import USUAL, Column
from queuecalc.files.forecasts import length_column, unit_words
from queuecalc.files.quantities import SECONDS, Quantity
from queuecalc.files.tables import Table, read_table
from queuecalc.files.writing import Sheet
from queuecalc.progress import Progress
from queuecalc.questions.cases import Cases, target_inputs, view_inputs
from queuecalc.questions.values import Input


def run_batch(cases: Cases, given: options.Given) -> None:
    """The model's quantities and targets may come from columns or options, and its views from options alone."""
    reader, readable = cases.reader, [*cases.inputs.inputs, *target_inputs(cases.inputs)]
    views = view_inputs(cases.inputs)
    if given["plot"] or given["latex"]:
        raise InputError("--plot and --latex are for cases given as options; leave them out with --input")
    defaults = {x.name: reader.exact_value(x, given[x.name]) for x in readable + views if given[x.name] is not None}
    columns = {x.name: USUAL.get(x.name, Column(x.name, synonyms=f"target {x.name}" * x.is_target)) for x in readable}
    table = read_table(given["input"], list(columns.values()), options.read_options(given))
    limits.enforce(len(table.rows), limits.TABLE_ROWS, f"rows in {table.name}")
    for name, column in columns.items():
        if name == "interval":
            length_column(table)
        else:
            table.find(column)
    _drop_spare_columns(table, cases, defaults)
    if not table.used:
        raise InputError(
            f"{table.name} has the columns {table.found}, but none of {', '.join(columns)}; "
            "name one with --column NAME=HEADER"
        )
    values, units = {}, {}
    for input in (x for x in readable if x.name in table.used):
        values[input.name], units[input.name] = _read_column(table, input, cases, given["time_unit"])
    try:
        in_seconds = reader.uses_seconds()
    except InputError as error:
        raise InputError(f"{error}; --time-unit gives one to the file's bare numbers") from None
    if in_seconds:
        cases.inputs.require_time_scale([*values, *defaults])
    options.note(
        table.describe_columns(units), *table.notes, *["times are in seconds and rates per second"] * in_seconds
    )
    options.note(
        *(
            f"{flag(name)} fills only the empty cells of {table.header[table.used[name]]!r}"
            for name in values
            if name in defaults
        )
    )
    rows, bad_lines = [], {line for line, _ in table.problems}
    with Progress("solving", len(table.rows)) as progress:
        for number, (line, _) in enumerate(table.rows):
            try:
                if line not in bad_lines:
                    rows.append(
                        cases.row(
                            defaults | {name: x[number] for name, x in values.items() if x[number] is not None}, values
                        )
                    )
            except InputError as error:
                table.complain(line, table.used.get(str(error).split()[0]), str(error))
            progress.advance()
    table.raise_problems()
    options.note(*(f"these figures are an approximation: {method}" for method in cases.approximations))
    answers = [{name: x for name, x in found.items() if name not in known} for known, found in rows]
    if options.is_for_the_eye(given) and not cases.shown:
        kept = first_distinct(Sheet.of(answers), cases.headline, 5)
        answers = [{name: found.get(name) for name in kept} for found in answers]
    emit_with_answers(table, [known for known, _ in rows], answers, given)


def _drop_spare_columns(table: Table, cases: Cases, defaults: dict[str, Any]) -> None:
    """A report often has more than the model needs: calls or a carried load beside the offered load."""
    if {"load", "arrival_rate"} & set(table.used):
        table.used.pop("calls", None)
    known = {*table.used, *defaults}
    if cases.inputs.is_of_load and "calls" not in known:
        table.used.pop("handle_time", None)
    if "load" in known:
        table.used.pop("carried_load", None)
    if "carried_load" not in table.used or cases.wishes.solve_for != "servers":  # else they say where it was measured
        table.used.pop((cases.wishes.solve_for or "").replace("-", "_"), None)


def _read_column(table: Table, input: Input, cases: Cases, time_unit: str | None) -> tuple[list[Any], str]:
    index, reader = table.used[input.name], cases.reader
    if input.unit in ("word", "distribution") or input.unit.endswith("list") or reader.kind == "symbolic":
        return table.read(index, lambda cell: reader.exact_value(input, str(cell))), ""
    quantities = table.quantities(index, input.unit)
    if time_unit and input.unit in ("time", "rate"):
        scale = SECONDS[time_unit] ** (1 if input.unit == "time" else -1)
        quantities = [Quantity(x.value * scale, scale) if x and x.scale is None else x for x in quantities]
    return table.converted(index, quantities, lambda quantity: reader.accept(input, quantity)), unit_words(
        quantities, input.unit
    )
