"""Judging a trace of a count: the moves up and down against the time at each level, which needs no warm-up."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from queuecalc.errors import InputError
from queuecalc.files.runs import Columns
from queuecalc.modelling.distributions import Exponential
from queuecalc.modelling.system import UNLIMITED, System
from queuecalc.verification import statistics
from queuecalc.verification.paths import LOGIC, Path, arrival_tests, join_chances, joined, time_average_terms
from queuecalc.verification.report import Test


def settled(rows: Columns, column: str, *, keep_instants: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The times of the changes and the states after them, with the last time as the end of the run."""
    times, states = rows["time"], rows[column]
    if (falls := np.flatnonzero(np.diff(times) < 0)).size:
        if len(np.unique(times)) < len(times):
            raise InputError(
                f"line {rows['line'][falls[0] + 1]}: the time goes back; sort the trace, "
                "or give each run its number in a column replication"
            )
        times, states = np.sort(times), states[np.argsort(times)]
    is_kept = np.r_[np.diff(times) > 0, True] | keep_instants
    times, states = times[is_kept], states[is_kept]
    is_change = np.r_[True, states[1:] != states[:-1]]
    is_change[-1] = True
    return times[is_change], states[is_change]


def stay_test(stays: np.ndarray, subject: str, slack: float) -> Test | None:
    """`stays` are measured in each state's stated mean stay."""
    if len(stays) < statistics.LEAST_SAMPLE:
        return None
    test = statistics.shape_test("time between events", stays, Exponential(mean=1), subject, step=0, slack=slack)
    return replace(test, causes=(*LOGIC, "arrival", "departure", "moves", "rate of"))


