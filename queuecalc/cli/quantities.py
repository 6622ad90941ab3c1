"""A question's quantities as options."""

import click

from queuecalc.questions.inputs import Input, flag

_METAVARS = {
    "time": "TIME",
    "rate": "RATE",
    "load": "ERLANGS",
    "probability": "SHARE",
    "distribution": "LAW",
    "word": "WORD",
}
_OTHER_FLAGS = {
    "servers": ["--trunks", "--agents"],
    "speed_of_answer": ["--asa"],
    "handle_time": ["--aht"],
    "load": ["--traffic"],
    "blocking": ["--gos"],
}


def input_option(input: Input) -> click.Option:
    names = [flag(input.name), *_OTHER_FLAGS.get(input.name, ()), input.name]
    metavar = "LIST" if input.unit.endswith("list") else _METAVARS.get(input.unit, "N")
    return click.Option(names, help=input.help, metavar=metavar)
