"""Judging a chain's trace: the count of each move against the time spent in its source."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from queuecalc.files.runs import Columns
from queuecalc.verification import statistics
from queuecalc.verification.report import Test
from queuecalc.verification.traces import settled, stay_test


def places_of(chain: Any, states: np.ndarray) -> np.ndarray:
    """Each state's place in the chain, or -1, whether it is given as itself or as text."""

    def key(state: Any) -> str:
        return "".join(str(state).lower().split()).removesuffix(".0")

    by_text = {key(state): place for place, state in enumerate(chain.states)}
    known = {state: chain._index.get(state, by_text.get(key(state), -1)) for state in set(states.tolist())}
    return np.array([known[state] for state in states.tolist()], dtype=int)


class ChainTrace:
    def __init__(self, chain: Any, replications: Sequence[Columns], step: float) -> None:
        self.chain, self.size, self.unknown = chain, len(chain.states), []
        parts = []
        for rows in replications:
            places = places_of(chain, rows["state"])
            self.unknown += rows["state"][places < 0].tolist()
            times, states = settled(Columns(rows.arrays | {"place": places}), "place", keep_instants=True)
            is_known = (states[:-1] >= 0) & (states[1:] >= 0)
            parts.append((states[:-1][is_known], states[1:][is_known], np.diff(times)[is_known]))
        self.sources, self.targets, self.stays = (np.concatenate(part) for part in zip(*parts))
        self.count, self.time = int((self.sources != self.targets).sum()), float(self.stays.sum())
        self.slack = 0.0 if chain._is_discrete or not self.time else step * self.count / self.time

    def tests(self) -> list[Test]:
        names, rates = self.chain.states, sparse.csr_array(self.chain._moves.matrix)
        finding = (
            f"the trace has the state {self.unknown[0] if self.unknown else None!r}, which the chain has not; "
            "is it numbered from 0 or from 1?"
        )
        tests: list[Test | None] = [Test.of_logic("capacity: known states", len(self.unknown), finding)]
        moved = self.sources != self.targets
        counts = sparse.csr_array((np.ones(self.count), (self.sources[moved], self.targets[moved])), shape=rates.shape)
        forbidden = sparse.coo_array(counts - counts * rates.astype(bool))
        forbidden.eliminate_zeros()
        finding = (
            f"the trace moves from {names[forbidden.row[0]]!r} to {names[forbidden.col[0]]!r}, "
            "which the chain does not allow"
            if forbidden.nnz
            else ""
        )
        if forbidden.nnz and not (counts - counts * rates.T.astype(bool)).sum():
            finding += "; every move fits the transposed matrix"
        tests.append(Test.of_logic("moves allowed", int(forbidden.sum()), finding, causes=("capacity",)))
        moves, time_in = sparse.coo_array(rates), np.bincount(self.sources, self.stays, self.size)
        exposures = moves.data * time_in[moves.row]
        if exposures.any():
            observed = np.asarray(counts[moves.row, moves.col]).ravel()
            tests += self._rate_tests(moves, observed, exposures, np.asarray(rates.sum(axis=1)), moved)
        return [test for test in tests if test is not None]

    def _rate_tests(
        self, moves: Any, observed: np.ndarray, exposures: np.ndarray, totals: np.ndarray, moved: np.ndarray
    ) -> Iterator[Test | None]:
        """For a DTMC the counts are binomial, for which Poisson's law is a safe, wider stand-in."""
        names, ratio, causes = self.chain.states, self.count / exposures.sum(), ("capacity", "moves allowed")
        finding = f"the chain as a whole moves {statistics.by_percent(ratio, 'faster', 'slower')} than stated"
        rate = exposures.sum() / self.time
        whole = statistics.rate_test(
            "rate of all moves", self.count, exposures.sum(), rate, finding, slack=self.slack, gates=True
        )
        yield replace(whole, causes=(*causes, "moves, "))
        scaled = exposures * ratio
        p_values = statistics.poisson_p_value(observed, scaled, self.slack)
        worst = int(np.lexsort((-np.abs(observed - scaled), p_values))[0])
        by_size = int(np.argmax(np.abs(observed - exposures) / np.sqrt(exposures + 1)))
        source, target, stated = names[moves.row[by_size]], names[moves.col[by_size]], moves.data[by_size]
        finding = statistics.rate_finding(
            f"the move from {source!r} to {target!r} is",
            observed[by_size] / max(exposures[by_size], 1e-300),
            stated,
            int(observed[by_size]),
        )
        tried = 2 * int((exposures > 0).sum())  # doubled, since a rare state's time is itself a matter of chance
        single = statistics.rate_test(
            "moves, the worst one",
            observed[worst],
            max(scaled[worst], 1e-300),
            moves.data[worst],
            finding,
            slack=self.slack,
        )
        interval: Any = single.interval
        yield replace(
            single,
            p_value=min(1, tried * p_values[worst]),
            interval=lambda level: interval(level / tried),
            causes=causes,
        )
        if (is_common := scaled >= 10).sum() > 1:
            test = statistics.chi_square_test(
                "moves, all together",
                observed[is_common],
                scaled[is_common],
                self.slack * scaled[is_common],
                int(is_common.sum()),
                f"many rates are a little off; most of all, {finding}",
            )
            yield replace(test, causes=(*causes, "moves, the"))
        if not self.chain._is_discrete:
            stays = (self.stays * totals[self.sources])[moved]
            yield stay_test(
                stays, "the stays in a state", self.slack * totals[self.sources].max() * self.time / max(self.count, 1)
            )
            scores = statistics.bounded(stays)
            linked = statistics.correlation_test(
                "stay and destination",
                scores,
                self._ranks(moves)[moved],
                "the next state depends on how long the stay was; is one random number used for both?",
                slack=self.slack,
            )
            yield linked and replace(linked, causes=(*causes, "moves, ", "rate of", "time between"))

    def _ranks(self, moves: Any) -> np.ndarray:
        """Where each move's target lies among its source's, from -1/2 to 1/2."""
        rates = sparse.csr_array(moves)
        sums = np.cumsum(rates.data)
        before, totals = np.r_[0, sums][rates.indptr[:-1]], np.asarray(rates.sum(axis=1))
        rows = np.repeat(np.arange(self.size), np.diff(rates.indptr))
        rates.data = (sums - rates.data / 2 - before[rows]) / totals[rows] - 0.5
        return np.asarray(rates[self.sources, self.targets]).ravel()

    def outputs(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        rewards = [
            name
            for name in self.chain.rewards
            if name.startswith("mean_in_") or "empty_probability" not in self.chain.rewards
        ]
        return {
            name: (self.stays * np.array(self.chain._reward(name), float)[self.sources], self.stays)
            for name in rewards[:5]
        }
