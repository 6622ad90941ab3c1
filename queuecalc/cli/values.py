"""What is typed after an option: a quantity, a list, a range or a distribution."""

import re
from fractions import Fraction
from typing import Any, NamedTuple

from queuecalc import limits
from queuecalc.arithmetic.domains import has_symbols
from queuecalc.arithmetic.formulas import UnknownName, read_formula
from queuecalc.cli.options import flag, note
from queuecalc.errors import InputError
from queuecalc.files.quantities import CLOCK, Quantity, read_quantity, refuse_bare_percentage, refuse_short_clock

_DISTRIBUTIONS = {
    "exponential": "Exponential",
    "deterministic": "Deterministic",
    "fixed": "Deterministic",
    "erlang": "Erlang",
    "hyperexponential": "HyperExponential",
    "lognormal": "Lognormal",
}


class Input(NamedTuple):
    """One quantity that a command takes."""

    name: str
    unit: str
    help: str
    is_target: bool = False


class ValueReader:
    """Reads one command's values, and remembers which of its times and rates had units."""

    def __init__(self, kind: str = "float") -> None:
        self.kind = kind
        self._remarks: set[str] = set()
        self._timed: dict[bool, str] = {}

    def values(self, input: Input, text: str) -> list[Any]:
        """The values of "1,2,5", "1:50" or "0:10:0.5"."""
        try:
            if input.name == "interval":
                refuse_short_clock(text)
            if input.unit != "word" and (span := re.fullmatch(r"(\d+)-(\d+)", text)) and int(span[1]) < int(span[2]):
                raise InputError(f"write the range {text} as {span[1]}:{span[2]}")
            if input.unit.endswith("list"):
                each = input._replace(unit=input.unit.split()[0])
                return [tuple(self.accept(each, self._quantity(item, each.unit)) for item in split_list(text))]
            if input.unit == "word":
                return list(split_list(text))
            if input.unit == "distribution":
                return [self._distribution(input, item) for item in split_list(text)]
            return [self.accept(input, x) for item in split_list(text) for x in self._range(item, input.unit)]
        except UnknownName as error:
            raise InputError(f"{flag(input.name)}: {error}; for a formula in {error.name}, add --symbolic") from None
        except InputError as error:
            raise type(error)(f"{flag(input.name)}: {error}") from None

    def value(self, input: Input, text: str | None) -> Any:
        """The one value of an option that takes no list, as the library wants it."""
        return None if text is None else self.convert(self.exact_value(input, text))

    def exact_value(self, input: Input, text: str) -> Any:
        values = self.values(input, text)
        if len(values) > 1:
            raise InputError(f"{flag(input.name)} takes one value here, not a list or a range")
        return values[0]

    def accept(self, input: Input, quantity: Quantity) -> Any:
        if input.unit == "probability":
            refuse_bare_percentage(quantity, one_too=input.is_target)
            if (
                input.name == "blocking"
                and quantity.scale is None
                and not has_symbols(quantity.value)
                and quantity.value >= 0.25
            ):
                self.remark(f"a blocking of {float(quantity.value):g} was read as {float(quantity.value):.0%}")
        if input.unit in ("time", "rate") and quantity.value != 0 and not has_symbols(quantity.value):
            self._timed.setdefault(quantity.scale is not None, input.name)
        return quantity.value

    def remark(self, text: str) -> None:
        """A note, said once however many cases call for it."""
        if text not in self._remarks:
            self._remarks.add(text)
            note(text)

    def convert(self, value: Any) -> Any:
        """An exact value in the form that selects the wanted kind of number."""
        if isinstance(value, tuple):
            return tuple(map(self.convert, value))
        if not isinstance(value, Fraction) or self.kind == "exact":
            return value
        if self.kind == "symbolic":
            import sympy

            return sympy.Rational(value.numerator, value.denominator)
        if value.denominator == 1:
            return int(value)
        from queuecalc.arithmetic.kinds import FLOATS

        return value if self.kind == "digits" else FLOATS.number(value)

    def uses_seconds(self) -> bool:
        """Whether times had units, so that results are in seconds. A mix is an error."""
        if len(self._timed) == 2:
            raise InputError(
                f"{flag(self._timed[True])} has a unit and {flag(self._timed[False])} has none; give every time and "
                "rate a unit (20s, 3min, 120/h), or none of them"
            )
        return True in self._timed

    def _quantity(self, text: str, unit: str) -> Quantity:
        return read_quantity(text, unit, lambda number: read_formula(number, symbolic=self.kind == "symbolic"))

    def _range(self, text: str, unit: str) -> list[Quantity]:
        if ":" not in text or (unit == "time" and CLOCK.fullmatch(text)):
            return [self._quantity(text, unit)]
        parts = [self._quantity(part, unit) for part in text.split(":")]
        if len(parts) > 3 or has_symbols(*(part.value for part in parts)):
            raise InputError(f"{text!r} is not a range; write FIRST:LAST or FIRST:LAST:STEP in numbers")
        if len({part.scale is None for part in parts if part.value != 0}) > 1:
            raise InputError(f"in {text!r}, give every part its unit or percent sign, or none of them")
        first, last = parts[:2]
        step = parts[2].value if len(parts) == 3 else first.scale or last.scale or 1
        if step <= 0 or last.value < first.value:
            raise InputError(f"the range {text!r} must rise, in steps above 0")
        count = (last.value - first.value) // step + 1
        limits.enforce(count, limits.TABLE_ROWS, "values in a range", "take longer steps")
        return [Quantity(first.value + index * step, last.scale) for index in range(count)]

    def _distribution(self, input: Input, text: str) -> Any:
        """ "lognormal(median=10,sigma=0.5)", "fixed(3min)", or a time alone, which the model interprets."""
        import inspect

        import queuecalc

        time = input._replace(unit="time")
        match = re.fullmatch(r"([a-zA-Z]+)\((.*)\)", text)
        if match is None:
            if text.lower() in _DISTRIBUTIONS:
                raise InputError(f"give the mean too, as in {text}(3min)")
            return self.accept(time, self._quantity(text, "time"))
        if match[1].lower() not in _DISTRIBUTIONS:
            raise InputError(f"there is no distribution {match[1]!r}; choose from {', '.join(_DISTRIBUTIONS)}")
        distribution = getattr(queuecalc, _DISTRIBUTIONS[match[1].lower()])
        arguments = {}
        for item in split_list(match[2]):
            name, _, typed = (part.strip() for part in item.rpartition("="))
            as_input = time if name in ("", "mean", "median") else input._replace(unit="number")
            arguments[name or "mean"] = self.convert(self.accept(as_input, self._quantity(typed, as_input.unit)))
        signature = inspect.signature(distribution)
        try:
            signature.bind(**arguments)
        except TypeError:
            raise InputError(f"{match[1]} takes {', '.join(signature.parameters)}, each as NAME=VALUE") from None
        return distribution(**arguments)


def split_list(text: str) -> list[str]:
    """Split at the commas that are outside brackets."""
    items = [item.strip() for item in re.split(r",(?![^()]*\))", text)]
    if any(re.fullmatch(r"0\d+\D*", item) for item in items[1:]) or re.fullmatch(r"(0,\d+|\d,\d{3})\D*", text.strip()):
        raise InputError(
            f"{text!r} is ambiguous, since commas separate a list; write numbers like 1000 or 0.5, "
            "or quote a list with spaces, like '0, 5'"
        )
    return items
