"""How a function becomes a check."""

from collections.abc import Callable, Iterable
from types import ModuleType
from typing import TypeVar

from queuecalc.verification.comparisons import Comparison
from queuecalc.verification.evidence.base import Evidence

CheckFunction = Callable[..., Iterable[Comparison]]
_Function = TypeVar("_Function", bound=CheckFunction)
_FORMS: dict[CheckFunction, tuple[type[Evidence], ...]] = {}
_IN_ANY_QUEUE: set[CheckFunction] = set()


def check(*forms: type[Evidence], in_any_queue: bool = False) -> Callable[[_Function], _Function]:
    """Mark a function that is given evidence of these forms, and yields whatever comparisons it allows.

    What must hold `in_any_queue` is checked with no model too.
    """

    def register(function: _Function) -> _Function:
        _FORMS[function] = forms
        if in_any_queue:
            _IN_ANY_QUEUE.add(function)
        return function

    return register


def run_checks(subject: ModuleType, evidence: Evidence) -> list[Comparison]:
    """Those of one file, in the order in which they are written."""
    comparisons = []
    for function, forms in _FORMS.items():
        applies = isinstance(evidence, forms) and (evidence.subject.model is not None or function in _IN_ANY_QUEUE)
        if applies and function.__module__ == subject.__name__:
            for comparison in function(evidence):
                comparison.check, comparison.case = function, evidence.case
                comparisons.append(comparison)
    return comparisons
