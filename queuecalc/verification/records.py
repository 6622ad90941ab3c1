"""Judging customer records: the clock, the logic, the inputs, and last the outputs."""

import heapq
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from queuecalc.errors import InputError
from queuecalc.files.runs import LEFT_AT_ONCE, RENEGED, SERVED, TURNED_AWAY, UNFINISHED, Columns
from queuecalc.modelling.distributions import Distribution, Exponential
from queuecalc.modelling.system import UNLIMITED, System
from queuecalc.verification import precision, statistics
from queuecalc.verification.paths import (
    LOGIC,
    arrival_tests,
    independence_tests,
    join_chances,
    joined,
    time_average_terms,
)
from queuecalc.verification.report import Test
from queuecalc.verification.windows import longest_stay, window_of

_COARSE_TICK = 1 / 50  # of the mean service time


class Records:
    def __init__(
        self, system: System, replications: Sequence[Columns], step: float, *, is_complete: bool, notes: list[str]
    ) -> None:
        self.system, self.step, self.notes = system, step, notes
        if len(system.sizes) > 1 and not all(
            "class" in rows and np.isin(rows["class"], range(len(system.sizes))).all() for rows in replications
        ):
            raise InputError(
                f"a multi-rate link's records need a column class, with numbers from 0 to {len(system.sizes) - 1}"
            )
        if len(system.sizes) == 1:
            replications = [
                Columns(rows.arrays | {"class": np.zeros(len(rows["line"]), np.int8)}) for rows in replications
            ]
        replications = [_with_outcomes_settled(system, rows) for rows in replications]
        self._pool, longest = ThreadPoolExecutor(1), None if is_complete else longest_stay(system, replications)
        self.windows = [
            window
            for rows in replications
            if (window := window_of(system, rows, step, longest, self._pool)) is not None
        ]
        self.rows = Columns(
            {
                name: joined([w.rows[name] for w in self.windows])
                for name in ("arrival", "start", "end", "outcome", "class", "line")
            }
        )
        self.count, self.paths = len(self.rows["line"]), [window.path for window in self.windows]
        self.time = sum(path.times[-1] - path.times[0] for path in self.paths)
        unfinished = sum(np.count_nonzero(rows["outcome"] == UNFINISHED) for rows in replications)
        if unfinished:
            notes.append(f"left out {unfinished:,} customers who had not finished")
        if edge := sum(len(rows["line"]) for rows in replications) - unfinished - self.count:
            notes.append(
                f"{edge:,} customers at the edges of the run, where others may be missing from the file, "
                "count only in the logic checks"
            )
        self.slack = (
            step * 2 * self.count / self.time if self.time else 0.0
        )  # the share of events that rounding may reorder
        self.edge = (len(self.windows) - 1) / max(self.count, 1)  # each replication's end can add or drop one event
        self.entries_only = _can_refuse(system) and not (self.rows["outcome"] == TURNED_AWAY).any()
        if self.entries_only:
            notes.append(
                "no customer is recorded as turned away, so only those who entered were compared with the model"
            )

    def tests(self) -> list[Test]:
        clock, inputs = [], []
        with self._pool as pool:
            if self.time > 0:
                served = (
                    self.rows
                    if (self.rows["outcome"] == SERVED).all()
                    else self.rows.where(self.rows["outcome"] == SERVED)
                )
                service = served["end"] - served["start"]
                clock = list(self._clock(service))
                arrivals = pool.submit(lambda: list(self._arrivals()))
                others = [*self._service(served, service), *self._patience(), *self._balking(), *self._classes()]
                inputs = [test for test in (*arrivals.result(), *others) if test is not None]
        return [*clock, *_merged([window.logic.result() for window in self.windows]), *inputs]

    def _clock(self, service: np.ndarray) -> Iterator[Test]:
        """A clock ticks if times lie on a lattice coarser than they are written, or if too many are zero."""
        law = self.system.service
        gaps = np.diff(self.windows[0].rows["arrival"][:10_000])
        tick = 0.0 if len(law._corners()) else precision.lattice(service)
        if not tick and isinstance(self.system.gap, Exponential):
            tick = precision.lattice(gaps)
        if not tick:
            return
        finding = (
            f"times move in clock ticks of {tick:.3g}, "
            f"which is 1/{float(law.mean) / tick:.3g} of the mean service time and biases the results; "
            "use a continuous clock"
        )
        if tick > 1.5 * self.step:
            yield Test.of_logic("clock tick", int(tick >= _COARSE_TICK * float(law.mean)), finding)
            self.step = tick
            self.slack = tick * 2 * self.count / self.time
        if not len(law._corners()) and service.any():
            # Rounding makes the times below half a step zero. Cutting takes twice as many, and rounding up none.
            scale = float(law.mean) / service.mean()
            shares = law.cdf(np.linspace(0, tick * scale, 21))
            expected = len(service) * float(np.mean(shares))
            if expected > 5:
                yield statistics.rate_test(
                    "clock rounding",
                    int((service < tick / 2).sum()),
                    expected,
                    1,
                    finding,
                    slack=0.1 + float(shares[-1]),
                )

    def _arrivals(self) -> Iterator[Test | None]:
        system = self.system
        if system.retry or (system.foresees and self.entries_only):
            self.notes.append("the arrivals cannot be checked by themselves for this model and these records")
        elif system.gap is None or isinstance(system.gap, Exponential):
            yield from arrival_tests(
                system, self.paths, entries_only=self.entries_only, step=self.step, slack=self.slack, edge=self.edge
            )
        elif system.origin == "stream" and not self.entries_only:
            gaps = np.concatenate([np.diff(window.rows["arrival"]) for window in self.windows])
            yield from self._times(
                "arrival",
                "arrivals come",
                "time between arrivals",
                "the times between arrivals",
                gaps,
                statistics.bounded(gaps),
                system.gap,
            )
        else:
            self.notes.append("arrivals that are not exponential cannot be checked for this model and these records")

    def _times(
        self, prefix: str, subject: str, one: str, many: str, times: np.ndarray, scores: np.ndarray, law: Distribution
    ) -> Iterator[Test | None]:
        """Independent draws from a law."""
        if not len(times):
            return
        rate, has_corners = 1 / float(law.mean), len(law._corners()) > 0
        finding = statistics.rate_finding(subject, float(law.mean) / max(times.mean(), 1e-300), rate, len(times))
        mean = statistics.mean_test(
            f"{prefix} mean", times, law, finding, allowance=self.step * has_corners + self.edge * float(law.mean)
        )
        tests: list[Test | None] = [mean]
        if len(times) >= statistics.LEAST_SAMPLE:
            step = max(self.step, 1e-9 * float(law.mean) * has_corners)
            tests.append(statistics.shape_test(f"{prefix} distribution", times, law, many, step=step))
            tests[-1].causes = (f"{prefix} drift", *[f"{prefix} mean"] * has_corners)  # type: ignore[union-attr]
            mean.causes = (f"{prefix} distribution",) * (
                abs(mean.observed / mean.expected - 1) < 0.03 and not has_corners
            )
            if self._varies(times):
                tests += independence_tests(prefix, one, times, scores, self.slack)
        for test in filter(None, tests):
            test.causes += ("clock", "times in order", *[f"{prefix} repeats"] * (not test.is_logical))
        yield from tests

    def _varies(self, times: np.ndarray) -> bool:
        return bool(times[:5000].std() > 3 * self.step + 1e-6 * times[:5000].mean())

    def _service(self, served: Columns, service: np.ndarray) -> Iterator[Test | None]:
        scores, is_served = statistics.bounded(service), self.rows["outcome"] == SERVED
        yield from self._times(
            "service", "service is", "service time", "service times", service, scores, self.system.service
        )
        if len(service) < statistics.LEAST_SAMPLE or not self._varies(service):
            return
        gaps, found = statistics.bounded(_gaps(served["arrival"])), joined([window.found for window in self.windows])
        found = found if served is self.rows else found[is_served]
        shared = "do the two share their random numbers?"
        tests = [
            statistics.correlation_test(
                "service and the gap before",
                scores[1:],
                gaps,
                f"a customer's service time follows the time since the last arrival; {shared}",
                slack=self.slack + self.edge,
            ),
            statistics.correlation_test(
                "service and the state",
                scores,
                np.sqrt(found),
                "service times depend on how many are present",
                slack=self.slack + self.edge,
            ),
        ]
        if (
            self.system.origin == "stream"
            and not (self.system.offspring_rate or self.entries_only or self.system.retry)
            and len(service) == self.count
        ):
            tests.append(
                statistics.correlation_test(
                    "service and the gap after",
                    scores[:-1],
                    gaps,
                    f"a customer's service time follows the time to the next arrival; {shared}",
                    slack=self.slack + self.edge,
                )
            )
        for test in filter(None, tests):
            test.causes = (
                *LOGIC,
                "order",
                "service independence",
                "service drift",
                *["service and the gap"] * ("state" in test.name),
            )
        yield from tests

    def _patience(self) -> Iterator[Test | None]:
        """A wait that ends in service shows only that the patience was longer, so the hazard is what is tested."""
        law, rows = self.system.patience, self.rows
        if law is None or self.system.foresees or self.system.has_orbit:
            return
        is_reneged = rows["outcome"] == RENEGED
        waits = (np.where(rows["outcome"] == SERVED, rows["start"], rows["end"]) - rows["arrival"]).clip(0)
        if len(law._corners()):
            margin = 2 * self.step + 1e-7 * float(law.mean)
            is_breach = (law.survival(np.maximum(waits - margin, 0)) == 0) & (waits > margin) | (
                is_reneged & (law.cdf(waits + margin) == 0)
            )
            yield Test.of_logic(
                "patience kept",
                int(is_breach.sum()),
                "customers wait longer, or leave sooner, than the stated patience allows",
            )
            return
        hazards = -np.log(np.maximum(law.survival(waits), 1e-300))
        count, exposure = int(is_reneged.sum()), float(hazards.sum())
        if exposure == 0:
            return
        rate = 1 / float(law.mean)
        if count == 0 and exposure > 20:
            finding = (
                "no one reneges; if some did, put them in the file, "
                "since the others' waits cannot be judged without them"
            )
            yield Test.of_logic("lost: some renege", 1, finding, is_decisive=True)
        finding = (
            statistics.rate_finding("customers renege", count / exposure, rate, count) if count else "no one reneges"
        )
        edges = np.r_[0, np.quantile(hazards[hazards > 0], np.linspace(0.02, 1, 50))]
        ordered = np.sort(hazards)
        below = np.searchsorted(ordered, edges)
        spent = np.r_[0, np.cumsum(ordered)][below] + edges * (len(ordered) - below)
        counts = np.histogram(hazards[is_reneged], edges)[0]
        shape = "patience has another distribution than stated, since the chance to leave changes with the time waited"
        for test in (
            statistics.rate_test("renege rate", count, exposure, rate, finding, slack=self.slack),
            statistics.evenness_test("patience distribution", counts, np.diff(spent).clip(0), shape, slack=self.slack),
        ):
            if test:
                test.causes = ("clock", *["patience distribution"] * (test.name == "renege rate"))
            yield test

    def _balking(self) -> Iterator[Test]:
        system = self.system
        if self.entries_only or system.has_orbit or (system.joins == 1 and not system.foresees):
            return
        refused = self.rows["outcome"] == TURNED_AWAY
        if system.foresees:
            assert system.patience is not None
            waits = np.concatenate([_virtual_waits(window.rows, system.servers) for window in self.windows])
            margin = 4 * self.step + 1e-7 * float(system.service.mean)
            least, most = (
                system.patience.survival(waits + margin),
                np.where(waits > margin, system.patience.survival(np.maximum(waits - margin, 0)), 1),
            )
            is_breach = np.where(refused, least == 1, most == 0)
            yield Test.of_logic(
                "threshold kept",
                int(is_breach.sum()),
                "customers balk at waits within their threshold, or accept longer ones",
                causes=LOGIC,
            )
            chances = np.where((most - least < 0.01) & (waits > margin), (least + most) / 2, 1)
        else:
            found = np.concatenate([window.found for window in self.windows])
            chances = join_chances(system, int(found.max()) + 1)[found]
        is_open = (chances > 0) & (chances < 1)
        if (variance := float((chances * (1 - chances)).sum())) > 10:
            expected, observed = float((1 - chances[is_open]).mean()), float(refused[is_open].mean())
            finding = f"{observed:.1%} of those who find every server busy balk, not {expected:.1%}"
            finding += "; were the chances to join and to balk swapped?" * (
                abs(observed + expected - 1) < abs(observed - expected) / 4
            )
            test = statistics.normal_test(
                "balking",
                expected,
                observed,
                np.sqrt(variance) / is_open.sum(),
                finding,
                allowance=self.slack + 1 / is_open.sum(),
            )
            yield replace(test, causes=LOGIC)

    def _classes(self) -> Iterator[Test]:
        shares = np.array(self.system.class_shares)
        if len(shares) > 1 and not self.entries_only:
            counts = np.bincount(self.rows["class"].astype(int), minlength=len(shares))
            finding = (
                f"the classes arrive in the shares {np.round(counts / self.count, 3).tolist()}, "
                f"not {shares.round(3).tolist()}"
            )
            yield statistics.chi_square_test("class shares", counts, shares * self.count, 0, len(shares) - 1, finding)

    def outputs(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Each measure as terms above and below the line, in the order of the run."""
        rows, system = self.rows, self.system
        is_joined = rows["outcome"] != TURNED_AWAY
        outputs: dict[str, Any] = {"mean_in_system": time_average_terms(self.paths)}
        if system.has_queue or system.has_orbit:
            outputs["mean_wait"] = (np.fmin(rows["start"], rows["end"]) - rows["arrival"], is_joined)
        if system.loses_renegers and not self.entries_only:
            outputs["renege_probability"] = (rows["outcome"] == RENEGED, np.ones(self.count))
        if not self.entries_only and not is_joined.all() and (system.places == UNLIMITED or system.joins == 1):
            outputs["balk_probability" if system.places == UNLIMITED else "blocking"] = (
                ~is_joined,
                np.ones(self.count),
            )
        return outputs


def _gaps(arrivals: np.ndarray) -> np.ndarray:
    """Where one replication ends and the next begins, an ordinary gap stands in."""
    gaps = np.diff(arrivals)
    if (is_seam := gaps < 0).any():
        gaps[is_seam] = np.median(gaps)
    return gaps


def _can_refuse(system: System) -> bool:
    is_choosy = system.places < UNLIMITED or system.joins != 1 or system.foresees
    return system.servers < UNLIMITED and not system.has_orbit and is_choosy


def _with_outcomes_settled(system: System, rows: Columns) -> Columns:
    """Someone who left unserved at once was turned away, or reneged too quickly for the written times to show."""
    outcome = rows["outcome"]
    if not (is_open := outcome == LEFT_AT_ONCE).any():
        return rows
    can_renege = system.waits_run_out
    settled = np.where(is_open, RENEGED if can_renege and not _can_refuse(system) else TURNED_AWAY, outcome)
    return Columns(rows.arrays | {"outcome": settled, "may_have_reneged": is_open & can_renege})


def _virtual_waits(rows: Columns, servers: int) -> np.ndarray:
    """The wait that each customer had, or would have had. Infinite until every server has been seen."""
    free_at: list[float] = []
    waits = []
    for arrival, start, end, outcome in zip(*(rows[name].tolist() for name in ("arrival", "start", "end", "outcome"))):
        if outcome == SERVED:
            waits.append(start - arrival)
            (heapq.heappush if len(free_at) < servers else heapq.heappushpop)(free_at, end)
        else:
            waits.append(max(free_at[0] - arrival, 0) if len(free_at) == servers else np.inf)
    return np.array(waits)


def _merged(by_replication: list[list[Test]]) -> list[Any]:
    """One test of each name: the first that failed, with the breaches of all replications."""
    merged: dict[str, Test] = {}
    for test in (test for tests in by_replication for test in tests):
        earlier = merged.get(test.name)
        merged[test.name] = (
            test
            if earlier is None
            else replace(earlier if earlier.observed else test, observed=earlier.observed + test.observed)
        )
    return list(merged.values())
