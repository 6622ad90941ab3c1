"""The number present over time, and the checks on arrivals that records and traces share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from queuecalc.kernels.histories import expose
from queuecalc.modelling.distributions import Exponential
from queuecalc.modelling.system import System
from queuecalc.verification import statistics
from queuecalc.verification.report import Test

LOGIC = ("clock", "times in order", "servers", "capacity", "sources", "idle", "lost")  # what upsets any count by state


class Path(NamedTuple):
    """Events in order. `present[i]`, a C int, holds from event i to event i + 1."""

    times: np.ndarray
    present: np.ndarray
    is_arrival: np.ndarray  # of each event

    def exposed(self, by_state: np.ndarray, is_counted: np.ndarray, by_span: Any = ()) -> tuple[np.ndarray, np.ndarray]:
        """A rate's integral and the counted events in each state, as two rows, and its integrals between events."""
        totals, gaps = np.zeros((len(by_state), 2)), np.empty(np.count_nonzero(is_counted) + 1)
        count = expose(
            self.times, self.present, is_counted.view(np.uint8), by_state, np.asarray(by_span, float), totals, gaps
        )
        return totals.T, gaps[:count]


def joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    """The arrays end to end, without a copy if there is only one."""
    return parts[0] if len(parts) == 1 else np.concatenate(parts or [np.zeros(0)])


