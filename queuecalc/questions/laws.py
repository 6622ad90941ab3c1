"""Distributions as they are typed: a name, and arguments in brackets that may be lists or further distributions."""

import inspect
import re
from collections.abc import Callable
from typing import TypeAlias

from queuecalc.arithmetic.kinds import Number
from queuecalc.errors import InputError
from queuecalc.modelling import distributions
from queuecalc.modelling.distributions import Distribution
from queuecalc.questions.lists import split_list

ReadNumbers: TypeAlias = Callable[[str, str], list[Number]]  # of a text, which may be a range, in a unit

_LAWS: dict[str, Callable[..., Distribution]] = {
    "exponential": distributions.Exponential,
    "deterministic": distributions.Deterministic,
    "fixed": distributions.Deterministic,
    "erlang": distributions.Erlang,
    "hyperexponential": distributions.HyperExponential,
    "lognormal": distributions.Lognormal,
}
_TIMES = ("mean", "median")
_CALL = re.compile(r"([a-zA-Z]+)\((.*)\)")


def is_law(text: str) -> bool:
    if text.lower() in _LAWS:
        raise InputError(f"give the mean too, as in {text}(3min)")
    return _CALL.fullmatch(text) is not None


def read_law(text: str, read_numbers: ReadNumbers) -> Distribution:
    call = _CALL.fullmatch(text)
    assert call is not None
    if (law := _LAWS.get(call[1].lower())) is None:
        raise InputError(f"there is no distribution {call[1]!r}; choose from {', '.join(_LAWS)}")
    arguments = {}
    for item in split_list(call[2]):
        name, _, typed = (part.strip() for part in item.rpartition("="))
        name = name or "mean"
        (arguments[name],) = read_numbers(typed, "time" if name in _TIMES else "number")
    signature = inspect.signature(law)
    try:
        signature.bind(**arguments)
    except TypeError:
        raise InputError(f"{call[1]} takes {', '.join(signature.parameters)}, each as NAME=VALUE") from None
    return law(**arguments)
