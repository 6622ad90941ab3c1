"""A chain as a file lists it, before it is checked."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from queuecalc import limits
from queuecalc.arithmetic.domains import DECIMAL
from queuecalc.arithmetic.formulas import UnknownName, read_formula
from queuecalc.arithmetic.kinds import Number
from queuecalc.errors import InputError


@dataclass
class Listing:
    name: str
    values_by_name: Mapping[str, Number]
    is_symbolic: bool
    size: int = 0
    kind: str | None = None  # "ctmc" or "dtmc", if the file says
    is_matrix: bool = False  # else a list of moves
    states: list[Any] | None = None
    sources: list[int] = field(default_factory=list)
    targets: list[int] = field(default_factory=list)
    values: list[Any] = field(default_factory=list)
    labels: dict[str, list[int]] = field(default_factory=dict)
    rewards: dict[str, list[Number]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}")

    def declare(self, size: int, listed: int) -> None:
        """Take the number of states from the file, unless it is absurd beside the number of lines in it."""
        limits.enforce(size, limits.CHAIN_STATES, f"states declared in {self.name}")
        limits.enforce(size, 2 * listed + 10_000, f"states declared in {self.name}, which lists few moves")
        self.size = size

    def whole(self, text: str, line: int) -> int:
        if not re.fullmatch(r"[0-9]{1,18}", text):
            raise self.error(line, f"{text[:30]!r} is not a state's number or a count")
        return int(text)

    def state(self, text: str, line: int, first: int = 0) -> int:
        state = self.whole(text, line) - first
        if not 0 <= state < self.size:
            raise self.error(line, f"there is no state {text} among the {self.size} declared")
        return state

    def number(self, text: str, line: int) -> Number:
        """A float where that holds every digit written, and else a fraction or a formula."""
        is_short = len(text) <= 24 and DECIMAL.fullmatch(text) is not None
        if is_short and 1e-300 < abs(value := float(text)) < math.inf and (len(text) <= 15 or repr(value) == text):
            return value
        return self.exactly(text, line) or 0

    def exactly(self, text: str, line: int) -> Number:
        try:
            return read_formula(text, self.values_by_name, symbolic=self.is_symbolic)
        except UnknownName as error:
            raise self.error(line, f"{error}; give it a value with --set {error.name}=2, or use --symbolic") from None
        except InputError as error:
            raise self.error(line, str(error)) from None

    def add(self, source: int, target: int, value: Number) -> None:
        if value != 0:
            self.sources.append(source)
            self.targets.append(target)
            self.values.append(value)


def numbered_lines(text: str, comment: str | tuple[str, ...]) -> list[tuple[int, str]]:
    """The lines that are neither blank nor comments, with their numbers."""
    stripped = ((number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    return [(number, line) for number, line in stripped if line and not line.startswith(comment)]