def time_average_terms(paths: Sequence[Path], less: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """For each span, the time that customers beyond the first `less` spent in it, and its length."""
    spans = joined([np.diff(path.times) for path in paths])
    return spans * (joined([path.present[:-1] for path in paths]) - less), spans


def join_chances(system: System, size: int) -> np.ndarray:
    """For each number present below `size`, the chance that an arrival enters."""
    waiting = np.arange(size) - system.servers
    chances = np.where(waiting < 0, 1.0, 0.0 if callable(system.joins) else system.joins * (waiting < system.places))
    for present in range(system.servers, min(size, system.servers + system.places)) if callable(system.joins) else ():
        chances[present] = system.joins(present - system.servers)  # type: ignore[operator]
        if chances[present] == 0:
            break
    return np.ones(size) if system.has_orbit else chances


def attempt_rates(system: System, present: np.ndarray) -> np.ndarray:
    """The rate of attempts with each number present, or with that many busy when a common source was drawn."""
    assert system.gap is not None
    rate = 1 / float(system.gap.mean)
    return (
        rate + system.offspring_rate * present
        if system.origin == "stream"
        else rate * np.maximum(system.sources - present, 0)
    )


def _intensities(system: System, path: Path, size: int, *, entries_only: bool) -> tuple[np.ndarray, np.ndarray]:
    """The rate of recorded arrivals: a factor for each state and, where the state does not settle it, each span."""
    chances = join_chances(system, size) if entries_only else np.ones(size)
    if system.rates_at is not None:
        return chances, system.rates_at(path.times[:-1] + np.diff(path.times) / 2)
    if system.origin == "common":
        latest = np.maximum.accumulate(np.where(path.is_arrival[:-1], np.arange(len(path.times) - 1), 0))
        return chances, attempt_rates(system, path.present[latest])
    return chances * attempt_rates(system, np.arange(size)), np.zeros(0)


def log_likelihood(system: System, paths: Sequence[Path], *, entries_only: bool) -> float:
    """Of the arrivals, with the rate scaled to fit, so that only its dependence on the state counts."""
    factors = [_intensities(system, path, path.present.max() + 1, entries_only=entries_only) for path in paths]
    rates = [
        by_state[p.present[:-1]] * (by_span if len(by_span) else 1) for (by_state, by_span), p in zip(factors, paths)
    ]
    at_arrivals = np.concatenate([each[path.is_arrival[1:]] for each, path in zip(rates, paths)])
    exposure = sum(each @ np.diff(path.times) for each, path in zip(rates, paths))
    return float(np.log(np.maximum(at_arrivals, 1e-300)).sum() - len(at_arrivals) * np.log(exposure))


def arrival_tests(
    system: System, paths: Sequence[Path], *, entries_only: bool, step: float, slack: float, edge: float = 0
) -> list[Test | None]:
    """On the clock of their own stated rate, arrivals are a Poisson stream of rate 1, whatever the state does."""
    size = max(int(path.present.max()) for path in paths) + 1
    totals = np.zeros((2, size))
    gaps: list[np.ndarray] = []
    for path in paths:
        by_state, by_span = _intensities(system, path, size, entries_only=entries_only)
        own_totals, own_gaps = path.exposed(by_state, path.is_arrival, by_span)
        totals, gaps = totals + own_totals, [*gaps, own_gaps]
    exposures, counts = totals
    if not exposures.any():
        return []
    scaled, count, exposure = joined(gaps), int(counts.sum()), exposures.sum()
    rate = 1.0 if system.gap is None else 1 / float(system.gap.mean)
    is_plain = system.origin == "stream" and system.gap is not None and not system.offspring_rate and not entries_only
    own_slack, own_step = (0.0, step * rate) if is_plain else (slack, 0.0)
    finding = statistics.rate_finding("arrivals come", count / exposure, rate, count)
    tests: list[Test | None] = [
        statistics.rate_test("arrival rate", count, exposure, rate, finding, slack=own_slack + edge, gates=True)
    ]
    if entries_only:  # the time at the highest level ends, sooner or later, in a move up
        top = int(np.flatnonzero(exposures)[-1])
        finding = (
            f"never more than {top} were present, although the model has room for more: a server or a place too few?"
        )
        is_stuck = exposures[top] * (1 - slack) > 25 and counts[top:].sum() <= slack * exposures[top] / 2
        tests.append(Test.of_logic("capacity reached", int(is_stuck), finding, is_decisive=True))
    if count >= statistics.LEAST_SAMPLE:
        name, subject = "arrival distribution", "the times between arrivals"
        tests.append(
            statistics.shape_test(
                name, scaled, Exponential(mean=1), subject, step=own_step, slack=own_slack + edge / 10
            )
        )
        tests += independence_tests("arrival", "time between arrivals", scaled, statistics.bounded(scaled), slack)
        tests.append(
            statistics.evenness_test(
                "arrival rate by state",
                counts,
                exposures,
                "the arrival rate changes with the number present in a way that the model does not",
                slack=slack,
            )
        )
    for test in filter(None, tests):
        test.causes += ("arrival repeats", "service repeats") * (not test.is_logical)
        test.causes += ("clock",) if is_plain and "state" not in test.name else LOGIC
        test.causes += ("arrival distribution", "arrival independence", "arrival drift") if "state" in test.name else ()
    return tests


def independence_tests(
    prefix: str, what: str, times: np.ndarray, scores: np.ndarray, slack: float
) -> list[Test | None]:
    """Whether each time follows from the last, whether they drift, and whether they come round again."""
    serial = statistics.correlation_test(
        f"{prefix} independence", scores[1:], scores[:-1], f"each {what} depends on the one before", slack=slack**2
    )
    parts, drift, variance = np.array_split(scores, 10), None, statistics.variance_of(scores)
    if len(scores) >= 5 * statistics.LEAST_SAMPLE and variance > 1e-12:
        statistic = len(scores) * np.var([part.mean() for part in parts]) / variance
        means = np.array([part.mean() for part in np.array_split(times, 10)])
        means /= means.mean()
        finding = (
            f"the {what} drifts during the run: from {min(means):.0%} of its mean in one tenth to {max(means):.0%} "
            "in another"
        )
        drift = statistics.of_chi_square(f"{prefix} drift", statistic, 9, finding)
        drift.causes = (f"{prefix} independence",) * bool(
            serial and abs(serial.observed) ** 2 > statistic / len(scores)
        )
    if serial and drift and not drift.causes:
        serial.causes = (f"{prefix} drift",)
    return [serial, drift, _repetition(prefix, what, times)]


def _repetition(prefix: str, what: str, times: np.ndarray) -> Test | None:
    """A generator that is seeded again, or has a short period, repeats a stretch of values."""
    opening, tolerance = times[1:13], 1e-7 * np.abs(times[:1000]).mean()
    if len(times) < statistics.LEAST_SAMPLE or len(np.unique(np.round(times[:100] / (100 * tolerance + 1e-300)))) < 10:
        return None
    places = np.flatnonzero((times[2:-12] >= opening[0] - tolerance) & (times[2:-12] <= opening[0] + tolerance)) + 2
    for offset in range(1, 12):
        places = places[np.abs(times[places + offset] - opening[offset]) <= tolerance]
    finding = (
        f"the same values of the {what} come again after {places[0] - 1 if len(places) else 0:,}: "
        "is the generator seeded more than once?"
    )
    return Test.of_logic(f"{prefix} repeats", len(places), finding)
