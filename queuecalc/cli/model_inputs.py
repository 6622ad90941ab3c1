"""A model's fields as options, with the planner's terms (calls, handle time, patience) that stand for them."""

import dataclasses
import typing
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import click

from queuecalc.arithmetic.domains import has_symbols
from queuecalc.cli.options import flag
from queuecalc.cli.values import Input, ValueReader
from queuecalc.errors import InputError
from queuecalc.models import catalog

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
_INVERSES = {"service_rate": "handle_time", "renege_rate": "patience"}
CALLS = Input("calls", "number", "Calls offered in one --interval.")
INTERVAL = Input("interval", "time", "The length of the interval, such as 30min.")
HANDLE_TIME = Input("handle_time", "time", "Mean holding or handling time, such as 3min.")
PATIENCE = Input("patience", "time", "Mean patience of a waiting customer, such as 5min.")


def outlasting(handle_time: Any, interval: Any) -> list[str]:
    """A caution, if calls are longer than the interval that they are counted in."""
    is_suspect = handle_time and interval and not has_symbols(handle_time, interval) and handle_time > interval
    return ["the calls are longer than the interval; check the units"] if is_suspect else []


def input_option(input: Input) -> click.Option:
    names = [flag(input.name), *_OTHER_FLAGS.get(input.name, ()), input.name]
    metavar = "LIST" if input.unit.endswith("list") else _METAVARS.get(input.unit, "N")
    return click.Option(names, help=input.help, metavar=metavar)


class ModelInputs:
    def __init__(self, command: str) -> None:
        entry = catalog.command_named(command)
        assert entry is not None
        self.command, self.entry = command, entry
        self.model: Any = entry.model
        self.solution = typing.get_type_hints(self.model.solve)["return"]
        self.summary = self.entry.summary or (self.model.__doc__ or "").split("\n")[0]
        fields = [f for f in dataclasses.fields(self.model) if f.name in (self.entry.fields or [f.name])]
        self.fields = [f.name for f in fields]
        self.required = [f.name for f in fields if self.entry.fields or f.default is dataclasses.MISSING]
        self.inputs = [Input(f.name, f.metadata["domain"].unit, f.metadata["help"]) for f in fields]
        has_rates = "arrival_rate" in self.fields and "service_rate" in self.fields
        self.is_of_load = "load" in self.required
        if "arrival_rate" in self.fields or self.is_of_load:
            self.inputs += [CALLS, INTERVAL]
        if has_rates or {"load", "idle_load", "loads"} & set(self.fields):
            self.inputs.append(HANDLE_TIME)
        if has_rates:
            self.inputs.append(Input("load", "load", "Offered traffic in erlangs, in place of the arrival rate."))
        if "renege_rate" in self.fields:
            self.inputs.append(PATIENCE)

    def options(self) -> list[click.Option]:
        return [input_option(input) for input in self.inputs]

    def to_fields(self, case: Mapping[str, Any]) -> dict[str, Any]:
        """The model's fields that the case gives, directly or in a planner's terms."""
        fields = {name: case[name] for name in self.fields if name in case}

        def put(field: str, source: str, value: Any) -> None:
            if field in fields:
                raise InputError(f"{flag(source)} says the same as another option ({field}); give only one")
            fields[field] = value

        for name in ("interval", "handle_time", "patience", "calls", "load"):
            is_bad = isinstance(case.get(name), Fraction) and (
                case[name] < 0 or (case[name] == 0 and name not in ("calls", "load"))
            )
            if is_bad and name not in self.fields:
                raise InputError(f"{name} must be above 0, not {float(case[name]):g}")
        for field, name in _INVERSES.items():
            if name in case and field in self.fields:
                put(field, name, 1 / case[name])
        if "calls" in case:
            if lacking := [name for name in ("interval", *["handle_time"] * self.is_of_load) if name not in case]:
                raise InputError(f"--calls needs {' and '.join(map(flag, lacking))}")
            rate = case["calls"] / case["interval"]
            put(
                *(("load", "calls", rate * case["handle_time"]) if self.is_of_load else ("arrival_rate", "calls", rate))
            )
        if "load" in case and "load" not in self.fields:
            put("arrival_rate", "load", case["load"] * fields.setdefault("service_rate", Fraction(1)))
        return fields

    def require_time_scale(self, names: Any) -> None:
        """With only a load, time runs in mean holding times, which seconds cannot be measured against."""
        lacks_rate = "service_rate" in self.fields and not {"service_rate", "handle_time"} & set(names)
        if lacks_rate and "load" in names and "load" not in self.fields:
            raise InputError("times with units need --handle-time beside --load")
        if "time" in names and {"load", "idle_load", "loads"} & set(self.fields):
            raise InputError(f"for {self.command}, --time is in mean holding times; give it without a unit")

    def missing(self, fields: Mapping[str, Any]) -> list[str]:
        needs_a_load = "idle_load" in self.fields and "idle_load" not in self.required
        lacks_load = needs_a_load and not {"load", "idle_load"} & set(fields)
        return [name for name in self.required if name not in fields] + ["load"] * lacks_load

    def in_planners_terms(self, name: str, value: Any, case: Mapping[str, Any]) -> dict[str, Any]:
        """A field that was solved for, in the terms that the rest of the case was given in."""
        if name in _INVERSES and value != 0:
            return {_INVERSES[name]: 1 / value}
        if name == "arrival_rate" and "interval" in case:
            return {"calls": value * case["interval"]}
        if name == "load" and "interval" in case and "handle_time" in case:
            return {"calls": value * case["interval"] / case["handle_time"]}
        return {}

    def require(self, fields: Mapping[str, Any], way_out: str = "") -> None:
        if missing := self.missing(fields):
            others = {
                "arrival_rate": " (or --calls and --interval)",
                **{k: f" (or {flag(x)})" for k, x in _INVERSES.items()},
            }
            offered = {input.name for input in self.inputs}
            named = [flag(name) + others.get(name, "") * (_INVERSES.get(name, "calls") in offered) for name in missing]
            raise InputError(f"{self.command} needs {' and '.join(named)}{way_out}")

    def build(self, given: Mapping[str, Any], reader: ValueReader) -> Any:
        """The one model that the options describe."""
        case = {x.name: reader.exact_value(x, given[x.name]) for x in self.inputs if given[x.name] is not None}
        fields = self.to_fields(case)
        self.require(fields)
        return self.model(**{name: reader.convert(value) for name, value in fields.items()})
