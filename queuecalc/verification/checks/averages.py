"""The comparisons of an average with the model's value, which outputs, figures and histograms share."""

import numpy as np
from scipy import special

from queuecalc.verification import wording
from queuecalc.verification.comparisons import Comparison
from queuecalc.verification.references import Reference
from queuecalc.verification.variance import Fluctuation


def only_shown(name: str, expected: float, observed: float, hindrance: str | None = None) -> Comparison:
    return Comparison(name, expected, observed, None, "", hindrance=hindrance)


def by_fluctuation(name: str, spread: Fluctuation, observed: float, time: float, allowance: float) -> Comparison:
    """Where the model says how far a correct run of this length strays."""

    def interval(level: float) -> tuple[float, float]:
        low, high = spread.bounds(time, level)
        return max(low - allowance, min(0, spread.value)), high + allowance

    p_value, finding = spread.p_value(observed, time, allowance), wording.wrong_mean(name, observed, spread.value)
    comparison = Comparison(name, spread.value, observed, p_value, finding, interval)
    if size := abs(spread.value):
        comparison.spread, comparison.blur = np.sqrt(spread.variance / time) / size, allowance / size
    else:
        comparison.hindrance = f"{name} is 0 in the model, so no error in it can be measured; give another measure"
    return comparison


def by_reference(name: str, reference: Reference, observed: float, runs: int, allowance: float) -> Comparison:
    """The same, where the simulator says so."""
    spread = reference.spread.pooled(runs)
    comparison = by_fluctuation(name, spread, observed, reference.time * runs, allowance + reference.error)
    if reference.error > allowance:
        comparison.hindrance = f"the model's {name} cannot be simulated precisely enough; give the records"
    return comparison


def by_scatter(name: str, expected: float, values: np.ndarray, allowance: float) -> Comparison:
    """Student's test. The spread of a queue's average grows with its level, so a low sample's is scaled up."""
    observed, freedom = float(values.mean()), len(values) - 1
    error = values.std(ddof=1) / np.sqrt(len(values))
    if 0 < observed < expected:
        error *= expected / observed
    if error == 0:
        return only_shown(name, expected, observed, f"{name} is the same in every replication; give more digits")

    def interval(level: float) -> tuple[float, float]:
        reach = allowance + error * special.stdtrit(freedom, 1 - level / 2)
        return max(expected - reach, 0), expected + reach

    p_value = float(2 * special.stdtr(freedom, -max(abs(observed - expected) - allowance, 0) / error))
    widening = special.stdtrit(freedom, 0.995) / special.ndtri(0.995)
    spread = widening * error / expected if expected else None
    return Comparison(name, expected, observed, p_value, wording.wrong_mean(name, observed, expected), interval, spread)
