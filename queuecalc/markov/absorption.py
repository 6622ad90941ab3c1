"""The law of the time until a chain ends, in floats, at many times at once.

Every number in it is a sum of products of probabilities, so both tails keep their relative accuracy. A time is a whole
number of short steps and a remainder. The remainder is covered by uniformization, and the steps by the matrices for 1,
2, 4, ... of them, so a long time costs only its logarithm.
"""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from queuecalc.arithmetic.types import FloatArray, Number


class AbsorptionTime:
    def __init__(self, initial: FloatArray, moves: FloatArray, exits: FloatArray) -> None:
        """`moves` has the rates between the states, and nothing on its diagonal. `initial` need not add up to 1."""
        self._initial, self._totals = np.r_[initial, 0], moves.sum(axis=1) + exits
        self._rate = 1.5 * self._totals.max()  # the margin keeps each chance of staying accurate
        self._jump = np.zeros((len(initial) + 1,) * 2)  # its last state is the end
        self._jump[:-1] = np.column_stack([moves + np.diag(self._rate - self._totals), exits]) / self._rate
        self._jump[-1, -1] = 1
        self._powers: list[FloatArray] = []

    @classmethod
    def of_moves(
        cls, initial: Sequence[Number], moves: Mapping[tuple[int, int], Number], exits: Sequence[Number]
    ) -> Self:
        matrix = np.zeros((len(exits), len(exits)))
        for move, rate in moves.items():
            matrix[move] = float(rate)
        return cls(np.array(initial, dtype=float), matrix, np.array(exits, dtype=float))

    def tails(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The mass that has ended by each time, and the mass that has not."""
        steps, remainders = np.divmod(np.clip(times.ravel(), 0, 1e300 / max(self._rate, 1)) * self._rate, 1)
        laws, level = self._after(np.tile(self._initial, (len(steps), 1)), remainders[:, None]), 0
        while steps.any():
            power = self._power(level)
            if not power[:-1, :-1].any():  # by then it has surely ended
                laws[steps > 0] = laws[steps > 0] @ power
                break
            steps, is_odd = np.divmod(steps, 2)
            laws[is_odd > 0] = laws[is_odd > 0] @ power
            level += 1
        return laws[:, -1].reshape(times.shape)[()], laws[:, :-1].sum(axis=1).reshape(times.shape)[()]

    def _after(self, laws: FloatArray, jumps: FloatArray | float) -> FloatArray:
        """After a time in which at most one jump is expected. The series goes on until no entry changes."""
        total, term, count = laws.copy(), laws, 0
        while (term > 1e-17 * total + 1e-305).any():
            count += 1
            term = term @ self._jump * (jumps / count)
            total += term
        return total * np.exp(-jumps)

    def _power(self, level: int) -> FloatArray:
        """The chances of each move in 2^level steps."""
        powers = self._powers
        while len(powers) <= level:
            power = powers[-1] @ powers[-1] if powers else self._after(np.eye(len(self._jump)), 1.0)
            power /= power.sum(axis=1, keepdims=True)  # else each squaring would double the rounding
            power[power < 1e-305] = 0
            powers = self._powers = [*powers, power]  # a new list, since other threads may be reading the old
        return powers[level]

    def sample(self, random: np.random.Generator, size: int) -> FloatArray:
        chances = self._jump[:-1] * (1 - np.eye(*self._jump[:-1].shape))
        thresholds = np.cumsum(chances / chances.sum(axis=1, keepdims=True), axis=1)[:, :-1]
        states = random.choice(len(self._totals), size, p=self._initial[:-1] / self._initial.sum())
        times, going = np.zeros(size), np.arange(size)
        while len(going):
            times[going] += random.standard_exponential(len(going)) / self._totals[states]
            states = (random.random((len(going), 1)) >= thresholds[states]).sum(axis=1)
            going, states = going[states < len(self._totals)], states[states < len(self._totals)]
        return times
