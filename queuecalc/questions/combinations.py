"""A question about a model whose quantities may be lists and ranges: one row for each combination of their values."""

import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

from queuecalc import limits
from queuecalc.errors import InputError
from queuecalc.files.writing import shown
from queuecalc.progress import Progress
from queuecalc.questions.cases import MEASURED, Cases, Row, target_inputs, view_inputs
from queuecalc.questions.inputs import Input, Texts, Value, flag
from queuecalc.questions.values import ValueReader


class Combinations(NamedTuple):
    rows: list[Row]
    varied: list[Input]  # the quantities with more than one value
    in_seconds: bool


def answer_each(cases: Cases, texts: Texts) -> Combinations:
    inputs, reader = cases.inputs, cases.reader
    texts = {**texts, **{name: texts.get(name) or text for name, text in inputs.entry.defaults.items()}}
    if texts.get("initial") is not None and texts.get("time") is None:
        raise InputError("--initial needs --time")
    every = [*inputs.inputs, *target_inputs(inputs), *view_inputs(inputs)]
    values = {x.name: reader.values(x, text) for x in every if (text := texts.get(x.name)) is not None}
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
    for method in cases.approximations:
        reader.remark(f"these figures are an approximation: {method}")
    return Combinations(rows, varied, in_seconds)


def _row(cases: Cases, case: Mapping[str, Value], varied: list[Input]) -> Row:
    try:
        return cases.row(case)
    except InputError as error:
        where = " ".join(f"{flag(x.name)} {shown(ValueReader().convert(case[x.name]))}" for x in varied)
        raise type(error)(f"at {where}: {error}" if where else str(error)) from None


def key_of(input: Input, known: Mapping[str, Value]) -> str:
    """The name of an input in a row, where a target or a measurement stands beside the answer of the same name."""
    for key in (MEASURED.get(input.name), f"target_{input.name}"):
        if key is not None and key in known:
            return key
    return input.name
