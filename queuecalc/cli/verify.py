"""The `verify` commands: one for each model, and one for a chain in a file."""

from collections.abc import Mapping
from typing import Any

import click

from queuecalc.arithmetic.domains import read_decimal
from queuecalc.cli import options
from queuecalc.cli.chain import chain_file_options, load_chain
from queuecalc.cli.groups import ModelGroup
from queuecalc.cli.options import option
from queuecalc.cli.quantities import input_option
from queuecalc.errors import InputError
from queuecalc.files.writing import Sheet
from queuecalc.modelling.naming import unit_of
from queuecalc.questions.simulations import LAWS, read_laws
from queuecalc.questions.terms import ModelInputs
from queuecalc.questions.values import Input, ValueReader, split_list

_EXIT_CODES = {"consistent": 0, "inconsistent": 1, "inconclusive": 3}
_SETTINGS = [
    Input("arrivals", "number", "The run's length in arrivals or moves, for a figure or a histogram."),
    Input("time", "time", "The run's length in time, for a figure or a histogram."),
    Input("level", "probability", "The chance of a false alarm; 1% if left out.", is_target=True),
    Input(
        "tolerance",
        "probability",
        "The error that must be detectable for 'consistent'; 20% if left out.",
        is_target=True,
    ),
]
_HELP = (
    "\n\nFILE holds customer records, a state trace or a histogram. "
    "Exits 0 if consistent, 1 if inconsistent, 3 if inconclusive and 2 for bad input."
)


def _common_options() -> list[Any]:
    return [
        click.Argument(["file"], required=False),
        option(
            "reported",
            "A figure in place of a file, or one from each replication; repeatable.",
            "MEASURE=LIST",
            multiple=True,
        ),
        option("sampled", "How a histogram was sampled.", type=click.Choice(["time", "arrivals"])),
        *map(input_option, _SETTINGS),
        option("node", "The node or resource to judge, in a file with several.", "NAME"),
        *options.output_options(),
        *options.file_options(),
    ]


def _build(name: str) -> click.Command:
    if name == "chain":
        params = [click.Argument(["chain"]), *chain_file_options(), *_common_options()]

        def run_chain(given: Mapping[str, Any]) -> None:
            plain = {**given, "sheet": None, "delimiter": None, "decimal": None}  # those describe FILE
            _run(load_chain(given["chain"], plain), {}, given, ValueReader())

        return options.build_command(
            name, f"Any Markov chain from a file.{_HELP}", ["verify chain generator.csv trace.csv"], params, run_chain
        )
    inputs = ModelInputs(name)

    def run_model(given: Mapping[str, Any]) -> None:
        reader = ValueReader()
        _run(inputs.build(given, reader), read_laws(given, reader, inputs), given, reader)

    params = [*map(input_option, inputs.inputs), *map(input_option, LAWS), *_common_options()]
    example = f"verify {name} records.csv {inputs.entry.whole_example}"
    return options.build_command(name, inputs.summary + _HELP, [example], params, run_model)


def _figures(name: str, text: str, reader: ValueReader) -> Any:
    """Plain numbers are passed on as decimals, so that 0.40 keeps its 0."""
    values = reader.value(Input("reported", f"{unit_of(name)} list", ""), text)
    decimals = [read_decimal(item) for item in split_list(text)]
    return values if None in decimals else decimals


def _run(model: Any, laws: Mapping[str, Any], given: Mapping[str, Any], reader: ValueReader) -> None:
    from queuecalc.verification.judge import Judge

    arrivals, time, level, tolerance = (reader.number(input, given[input.name]) for input in _SETTINGS)
    texts = {name.replace("-", "_"): text for name, text in options.assignments("reported", given["reported"]).items()}
    reported = {name: _figures(name, text, reader) for name, text in texts.items()}
    if (given["file"] is None) == (not reported):
        raise InputError("give a FILE, or a figure such as --reported mean_wait=0.52 --arrivals 10000, but not both")
    judge = Judge(
        model, laws, 0.01 if level is None else level, 0.2 if tolerance is None else tolerance, arrivals, time
    )
    in_seconds = reader.uses_seconds()
    if reported:
        report = judge.of_figures(reported)
    else:
        reading = options.read_options(given)
        report = judge.of_data(
            given["file"],
            reading,
            sampled=given["sampled"],
            node=given["node"],
            time_unit=given["time_unit"],
            model_in_seconds=in_seconds,
        )
    options.note(*report.notes)
    if given["plot"]:
        from queuecalc.cli.pictures import plot_report

        plot_report(report, given["plot"])
    format = options.format_of(given)
    if format in ("csv", "xlsx"):
        options.note(report.verdict, *report.diagnosis)
        options.emit(Sheet.of([check._asdict() for check in report.checks]), given)
    else:
        options.emit_text((report.to_json() if format == "json" else report._text(format)) + "\n", given)
    click.get_current_context().exit(_EXIT_CODES[report.verdict])


command = ModelGroup(
    "verify",
    others=["chain"],
    build=_build,
    short_help="Judge your own simulation against a model",
    help="Judge your own simulation against a model, and say what is wrong.\n\n\b\nExamples:\n"
    "  queuecalc verify erlang-c records.csv --arrival-rate 2 --service-rate 1 --servers 3\n"
    "  queuecalc verify erlang-c --load 2 --servers 3 --reported mean_wait=0.52 --arrivals 10000",
)
