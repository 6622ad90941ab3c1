"""Reported figures, each against the model's value."""

from collections.abc import Iterator

import numpy as np

from queuecalc.errors import InputError, UndefinedError
from queuecalc.verification.checks import averages
from queuecalc.verification.checks.registry import check
from queuecalc.verification.comparisons import Comparison, of_logic
from queuecalc.verification.evidence.figures import Figure, Figures
from queuecalc.verification.subjects import Key


@check(Figures)
def against_the_model(run: Figures) -> Iterator[Comparison]:
    for key, figure in run.figures.items():
        comparison = _compare(run, key, figure)
        yield comparison
        if len(figure.values) >= 3:
            finding = "every replication gave the same figure: do they all use one seed?"
            yield of_logic(f"{key} varies", int(_is_copied(figure, comparison)), finding)


def _compare(run: Figures, key: Key, figure: Figure) -> Comparison:
    subject, name, count = run.subject, str(key), len(figure.values)
    expected = subject.value(key)
    if subject.doubt is not None:
        return averages.only_shown(name, expected, figure.mean)
    if subject.dynamics is not None and run.length.is_known:
        try:
            spread = subject.dynamics.of_measure(key).pooled(count)
        except UndefinedError:
            if count == 1:
                raise
        else:
            time = run.length.time or subject.dynamics.time_of(run.length.arrivals or 0)
            return averages.by_fluctuation(name, spread, figure.mean, time * count, figure.rounding)
    if count >= 3:
        return averages.by_scatter(name, expected, figure.values, figure.rounding)
    if subject.dynamics is None:
        raise InputError(
            "one figure can be judged only for a Markov model; "
            f"give {name} from three or more replications, or the records"
        )
    raise InputError(
        f"to judge {name}, give the run's length (arrivals or time), "
        "or a figure from each of three or more replications"
    )


def _is_copied(figure: Figure, comparison: Comparison) -> bool:
    """Equal figures are copies if they have many digits, or are far from the value that they could all round to."""
    if np.ptp(figure.values) > 0:
        return False
    if 0 < figure.rounding < 1e-4 * abs(figure.mean):
        return True
    is_far = abs(figure.mean - comparison.expected) > 2 * figure.rounding + 0.1 * comparison.expected
    return comparison.p_value is None and figure.mean != 0 and is_far
