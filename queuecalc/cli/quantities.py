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
    "sizes": "LIST",
}
_OTHER_FLAGS = {
    "servers": ["--trunks", "--agents"],
    "speed_of_answer": ["--asa"],
    "handle_time": ["--aht"],
    "load": ["--traffic"],
    "blocking": ["--gos"],
    "arrival_rate": ["--lambda"],
    "arrival_rates": ["--lambda"],
    "request_rate": ["--lambda"],
    "batch_rate": ["--lambda"],
    "service_rate": ["--mu"],
    "service": ["--service-time"],
    "service_rates": ["--mu"],
    "total_calls": ["--daily-calls"],
    "sources": ["--population"],
    "mean_wait_served": ["--asa", "--speed-of-answer"],
    "renege_probability": ["--abandonment"],
    "occupancy": ["--utilization", "--max-occupancy"],
}


def input_option(input: Input) -> click.Option:
    names = [flag(input.name), *_OTHER_FLAGS.get(input.name, ()), input.name]
    if input.unit == "flag":
        return click.Option(names, help=input.help, is_flag=True, flag_value="yes", default=None, type=str)
    metavar = "LIST" if input.unit.endswith("list") else _METAVARS.get(input.unit, "N")
    return click.Option(names, help=input.help, metavar=metavar)
