"""The arrays that a chain returns."""

import math
from typing import Any, Protocol

import numpy as np

from queuecalc.arithmetic.types import (
    Number,
    Result,
)


class _Finisher(Protocol):
    def finish(self, value: Number) -> Number: ...


class ChainResult(np.ndarray):
    """An array in the order of the chain's states, which also says how it was found.

    `residual` is the worst imbalance of any state's equation, relative to that state's own flow. `error_bound`
    belongs to transient answers, and bounds the sum of the absolute errors at any one time. Whatever is computed
    from this array is a plain one.
    """

    method: str | None = None
    residual: Result = None
    error_bound: Result = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array.view(np.ndarray)

    def __reduce__(self) -> tuple[object, ...]:
        """NumPy's own pickle would leave the attributes behind."""
        return _restored, (self.view(np.ndarray), vars(self))

    def __copy__(self) -> "ChainResult":
        return _restored(np.array(self), vars(self))

    def __deepcopy__(self, memo: object) -> "ChainResult":
        return self.__copy__()

    def __repr__(self) -> str:
        return repr(self.view(np.ndarray))


def _restored(values: np.ndarray, facts: dict[str, object]) -> ChainResult:
    result = values.view(ChainResult)
    vars(result).update(facts)
    return result


def finished(rates: _Finisher, values: np.ndarray, **facts: object) -> ChainResult:
    """Working values in the form that the user receives."""
    if values.dtype == object:
        values = np.frompyfunc(lambda x: x if x is math.inf else rates.finish(x), 1, 1)(values)
    return _restored(values, facts)
