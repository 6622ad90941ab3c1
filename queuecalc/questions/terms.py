"""A model's parameters as quantities to give, with the planner's terms (calls, handle time, patience) for them."""

import dataclasses
import typing
from collections.abc import Collection, Mapping
from fractions import Fraction

from queuecalc.arithmetic.domains import has_symbols
from queuecalc.arithmetic.kinds import Number
from queuecalc.errors import InputError
from queuecalc.modelling.base import Model, Solution
from queuecalc.modelling.commands import Command
from queuecalc.models import catalog
from queuecalc.questions.inputs import Input, Texts, Value, flag
from queuecalc.questions.values import ValueReader

CALLS = Input("calls", "number", "Calls offered in one --interval.")
INTERVAL = Input("interval", "time", "The length of the interval, such as 30min.")
HANDLE_TIME = Input("handle_time", "time", "Mean holding or handling time, such as 3min.")
PATIENCE = Input("patience", "time", "Mean patience of a waiting customer, such as 5min.")
_LOAD = Input("load", "load", "Offered traffic in erlangs, in place of the arrival rate.")
MEANS_OF_RATES = {"service_rate": "handle_time", "renege_rate": "patience"}


def outlasting(handle_time: Number | None, interval: Number | None) -> list[str]:
    """A caution, if calls are longer than the interval that they are counted in."""
    if handle_time and interval and not has_symbols(handle_time, interval) and handle_time > interval:
        return ["the calls are longer than the interval; check the units"]
    return []


def numbers_of(case: Mapping[str, Value]) -> Mapping[str, Number]:
    """The case, for looking up the quantities whose unit makes them numbers."""
    return typing.cast(Mapping[str, Number], case)


class ModelInputs:
    """Of a command by its name, or of the `entry` of a model from elsewhere."""

    def __init__(self, command: str, entry: Command | None = None) -> None:
        if (entry := entry or catalog.command_named(command)) is None:
            raise InputError(f"there is no model {command!r}; choose from {', '.join(catalog.commands())}")
        self.command, self.entry, self.model = command, entry, entry.model
        self.solution: type[Solution] = typing.get_type_hints(self.model.solve)["return"]
        self.summary = entry.summary or (self.model.__doc__ or "").split("\n")[0]
        fields = [f for f in dataclasses.fields(self.model) if entry.fields is None or f.name in entry.fields]
        self.fields = [f.name for f in fields]
        self.required = [f.name for f in fields if entry.fields or f.default is dataclasses.MISSING]
        self.is_of_load = "load" in self.required
        self._counts_in_holding_times = bool({"load", "idle_load", "loads"} & set(self.fields))
        self.inputs = [Input(f.name, f.metadata["domain"].unit, f.metadata["help"]) for f in fields]
        self.inputs += self._planners_terms()

    def _planners_terms(self) -> list[Input]:
        terms = []
        has_rates = "arrival_rate" in self.fields and "service_rate" in self.fields
        if "arrival_rate" in self.fields or self.is_of_load:
            terms += [CALLS, INTERVAL]
        if has_rates or self._counts_in_holding_times:
            terms.append(HANDLE_TIME)
        if has_rates:
            terms.append(_LOAD)
        if "renege_rate" in self.fields:
            terms.append(PATIENCE)
        return terms

    def to_fields(self, case: Mapping[str, Value]) -> dict[str, Value]:
        """The model's fields that the case gives, directly or in a planner's terms."""
        fields, given = {name: case[name] for name in self.fields if name in case}, numbers_of(case)

        def put(field: str, source: str, value: Number) -> None:
            if field in fields:
                raise InputError(f"{flag(source)} says the same as another option ({field}); give only one")
            fields[field] = value

        self._check_terms(case)
        for field, name in MEANS_OF_RATES.items():
            if name in case and field in self.fields:
                put(field, name, 1 / given[name])
        if "calls" in case:
            needed = ("interval", "handle_time") if self.is_of_load else ("interval",)
            if lacking := [name for name in needed if name not in case]:
                raise InputError(f"--calls needs {' and '.join(map(flag, lacking))}")
            rate = given["calls"] / given["interval"]
            if self.is_of_load:
                put("load", "calls", rate * given["handle_time"])
            else:
                put("arrival_rate", "calls", rate)
        if "load" in case and "load" not in self.fields:
            fields.setdefault("service_rate", Fraction(1))
            put("arrival_rate", "load", given["load"] * numbers_of(fields)["service_rate"])
        return fields

    def _check_terms(self, case: Mapping[str, Value]) -> None:
        """The model checks its own fields, but would not know these by name."""
        for name in ("interval", "handle_time", "patience", "calls", "load"):
            value, may_be_zero = case.get(name), name in ("calls", "load")
            if name not in self.fields and isinstance(value, Fraction) and (value < 0 if may_be_zero else value <= 0):
                raise InputError(f"{name} must be above 0, not {float(value):g}")

    def require_time_scale(self, names: Collection[str]) -> None:
        """With only a load, time runs in mean holding times, which seconds cannot be measured against."""
        lacks_rate = "service_rate" in self.fields and not {"service_rate", "handle_time"} & set(names)
        if lacks_rate and "load" in names and "load" not in self.fields:
            raise InputError("times with units need --handle-time beside --load")
        if "time" in names and self._counts_in_holding_times:
            raise InputError(f"for {self.command}, --time is in mean holding times; give it without a unit")

    def missing(self, fields: Collection[str]) -> list[str]:
        missing, alternatives = [name for name in self.required if name not in fields], self.model._alternatives
        if alternatives and not any(name in fields for name in alternatives):
            missing.append(alternatives[0])
        return missing

    def in_planners_terms(self, name: str, value: Number, case: Mapping[str, Value]) -> dict[str, Number]:
        """A field that was solved for, in the terms that the rest of the case was given in."""
        given = numbers_of(case)
        if name in MEANS_OF_RATES and value != 0:
            return {MEANS_OF_RATES[name]: 1 / value}
        if name == "arrival_rate" and "interval" in case:
            return {"calls": value * given["interval"]}
        if name == "load" and "interval" in case and "handle_time" in case:
            return {"calls": value * given["interval"] / given["handle_time"]}
        return {}

    def require(self, fields: Collection[str], way_out: str = "") -> None:
        if missing := self.missing(fields):
            raise InputError(f"{self.command} needs {' and '.join(map(self._ways_to_give, missing))}{way_out}")

    def _ways_to_give(self, field: str) -> str:
        offered = {input.name for input in self.inputs}
        if field == "arrival_rate" and "calls" in offered:
            return f"{flag(field)} (or --calls and --interval)"
        if MEANS_OF_RATES.get(field) in offered:
            return f"{flag(field)} (or {flag(MEANS_OF_RATES[field])})"
        return flag(field)

    def build(self, texts: Texts, reader: ValueReader) -> Model:
        """The one model that the texts describe."""
        case = {x.name: reader.exact_value(x, text) for x in self.inputs if (text := texts.get(x.name)) is not None}
        fields = self.to_fields(case)
        self.require(fields)
        return self.model(**{name: reader.convert(value) for name, value in fields.items()})
