"""Reported figures, each against what is possible and against the model's value."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from queuecalc.errors import InputError, UndefinedError
from queuecalc.modelling.naming import is_share, split_measure
from queuecalc.verification.checks import averages
from queuecalc.verification.checks.registry import check
from queuecalc.verification.comparisons import Comparison, left_out, of_logic
from queuecalc.verification.evidence.figures import Figure, Figures
from queuecalc.verification.references import Simulator
from queuecalc.verification.subjects import Key

OF_CONGESTION = ("mean_wait", "mean_response_time", "mean_in_queue", "mean_in_system")


@check(Figures)
def against_the_model(run: Figures) -> Iterator[Comparison]:
    runs = max(len(figure.values) for figure in run.figures.values())
    simulator = Simulator(run.subject, run.length, runs, list(run.figures))
    for key, figure in run.figures.items():
        try:
            comparison = _compare(run, key, figure, simulator)
        except InputError as error:
            if _impossible(run, key, figure).any():
                continue
            if not run.is_from_file:
                raise
            if not run.subject.has_exact(key):
                yield left_out(str(key), str(error))
                continue
            comparison = averages.only_shown(str(key), run.subject.value(key), figure.mean, str(error))
        if run.is_from_file and key not in OF_CONGESTION and set(OF_CONGESTION) & set(run.figures):
            comparison.spread = None  # a right utilization would say little of the queue
        yield comparison.following(possible) if _impossible(run, key, figure).any() else comparison
        if len(figure.values) >= 3:
            finding = "every replication gave the same figure: do they all use one seed?"
            yield of_logic(f"{key} varies", int(_is_copied(figure, comparison)), finding)


@check(Figures, in_any_queue=True)
def possible(run: Figures) -> Iterator[Comparison]:
    for key, figure in run.figures.items():
        if (is_impossible := _impossible(run, key, figure)).any():
            value = figure.values[is_impossible][0]
            finding = f"{key} is {value:.4g}, but no run can make it {'negative' if value < 0 else 'more than 1'}"
            yield of_logic(f"{key} possible", int(is_impossible.sum()), finding)


def _impossible(run: Figures, key: Key, figure: Figure) -> np.ndarray:
    name = split_measure(key)[0]
    if run.subject.is_chain and name != "pmf":  # a reward may have any sign
        return np.zeros(len(figure.values), dtype=bool)
    most = 1 if is_share(name) else np.inf
    return (figure.values < -1e-9) | (figure.values > most + 1e-9)


def _compare(run: Figures, key: Key, figure: Figure, simulator: Simulator) -> Comparison:
    """By the model's chain if it has one, else by the scatter of the replications, else by simulating the model."""
    subject, name, count = run.subject, str(key), len(figure.values)
    if subject.is_overloaded:
        raise UndefinedError("the model is overloaded, so its averages depend on how a run is ended; give the records")
    is_exact = subject.has_exact(key)
    if is_exact and subject.dynamics is not None and run.length.is_known:
        with suppress(UndefinedError):  # the chain does not give the spread of every measure
            spread = subject.dynamics.of_measure(key).pooled(count)
            time = run.time_in(subject.dynamics)
            return averages.by_fluctuation(name, spread, figure.mean, time * count, figure.rounding)
    if not run.length.is_known and count < 3:
        raise InputError(
            f"to judge {name}, give the run's length (arrivals or time), "
            "or a figure from each of three or more replications"
        )
    if is_exact and count >= 3:
        return averages.by_scatter(name, subject.value(key), figure.values, figure.rounding)
    if not run.may_simulate:
        raise UndefinedError(f"{name} cannot be judged without simulating")
    try:
        reference = simulator.reference(key)
    except InputError:
        if subject.doubt is None:
            subject.value(key)  # if the model has no such measure, its own error lists those that it has
        raise
    if run.length.is_known:
        return averages.by_reference(name, reference, figure.mean, count, figure.rounding)
    return averages.by_scatter(name, reference.spread.value, figure.values, figure.rounding + reference.error)


def _is_copied(figure: Figure, comparison: Comparison) -> bool:
    """Equal figures are copies if they have many digits, or are far from the value that they could all round to."""
    if np.ptp(figure.values) > 0:
        return False
    if 0 < figure.rounding < 1e-4 * abs(figure.mean):
        return True
    is_far = abs(figure.mean - comparison.expected) > 2 * figure.rounding + 0.1 * comparison.expected
    return comparison.p_value is None and figure.mean != 0 and is_far
