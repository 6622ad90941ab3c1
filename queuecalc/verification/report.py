"""The verdict, and the checks behind it."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from queuecalc.files.writing import Sheet, render

POWER = 0.9  # an error counts as caught if it would be this often


@dataclass
class Test:
    """One comparison, before the level of each is known."""

    name: str
    expected: float
    observed: float
    p_value: float | None  # None if the figure is only shown
    finding: str  # what a failure means, in plain words
    interval: Callable[[float], tuple[float, float]] | None = None  # of acceptable observations, at a level
    spread: float | None = None  # the relative standard error, where it measures the strength of the evidence
    blur: float = 0.0  # the relative error that rounding in the data would hide, however much there is
    is_logical: bool = False  # no chance enters, so it takes no share of the level
    is_decisive: bool = False  # if it fails, every other failure is taken for its symptom
    causes: tuple[str, ...] = ()  # a failure is only a symptom if a test whose name starts so has failed too

    @classmethod
    def of_logic(
        cls, name: str, violations: int, finding: str, *, causes: tuple[str, ...] = (), is_decisive: bool = False
    ) -> "Test":
        return cls(
            name, 0, violations, float(violations == 0), finding, lambda _: (0, 0), None, 0.0, True, is_decisive, causes
        )


class Check(NamedTuple):
    """`low` and `high` bound what a correct simulation shows. `passed` is None for a figure that is not judged."""

    name: str
    expected: float
    observed: float
    low: float | None
    high: float | None
    p_value: float | None
    passed: bool | None


@dataclass(frozen=True, repr=False)
class Report:
    """`verdict` is "consistent", "inconsistent" or "inconclusive".

    `diagnosis` says why, cause first. `detectable_error` is the relative error, in a rate or a reported figure,
    that this much data would have caught nine times in ten. If the verdict is inconclusive, `needed` is how many
    times as much data would settle it, if any would. `notes` say how the data were read, and what was left out.
    """

    verdict: str
    diagnosis: list[str]
    checks: list[Check]
    level: float
    detectable_error: float | None
    needed: float | None
    notes: list[str] = field(default_factory=list)

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"checks": [check._asdict() for check in self.checks]}

    def to_json(self) -> str:
        return json.dumps(self.as_dict(), indent=2, allow_nan=False)

    def _text(self, format: str) -> str:
        results = {True: "ok", False: "FAILED", None: "not judged"}
        rows = [[c.name, c.expected, c.observed, c.low, c.high, results[c.passed]] for c in self.checks]
        table = render(Sheet(["check", "expected", "observed", "low", "high", "result"], rows), format) if rows else ""
        return "\n".join([self.verdict, *(f"- {line}" for line in self.diagnosis), "", table]).rstrip()

    def __repr__(self) -> str:
        return self._text("table")


def level_of_each(tests: Sequence[Test], level: float) -> float:
    """Bonferroni's rule, which holds however the tests depend on one another."""
    return level / max(1, sum(test.p_value is not None and not test.is_logical for test in tests))


def failures(tests: Sequence[Test], level: float) -> list[Test]:
    each = level_of_each(tests, level)
    return [test for test in tests if test.p_value is not None and test.p_value < each]


def conclude(
    tests: Sequence[Test],
    *,
    level: float,
    tolerance: float,
    amount: tuple[float, str],
    subject: str,
    notes: list[str],
    explanations: Callable[[], list[str]] = list,
) -> Report:
    """`amount` is the data's size and its unit, and `subject` what an error would be in."""
    from scipy.special import ndtri

    each, failed = level_of_each(tests, level), failures(tests, level)
    checks = [_as_check(test, each) for test in tests]
    reach = float(ndtri(POWER) - ndtri(each / 2))
    errors = [(reach * test.spread + test.blur, test.blur) for test in tests if test.spread is not None]
    detectable, blur = (_finite(max(errors)[0]), max(errors)[1]) if errors else (None, 0.0)
    size, unit = amount
    if failed:
        roots = [t for t in failed if not any(o is not t and o.name.startswith(t.causes) for o in failed)] or failed
        decisive = [test.finding for test in failed if test.is_decisive][:1]
        diagnosis = decisive or list(dict.fromkeys([*explanations(), *(test.finding for test in roots)]))
        return Report("inconsistent", diagnosis, checks, level, detectable, None, notes)
    if detectable is not None and detectable <= tolerance:
        line = (
            f"nothing was rejected at the {100 * level:g}% level; "
            f"{size:,.0f} {unit} would have shown an error of {detectable:.1%} in {subject}"
        )
        return Report("consistent", [line], checks, level, detectable, None, notes)
    if detectable is None:
        line = (
            f"nothing was rejected, but there is too little here to judge {subject}; "
            "give a longer run, or more replications"
        )
        return Report("inconclusive", [line], checks, level, None, None, notes)
    if blur > 0.8 * tolerance:
        line = (
            f"nothing was rejected, but rounding or short replications could hide an error of {detectable:.0%} in "
            f"{subject}; give more digits, or longer runs"
        )
        return Report("inconclusive", [line], checks, level, detectable, None, notes)
    needed = ((detectable - blur) / (tolerance - blur)) ** 2
    line = (
        f"nothing was rejected, but {size:,.0f} {unit} can show only an error of {detectable:.0%} in {subject}; "
        f"to show one of {100 * tolerance:g}% takes about {_rounded_up(size * needed):,} {unit}"
    )
    return Report("inconclusive", [line], checks, level, detectable, needed, notes)


def _as_check(test: Test, each: float) -> Check:
    low, high = map(_finite, test.interval(each)) if test.interval else (None, None)
    p_value = None if test.p_value is None else min(1.0, float(test.p_value))
    return Check(
        test.name,
        float(test.expected),
        float(test.observed),
        low,
        high,
        p_value,
        None if p_value is None else p_value >= each,
    )


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _rounded_up(size: float) -> int:
    step = 10 ** max(0, int(math.log10(max(size, 1))) - 1)
    return math.ceil(size / step) * step
