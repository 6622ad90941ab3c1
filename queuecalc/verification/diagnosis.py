"""From comparisons to a report: the verdict, and why."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy.special import ndtri

from queuecalc.verification.comparisons import Comparison, failures, level_of_each
from queuecalc.verification.evidence.base import Evidence
from queuecalc.verification.explanations import explain
from queuecalc.verification.report import Check, Report

POWER = 0.9  # an error counts as caught if it would be this often


class Strength(NamedTuple):
    """The relative error that the evidence would have caught, and the part of it that more data would not shrink."""

    error: float
    blur: float
    hindrance: str | None


def diagnose(
    evidence: Evidence, comparisons: Sequence[Comparison], *, level: float, tolerance: float, notes: list[str]
) -> Report:
    own_level, failed = level_of_each(comparisons, level), failures(comparisons, level)
    strength, needed = _strength(comparisons, own_level), None
    if failed:
        verdict, lines = "inconsistent", _causes(evidence, failed, level)
    elif strength is not None and strength.error <= tolerance:
        size, unit = evidence.amount
        line = (
            f"nothing was rejected at the {100 * level:g}% level; "
            f"{size:,.0f} {unit} would have shown an error of {strength.error:.1%} in {evidence.about}"
        )
        verdict, lines = "consistent", [line]
    else:
        lack, needed = _what_is_lacking(evidence, comparisons, strength, tolerance)
        verdict, lines = "inconclusive", [f"nothing was rejected, but {lack}"]
    checks = [_as_check(comparison, own_level) for comparison in comparisons]
    return Report(verdict, lines, checks, level, None if strength is None else strength.error, needed, notes)


def _strength(comparisons: Sequence[Comparison], own_level: float) -> Strength | None:
    """That of the weakest comparison that counts. Outputs count only where nothing else does."""
    measured = [each for each in comparisons if each.spread is not None]
    counted = [each for each in measured if not each.is_output] or measured
    reach = float(ndtri(POWER) - ndtri(own_level / 2))
    strengths = [Strength(float(reach * (each.spread or 0) + each.blur), each.blur, each.hindrance) for each in counted]
    weakest = max(strengths, key=lambda strength: strength.error, default=None)
    return weakest if weakest is not None and math.isfinite(weakest.error) else None


def _causes(evidence: Evidence, failed: Sequence[Comparison], level: float) -> list[str]:
    """What explains several failures at once, and then each failure that follows from no other."""
    for comparison in failed:
        if comparison.is_decisive:
            return [comparison.finding]
    roots = [each for each in failed if not any(each.follows_from(other) for other in failed)] or failed
    return list(dict.fromkeys([*explain(evidence, failed, level), *(each.finding for each in roots)]))


def _what_is_lacking(
    evidence: Evidence, comparisons: Sequence[Comparison], strength: Strength | None, tolerance: float
) -> tuple[str, float | None]:
    """In words, and as how many times as much data would settle it, if any would."""
    about, (size, unit) = evidence.about, evidence.amount
    if strength is None:
        too_little = f"there is too little here to judge {about}; give a longer run, or more replications"
        return next((each.hindrance for each in comparisons if each.hindrance), too_little), None
    error, blur, hindrance = strength
    if blur > 0.8 * tolerance:
        hidden = f"rounding or short replications could hide an error of {error:.0%} in {about}"
        return hindrance or f"{hidden}; give more digits, or longer runs", None
    needed = ((error - blur) / (tolerance - blur)) ** 2
    words = (
        f"{size:,.0f} {unit} can show only an error of {error:.0%} in {about}; "
        f"to show one of {100 * tolerance:g}% takes about {_rounded_up(size * needed):,} {unit}"
    )
    return words, needed


def _as_check(comparison: Comparison, own_level: float) -> Check:
    low = high = p_value = passed = None
    if comparison.interval is not None:
        low, high = (float(bound) if math.isfinite(bound) else None for bound in comparison.interval(own_level))
    if comparison.p_value is not None:
        p_value = min(1.0, float(comparison.p_value))
        passed = p_value >= own_level
    return Check(comparison.name, float(comparison.expected), float(comparison.observed), low, high, p_value, passed)


def _rounded_up(size: float) -> int:
    step = 10 ** max(0, int(math.log10(max(size, 1))) - 1)
    return math.ceil(size / step) * step
