"""The law of PH/PH/c, and what its arrivals find. A state is (phase of the arrival, spread of the servers)."""

from collections.abc import Iterator

import numpy as np

from queuecalc.arithmetic.domains import has_symbols
from queuecalc.arithmetic.kinds import Arithmetic, Number
from queuecalc.arithmetic.types import NumberArray
from queuecalc.errors import IrrationalError
from queuecalc.markov import levels
from queuecalc.markov.dense import cancelled, identity, matrix_of, vector, zeros
from queuecalc.markov.laws import UNBOUNDED, Law
from queuecalc.markov.levels import Level
from queuecalc.modelling.base import cached
from queuecalc.modelling.distributions.base import Phases
from queuecalc.modelling.phase_counts import BusyServers, reached
from queuecalc.modelling.waits.matrix import MatrixWaits, Queued
from queuecalc.modelling.waits.measures import Tails
from queuecalc.modelling.waits.uniformized import ByJumps


def _kronecker(outer: NumberArray, inner: NumberArray) -> NumberArray:
    """NumPy's own takes longer than all the rest for small matrices."""
    product = outer[:, None, :, None] * inner[None, :, None, :]
    return product.reshape(len(outer) * len(inner), -1)


class PhaseQueue(Law):
    """`finding_a_server`, `finding_a_place` and `finding_no_room` are shares of the arrivals."""

    first: Number
    mean: Number
    variance: Number
    mean_waiting: Number
    mean_busy: Number
    finding_a_server: Number
    finding_a_place: Number
    finding_no_room: Number

    def __init__(self, arithmetic: Arithmetic, arrival: Phases, service: Phases, servers: int) -> None:
        self._arithmetic, self._servers, self._service = arithmetic, servers, reached(service)
        initial, moves, exits = reached(arrival)
        self._first_phase, self._arrival_rates = vector(arithmetic, initial), vector(arithmetic, exits)
        self._arrival_moves = matrix_of(arithmetic, moves, len(exits), len(exits))
        self._busy = BusyServers(arithmetic, self._service, servers)
        self._changes = self._busy.within(servers)
        self._handovers = self._busy.ends(servers) @ self._busy.starts(servers - 1)  # the next customer starts at once
        self._lower = [self._level(busy) for busy in range(servers + 1)]
        self._queueing = self._lower[-1]._replace(down=self._by_servers(self._handovers))

    def _by_servers(self, rates: NumberArray) -> NumberArray:
        return _kronecker(identity(self._arithmetic, len(self._first_phase)), rates)

    def _level(self, busy: int) -> Level:
        changes = self._busy.within(busy)
        same = identity(self._arithmetic, len(changes))
        starts = self._busy.starts(busy) if busy < self._servers else same
        return Level(
            self._by_servers(self._busy.ends(busy)) if busy else None,
            _kronecker(self._arrival_moves, same) + self._by_servers(changes),
            _kronecker(np.outer(self._arrival_rates, self._first_phase), starts),
        )

    def _arriving(self, weights: NumberArray) -> NumberArray:
        """The rate of arrivals that find each spread of the servers."""
        return self._arrival_rates @ weights.reshape(len(self._arrival_rates), -1)

    def _sum(self, terms: list[Number]) -> Number:
        return self._arithmetic.number(sum(terms, self._arithmetic.zero))

    def _require_number(self, *states: int) -> None:
        if has_symbols(*states):
            raise IrrationalError("this has no closed form in a symbolic state; give it as a whole number")

    def found(self, state: int) -> Number:
        raise NotImplementedError

    def wait(self, time: Number) -> Tails:
        raise NotImplementedError

    def response(self, time: Number) -> Tails:
        raise NotImplementedError


