"""The model commands: options in, one row for each combination of their values out."""

from functools import partial

import click

from queuecalc.cli import options
from queuecalc.cli.layout import Layout
from queuecalc.cli.options import Given, option
from queuecalc.cli.quantities import input_option
from queuecalc.files.writing import Sheet
from queuecalc.modelling.base import to_latex
from queuecalc.questions.cases import Cases, Row, Wishes, target_inputs, view_inputs
from queuecalc.questions.combinations import answer_each
from queuecalc.questions.inputs import assignments
from queuecalc.questions.terms import ModelInputs
from queuecalc.questions.values import ValueReader

_HELP = (
    "\n\nLeave one quantity out and give a target, and it is solved for. Lists (1,2,5) and ranges (1:50) make a table."
)


def command_for(name: str) -> click.Command:
    inputs = ModelInputs(name)
    params = [
        *map(input_option, [*inputs.inputs, *target_inputs(inputs), *view_inputs(inputs)]),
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
    return options.build_command(name, inputs.summary + _HELP, [example], params, partial(_run, inputs))


def _run(inputs: ModelInputs, given: Given) -> None:
    wishes = Wishes(
        at_most=assignments("at_most", given["at_most"]),
        at_least=assignments("at_least", given["at_least"]),
        solve_for=given["solve_for"],
        fractional=given["fractional"],
        show=given["show"],
        digits=given["digits"],
    )
    cases = Cases(inputs, wishes, ValueReader(options.kind_of(given), options.note))
    if given["input"] is not None:
        from queuecalc.cli.batch import run_batch

        run_batch(cases, given)
        return
    answered = answer_each(cases, given)
    if given["plot"]:
        from queuecalc.cli.pictures import plot_cases

        plot_cases(cases, answered, given["plot"])
    if given["latex"]:
        rows = [Row(known, {name: to_latex(x) for name, x in answers.items()}) for known, answers in answered.rows]
        answered = answered._replace(rows=rows)
    if options.is_for_the_eye(given):
        options.emit(Layout(cases, answered).sheet(needs_header=given["format"] == "markdown"), given)
        return
    if answered.in_seconds:
        options.note("times are in seconds and rates per second")
    options.emit(Sheet.of([known | answers for known, answers in answered.rows]), given)
