"""Waits and response times that are made of exponential phases, in floats or digits."""

from typing import NamedTuple

import numpy as np

from queuecalc import limits
from queuecalc.arithmetic.kinds import FLOATS, Arithmetic, Number
from queuecalc.arithmetic.types import NumberArray
from queuecalc.markov.dense import matrix_of, vector, zeros
from queuecalc.markov.flows import LinearFlow
from queuecalc.modelling.base import cached
from queuecalc.modelling.distributions.base import Phases
from queuecalc.modelling.waits.measures import Tails


class Queued(NamedTuple):
    """Those who wait, as a flow x' = x (gains - losses) from `initial`.

    They start service at the rate x . starts, and the share still waiting is x . weights.
    """

    initial: NumberArray
    gains: NumberArray
    losses: NumberArray
    starts: NumberArray
    weights: NumberArray


class MatrixWaits:
    def __init__(
        self,
        arithmetic: Arithmetic,
        at_once: Number,
        queued: Queued,
        service: Phases,
        first_phases: list[Number] | None = None,
    ) -> None:
        """`first_phases` is where the service of those who start at once begins, if that is not as for the others."""
        arithmetic.require_approximate("the law of a time in phases")
        most = 3_000 if arithmetic is FLOATS else 150
        limits.enforce(
            len(queued.initial) + len(service.exits), most, f"phases of the wait in {arithmetic.kind} arithmetic"
        )
        self._arithmetic, self._at_once, self._queued, self._service = arithmetic, at_once, queued, service
        self._first_phases = vector(arithmetic, first_phases or service.initial)

    @cached
    def _of_wait(self) -> LinearFlow:
        size = len(self._queued.initial)
        gains = zeros(self._arithmetic, size + 1, size + 1)
        gains[:size, :size], gains[:size, size] = self._queued.gains, self._queued.starts
        return LinearFlow(self._arithmetic, gains, np.r_[self._queued.losses, [self._arithmetic.zero]])

    @cached
    def _of_response(self) -> LinearFlow:
        arithmetic, queued, (initial, moves, exits) = self._arithmetic, self._queued, self._service
        size, count = len(queued.initial), len(exits)
        gains = zeros(arithmetic, size + count + 1, size + count + 1)
        gains[:size, :size], gains[:size, size:-1] = queued.gains, np.outer(queued.starts, vector(arithmetic, initial))
        gains[size:-1, size:-1], gains[size:-1, -1] = (
            matrix_of(arithmetic, moves, count, count),
            vector(arithmetic, exits),
        )
        return LinearFlow(arithmetic, gains, np.r_[queued.losses, gains[size:].sum(axis=1)])

    def wait(self, time: Number) -> Tails:
        masses = self._of_wait.after(np.r_[self._queued.initial, [self._at_once]], time)
        return masses.item(-1), self._arithmetic.number(masses[:-1] @ self._queued.weights)

    def response(self, time: Number) -> Tails:
        size, none = len(self._queued.initial), [self._arithmetic.zero]
        masses = self._of_response.after(np.r_[self._queued.initial, self._first_phases * self._at_once, none], time)
        return masses.item(-1), self._arithmetic.number(masses[:size] @ self._queued.weights + masses[size:-1].sum())
