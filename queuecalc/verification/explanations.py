"""What explains several failures at once. Mostly, the evidence is judged again as if some slip had been made."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from queuecalc.errors import QueueCalcError
from queuecalc.modelling.naming import is_share, split_measure
from queuecalc.verification.checks import arrivals, clock, moves, service
from queuecalc.verification.checks.order import compare
from queuecalc.verification.comparisons import Comparison, failures
from queuecalc.verification.evidence.base import Evidence
from queuecalc.verification.evidence.figures import Figures
from queuecalc.verification.evidence.histograms import Histogram
from queuecalc.verification.evidence.records import Records
from queuecalc.verification.evidence.traces import CountTrace
from queuecalc.verification.subjects import Key

_MIX_UPS: dict[Key, list[str]] = {
    "mean_wait": ["mean_response_time", "mean_in_queue"],
    "mean_response_time": ["mean_wait"],
    "mean_in_queue": ["mean_in_system", "mean_wait"],
    "mean_in_system": ["mean_in_queue"],
    "blocking": ["time_congestion"],
    "time_congestion": ["blocking"],
    "occupancy": ["carried_load"],
}


def explain(evidence: Evidence, failed: Sequence[Comparison], level: float) -> list[str]:
    if isinstance(evidence, Figures):
        return [*_misread_figures(evidence, level), *_slips_that_fit(evidence, level)]
    if isinstance(evidence, Histogram):
        return _other_sampling(evidence, level) or _slips_that_fit(evidence, level)
    if isinstance(evidence, Records | CountTrace):
        if any(each.is_logical or each.check is clock.ticks for each in failed):
            return []
        return _other_unit(evidence, failed) or _other_origin(evidence, failed)
    return []


def _fits(evidence: Figures | Histogram, level: float, **changes: object) -> bool:
    """Whether the evidence would pass with these changes."""
    try:
        return not failures(compare(replace(evidence, **changes)), level)  # type: ignore[arg-type]
    except QueueCalcError:  # it cannot be judged so
        return False


def _slips_that_fit(evidence: Figures | Histogram, level: float) -> list[str]:
    return [words for words, other in evidence.subject.mistakes() if _fits(evidence, level, subject=other)]


def _misread_figures(run: Figures, level: float) -> Iterator[str]:
    for key, figure in run.figures.items():
        if _fits(run, level, figures={key: figure}):
            continue
        if not run.length.is_known and figure.mean < run.subject.value(key):
            yield (
                "short runs that start empty come out low even when correct; "
                "give their length (arrivals or time) to allow for that"
            )
        if is_share(split_measure(key)[0]) and figure.mean > 1:
            yield f"{key} is a share, so write {figure.mean / 100:g} if {figure.mean:g}% was meant"
        for other in _MIX_UPS.get(key, []):
            if _fits(run, level, figures={other: figure}):
                yield f"the figure given as {key} fits {other}"


def _other_sampling(run: Histogram, level: float) -> list[str]:
    if run.dynamics.is_model and run.length.is_known and _fits(run, level, at_arrivals=not run.at_arrivals):
        return [f"the histogram fits if it was sampled {'in time' if run.at_arrivals else 'at arrivals'}"]
    return []


def _other_unit(run: Records | CountTrace, failed: Sequence[Comparison]) -> list[str]:
    """Arrivals and service that are off by one factor."""
    rates = {each.check: each for each in failed if each.spread is not None and each.observed}
    arrival = rates.get(arrivals.without_memory)
    if arrival is None:
        return []
    if (holding := rates.get(service.law)) is not None:
        stretch = holding.observed / holding.expected
    elif (holding := rates.get(moves.departures)) is not None:
        stretch = holding.expected / holding.observed
    else:
        return []
    factor = arrival.expected / arrival.observed
    chance = 5 * np.hypot(arrival.spread or 0, holding.spread or 0)
    if not abs(np.log(factor / stretch)) < min(chance, abs(np.log(factor)) / 5):
        return []
    advice = "are they in another unit?"
    if run.system.counts_in_holding_times:
        advice = "give the mean holding time (service=, --handle-time)"
    return [f"all times are {stretch:.3g} times what the model says: {advice}"]


def _other_origin(run: Records | CountTrace, failed: Sequence[Comparison]) -> list[str]:
    """Finite sources that were simulated in another way, which the likelihood of the arrivals tells apart."""
    stream = run.stream
    if stream is None or run.system.origin == "stream":
        return []
    if not any(each.check is arrivals.without_memory for each in failed):
        return []
    stated = stream.log_likelihood()
    gains = {
        words: stream._replace(system=other.system).log_likelihood() - stated
        for words, other in run.subject.mistakes()
        if other.system is not None and other.system.origin != run.system.origin
    }
    return [max(gains, key=gains.__getitem__)] if gains and max(gains.values()) > 5 else []