class EndlessPhaseQueue(PhaseQueue):
    def __init__(self, arithmetic: Arithmetic, arrival: Phases, service: Phases, servers: int) -> None:
        super().__init__(arithmetic, arrival, service, servers)
        returns = levels.returns_from_above(arithmetic, self._queueing)
        times = levels.times_before_leaving_down(self._queueing, returns)
        # The level at which every server has just become busy leaves downward at the same rates as those above it.
        *lower, full = levels.level_weights(arithmetic, self._lower, times)
        self._ratio = self._queueing.up @ times
        self._sums = levels.geometric_sum(arithmetic, self._ratio)
        all_busy = full @ self._sums
        total = self._sum([*(weights.sum() for weights in lower), all_busy.sum()])
        self._full, self._shares = full / total, [arithmetic.number(weights.sum() / total) for weights in lower]
        self._set_moments(all_busy / total)

        arriving = [self._arriving(weights).sum() / total for weights in lower]
        waiting = self._arriving(all_busy).sum() / total
        self._arrivals = self._sum([*arriving, waiting])
        self._found = [arithmetic.number(rate / self._arrivals) for rate in arriving]
        self.finding_a_server, self.finding_a_place = (
            self._sum(self._found),
            arithmetic.number(waiting / self._arrivals),
        )
        self.finding_no_room, self._times = arithmetic.zero, times

    def _set_moments(self, all_busy: NumberArray) -> None:
        number, servers = self._arithmetic.number, self._servers
        waiting = all_busy @ self._ratio @ self._sums
        pairs = number((waiting @ self._ratio @ self._sums).sum())  # the mean of j (j - 1) / 2, with j waiting
        busy_share, self.mean_waiting = number(all_busy.sum()), number(waiting.sum())
        self.first = self._shares[0]
        self.mean_busy = self._sum([k * share for k, share in enumerate(self._shares)]) + servers * busy_share
        self.mean = self.mean_busy + self.mean_waiting
        below, gap = (
            self._sum([(k - self.mean) ** 2 * share for k, share in enumerate(self._shares)]),
            servers - self.mean,
        )
        self.variance = below + busy_share * gap**2 + (2 * gap + 1) * self.mean_waiting + 2 * pairs

    def _with_waiting(self, count: int) -> tuple[NumberArray, NumberArray]:
        """The weights with this many waiting, and with fewer, by squaring."""
        weights, fewer = self._full, self._full * 0
        power, below_power = self._ratio, identity(self._arithmetic, len(self._ratio))
        while count:
            if count & 1:
                weights, fewer = weights @ power, fewer + weights @ below_power
            power, below_power, count = power @ power, below_power + below_power @ power, count >> 1
        return weights, fewer

    def pmf(self, state: int) -> Number:
        self._require_number(state)
        if state < self._servers:
            return self._shares[state]
        return self._arithmetic.number(self._with_waiting(state - self._servers)[0].sum())

    def found(self, state: int) -> Number:
        if state < self._servers:
            return self._found[state]
        return self._arithmetic.number(
            self._arriving(self._with_waiting(state - self._servers)[0]).sum() / self._arrivals
        )

    def between(self, low: int, high: int) -> Number:
        """From 0 or without end, which is all that the measures ask."""
        self._require_number(low, high)
        if high == UNBOUNDED:
            beyond = self._with_waiting(max(low - self._servers, 0))[0] @ self._sums
            return self._sum([*self._shares[low:], beyond.sum()])
        return self._sum([*self._shares[: high + 1], self._with_waiting(max(high + 1 - self._servers, 0))[1].sum()])

    @cached
    def _waits(self) -> MatrixWaits:
        arithmetic, count, size = self._arithmetic, len(self._first_phase), len(self._changes)
        # From one arrival that waits to the next that finds one more: the ratio of what arrivals find.
        by_first_phase = (self._first_phase @ self._times.reshape(count, -1)).reshape(size, count, size)
        ratio = self._arrival_rates @ by_first_phase
        starts = self._handovers.sum(axis=1)
        queued = Queued(
            self._arriving(self._full) / self._arrivals,
            self._changes + ratio @ self._handovers,
            self._changes.sum(axis=1) + starts,
            starts,
            levels.geometric_sum(arithmetic, ratio).sum(axis=1),
        )
        return MatrixWaits(arithmetic, self.finding_a_server, queued, self._service)

    def wait(self, time: Number) -> Tails:
        return self._waits.wait(time)

    def response(self, time: Number) -> Tails:
        return self._waits.response(time)