class CountTrace:
    """The number present, or the number waiting, which shows the state only while it is above 0."""

    def __init__(self, system: System, replications: Sequence[Columns], column: str, step: float) -> None:
        self.system, self.replications, self.is_queue = system, replications, column == "in_queue"
        if self.is_queue and not system.has_queue:
            raise InputError("the trace is of a queue, but the model has none; trace the number in the system")
        self.column, self.paths = column, []
        for rows in replications:
            # Finely written, two rows of one time are bookkeeping. Coarsely written, they are two events.
            times, counts = settled(rows, column, keep_instants=step * len(rows["time"]) > 0.005 * np.ptp(rows["time"]))
            if counts.max() > 10**7:
                raise InputError(
                    f"a count of {counts.max():.3g} is not a number of customers; "
                    "name the column with --column in_system=HEADER"
                )
            present = counts.astype(np.intc) + system.servers * self.is_queue
            self.paths.append(Path(times, present, np.r_[True, np.diff(present) > 0]))
        self.count = sum(len(path.times) - 1 for path in self.paths)
        self.time = sum(path.times[-1] - path.times[0] for path in self.paths)
        self.size = max(int(path.present.max()) for path in self.paths) + 1
        self.slack = step * self.count / self.time * (2 if self.is_queue else 1) if self.time else 0.0
        self.is_markov = system.is_exponential
        self.is_markov &= not (system.foresees or system.retry or system.has_orbit or max(system.sizes) > 1)

    def departure_rates(self, system: System) -> np.ndarray:
        present = np.arange(self.size) + (system.servers - self.system.servers) * self.is_queue
        busy = np.minimum(present, system.servers)
        rates = busy / float(system.service.mean) + (present - busy) / float(
            system.patience.mean if system.patience else np.inf
        )
        return rates * self._is_seen

    @property
    def _is_seen(self) -> np.ndarray:
        return np.arange(self.size) > (self.system.servers if self.is_queue else -1)

    def _by_state(self, direction: int) -> np.ndarray:
        moves = (
            np.bincount(p.present[:-1], np.maximum(direction * np.diff(p.present), 0), self.size) for p in self.paths
        )
        return sum(moves, np.zeros(self.size)) * self._is_seen

    @cached_property
    def _time_in(self) -> np.ndarray:
        return sum(
            (path.exposed(np.ones(self.size), path.is_arrival)[0][0] for path in self.paths), np.zeros(self.size)
        )

    def tests(self) -> list[Test]:
        tests: list[Test | None] = [*self._logic()]
        if self.time > 0 and self.is_markov:
            tests += [*self._arrivals(), *self._departures()]
        return [test for test in tests if test is not None]

    def _logic(self) -> Iterator[Test]:
        system = self.system
        most = min(UNLIMITED if system.has_orbit else system.servers + system.places, system.sources or UNLIMITED)
        if most < UNLIMITED:
            finding = f"{self.size - 1} customers were present at once, the model allows {most}"
            yield Test.of_logic(
                "capacity not exceeded", sum(int((path.present > most).sum()) for path in self.paths), finding
            )
        if "busy" in self.replications[0] and not self.is_queue and not system.has_orbit:
            is_lasting = [np.r_[np.diff(rows["time"]) > 0, False] for rows in self.replications]
            busy, present = (
                np.concatenate([rows[name][kept] for rows, kept in zip(self.replications, is_lasting)])
                for name in ("busy", self.column)
            )
            finding = (
                f"{busy.max(initial=0):.0f} customers were in service at once, the model has {system.servers} servers"
            )
            yield Test.of_logic("servers not exceeded", int((busy > system.servers).sum()), finding)
            yield Test.of_logic(
                "idle servers",
                int((busy < np.minimum(present, system.servers)).sum()),
                "customers waited while a server was idle",
            )
        if self.is_markov:
            jumps = sum(int((np.abs(np.diff(path.present)) > 1).sum()) for path in self.paths)
            allowed = 5 + 3 * self.slack * self.count  # rounding can give two events one time
            finding = (
                f"the count jumps by more than one at {jumps:,} moments: a ticking clock, batches, "
                "or events missing from the trace"
            )
            yield Test.of_logic("clock: one event at a time", jumps * (jumps > allowed), finding)

    def _arrivals(self) -> Iterator[Test | None]:
        system = self.system
        if self.is_queue:  # an empty queue hides the state, so it is given no exposure and its moves no count
            chances = join_chances(system, self.size)
            hidden = replace(
                system, servers=0, places=UNLIMITED, joins=lambda n: max(chances[n] * (n > system.servers), 1e-300)
            )
            paths = [
                path._replace(is_arrival=path.is_arrival & (path.present > system.servers + 1)) for path in self.paths
            ]
            yield from arrival_tests(hidden, paths, entries_only=True, step=0, slack=self.slack)
        else:
            yield from arrival_tests(system, self.paths, entries_only=True, step=0, slack=self.slack)

    def _departures(self) -> Iterator[Test | None]:
        system, counts, rates = self.system, self._by_state(-1), self.departure_rates(self.system)
        exposures = rates * self._time_in
        if not exposures.any():
            return
        count, rate = int(counts.sum()), 1 / float(system.service.mean)
        subject = "customers leave" if system.patience or self.is_queue else "service is"
        better = self._better_servers(counts, exposures)
        finding = better or statistics.rate_finding(subject, count / exposures.sum(), rate, count)
        by_state = better or "the rate of departures changes with the number present in a way that the model does not"
        for test in (
            statistics.rate_test("departure rate", count, exposures.sum(), rate, finding, slack=self.slack, gates=True),
            statistics.evenness_test("departure rate by state", counts, exposures, by_state, slack=self.slack),
        ):
            yield test and replace(test, causes=LOGIC, finding=finding if by_state == finding else test.finding)
        gaps = joined([path.exposed(rates, np.r_[False, np.diff(path.present) < 0])[1] for path in self.paths])
        subject = "service or patience times are not exponential: the times between departures"
        if (test := stay_test(gaps, subject, self.slack)) is not None:
            yield replace(
                test, name="time between departures", causes=LOGIC + ("departure rate",) * (by_state == finding)
            )

    def _better_servers(self, counts: np.ndarray, exposures: np.ndarray) -> str | None:
        """Another number of servers, if that fits the departures far better than another speed does."""

        def deviance(expected: np.ndarray) -> float:
            return float(2 * special.kl_div(counts, np.maximum(expected, 1e-9)).sum())

        servers, time_in = self.system.servers, self._time_in
        others = (
            [n for n in range(max(1, servers - 10), servers + 11) if n != servers]
            if servers < UNLIMITED and self.system.places
            else []
        )
        fits = {n: deviance(self.departure_rates(replace(self.system, servers=n)) * time_in) for n in others}
        best = min(fits, key=fits.__getitem__, default=None)
        if best is None or fits[best] > min(
            deviance(exposures) - 20,
            deviance(exposures * counts.sum() / exposures.sum()) + (4 if self.is_queue else -10),
        ):
            return None
        return (
            f"the departures fit {best} servers, the model has {servers}"
            + ", or else a faster or slower service" * self.is_queue
        )

    def outputs(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        name = "mean_in_queue" if self.is_queue else "mean_in_system"
        return {name: time_average_terms(self.paths, self.system.servers * self.is_queue)}
