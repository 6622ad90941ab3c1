"""The options that several commands share, and where results and notes go."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from queuecalc.errors import InputError
from queuecalc.files.protection import declared_outputs
from queuecalc.files.rendering import FORMATS, render
from queuecalc.files.sheets import Sheet, shown
from queuecalc.files.writing import format_for, replacing, write_sheet
from queuecalc.questions.inputs import assignments, flag

if TYPE_CHECKING:
    from queuecalc.files.tables.options import ReadOptions

Given = Mapping[str, Any]  # each option's value, of the type that the option declares
_OBEYED = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # by a terminal
_OUTPUTS = ("output", "plot", "records", "trace")


def option(name: str, help: str, metavar: str | None = None, **settings: Any) -> click.Option:
    return click.Option([flag(name), name], help=help, metavar=metavar, **settings)


def build_command(
    name: str, summary: str, examples: Iterable[str], params: Sequence[click.Parameter], run: Callable[[Given], None]
) -> click.Command:
    """A command whose function takes every option in one mapping."""
    lines = "".join(f"\n  queuecalc {example}" for example in examples)

    def callback(**given: object) -> None:
        with declared_outputs({flag(name): str(given[name]) for name in _OUTPUTS if given.get(name)}):
            run(given)

    return click.Command(
        name,
        params=list(params),
        callback=callback,
        help=f"{summary}\n\n\b\nExample:{lines}",
        short_help=summary.split("\n")[0].split(". ")[0].removesuffix("."),
        no_args_is_help=True,
    )


def output_options(*, plot: bool = True) -> list[click.Option]:
    options = [
        option("format", "How to write the result.", type=click.Choice(FORMATS)),
        option("output", "Write the result to a .csv, .xlsx, .json, .md or .txt file.", "FILE"),
    ]
    if plot:
        options.append(option("plot", "Draw a picture: .png, .svg or .pdf.", "FILE"))
    return options


def units_option() -> click.Option:
    return option("units", "Give times and rates in this unit.", type=click.Choice(["ms", "s", "min", "h", "d"]))


def number_options() -> list[click.Option]:
    return [
        option("exact", "Answer in exact fractions.", is_flag=True),
        option("digits", "Answer with this many correct digits.", "N", type=int),
        option("symbolic", "Answer in formulas; values may be names such as A or 2*mu.", is_flag=True),
        option("latex", "Write the answers in LaTeX.", is_flag=True),
    ]


def kind_of(given: Given) -> str:
    """The kind of number that the options ask for."""
    kinds = [
        kind for kind in ("exact", "digits", "symbolic") if given.get(kind) is not None and given[kind] is not False
    ]
    if len(kinds) > 1:
        raise InputError(f"choose one of {' and '.join(map(flag, kinds))}")
    return kinds[0] if kinds else "float"


def file_options(*, columns: bool = True) -> list[click.Option]:
    options = [
        option("sheet", "The sheet of a workbook.", "NAME"),
        option("encoding", "The file's code page, such as cp1250.", "NAME"),
        option("delimiter", "What separates the file's cells.", type=click.Choice([",", ";", "|", "tab", "space"])),
        option("decimal", "The file's decimal mark.", type=click.Choice([".", ",", "point", "comma"])),
    ]
    if columns:
        options.append(
            option("time_unit", "The unit of times that have none.", type=click.Choice(["ms", "s", "min", "h", "d"]))
        )
        options.append(option("date_order", "How to read 01/02/2024.", type=click.Choice(["dmy", "mdy"])))
        options.append(option("durations", "How to read a duration of 3:00.", type=click.Choice(["mm:ss", "h:mm"])))
        options.append(
            option(
                "column", "A quantity's column, by its header or position; repeatable.", "NAME=HEADER", multiple=True
            )
        )
    return options


def read_options(given: Given) -> "ReadOptions":
    from queuecalc.files.tables.options import ReadOptions

    spelled = {"tab": "\t", "space": " ", "point": ".", "comma": ","}
    return ReadOptions(
        sheet=given["sheet"],
        encoding=given["encoding"],
        delimiter=spelled.get(given["delimiter"], given["delimiter"]),
        decimal=spelled.get(given["decimal"], given["decimal"]),
        date_order=given.get("date_order"),
        durations=given.get("durations"),
        columns={name.replace("-", "_"): x for name, x in assignments("column", given.get("column", ())).items()},
    )


def note(*texts: str) -> None:
    for text in texts:
        click.echo(f"note: {shown(text)}", err=True)


def format_of(given: Given) -> str:
    if given["output"] is None:
        return str(given["format"] or "table")
    return format_for(given["output"], given["format"])


def is_for_the_eye(given: Given) -> bool:
    """Whether the result is laid out for a reader, and not as one row for each case."""
    return (given["format"] or format_of(given)) in ("table", "markdown")


def emit(sheet: Sheet, given: Given) -> None:
    if given["output"] is None:
        emit_text(render(sheet, format_of(given)), given)
    else:
        write_sheet(sheet, given["output"], given["format"])
        note(f"wrote {given['output']}")


def emit_text(text: str, given: Given) -> None:
    if given["output"] is None:
        click.echo(_OBEYED.sub(" ", text), nl=False)  # even a pipe may end at a terminal
    else:
        with replacing(given["output"]) as temporary:
            temporary.write_text(text, encoding="utf-8")
        note(f"wrote {given['output']}")