class FinitePhaseQueue(PhaseQueue):
    def __init__(self, arithmetic: Arithmetic, arrival: Phases, service: Phases, servers: int, capacity: int) -> None:
        super().__init__(arithmetic, arrival, service, servers)
        chain = [*self._lower, *[self._queueing] * (capacity - servers)]
        top = chain[-1] = Level(chain[-1].down, chain[-1].within + chain[-1].up, None)  # an arrival is lost
        weights = levels.level_weights(arithmetic, chain, levels.times_before_leaving_down(top, None))
        arriving = [self._arriving(each) for each in weights]
        by_level, arriving_by_level = (
            cancelled(vector(arithmetic, [x.sum() for x in part])) for part in (weights, arriving)
        )
        total, arrivals = cancelled(vector(arithmetic, [by_level.sum(), arriving_by_level.sum()])).tolist()
        self._shares = shares = cancelled(by_level / total).tolist()
        self._found = cancelled(arriving_by_level / arrivals).tolist()
        self.finding_a_server, self.finding_a_place = (
            self._sum(self._found[:servers]),
            self._sum(self._found[servers:-1]),
        )
        self.finding_no_room, self.first = self._found[-1], shares[0]
        self.mean_busy = self._sum([min(k, servers) * share for k, share in enumerate(shares)])
        self.mean_waiting = self._sum([j * share for j, share in enumerate(shares[servers:])])
        self.mean = self.mean_busy + self.mean_waiting
        self.variance = self._sum([(k - self.mean) ** 2 * share for k, share in enumerate(shares)])
        self._waiting_rates, self._arrivals = arriving[servers:-1], arrivals

    def pmf(self, state: int) -> Number:
        return self.between(state, state)

    def found(self, state: int) -> Number:
        return self._sum(self._found[state : state + 1])

    def between(self, low: int, high: int) -> Number:
        self._require_number(low, high)
        return self._sum(self._shares[low : min(high + 1, len(self._shares))])

    def _followed(self, *, through_service: bool) -> ByJumps:
        """One who joins, by how many are ahead and the spread of the servers, and then by the phase of its service."""
        arithmetic, (initial, moves, exits) = self._arithmetic, self._service
        arithmetic.require_approximate("the law of a time in phases")
        starts, ends = self._handovers.sum(axis=1), vector(arithmetic, exits)
        own_moves = matrix_of(arithmetic, moves, len(exits), len(exits))
        leaving, own_leaving = self._changes.sum(axis=1) + starts, own_moves.sum(axis=1) + ends
        rate = 1.05 * max(leaving.max(), own_leaving.max())
        stays = (self._changes + identity(arithmetic, len(leaving)) * (rate - leaving)) / rate
        own_stays = (own_moves + identity(arithmetic, len(ends)) * (rate - own_leaving)) / rate
        joining = self.finding_a_server + self.finding_a_place

        def after_each_jump() -> Iterator[Tails]:
            ahead = np.array([*self._waiting_rates, zeros(arithmetic, len(leaving))]) / (self._arrivals * joining)
            served, ended, started = zeros(arithmetic, len(ends)), arithmetic.zero, self.finding_a_server / joining
            while True:
                if through_service:
                    served = served + vector(arithmetic, initial) * started
                else:
                    ended += started
                yield arithmetic.number(ended), arithmetic.number(ahead.sum() + served.sum())
                ended, served, started = ended + served @ ends / rate, served @ own_stays, ahead[0] @ starts / rate
                ahead[:-1] = ahead[:-1] @ stays + ahead[1:] @ self._handovers / rate

        return ByJumps(arithmetic, rate, after_each_jump())

    @cached
    def _of_wait(self) -> ByJumps:
        return self._followed(through_service=False)

    @cached
    def _of_response(self) -> ByJumps:
        return self._followed(through_service=True)

    def wait(self, time: Number) -> Tails:
        return self._of_wait.tails(time)

    def response(self, time: Number) -> Tails:
        return self._of_response.tails(time)
