"""Steps over a parameter's range, among the values at which the model can be solved."""

from collections.abc import Iterator
from itertools import chain, zip_longest

from queuecalc.arithmetic.kinds import Number
from queuecalc.errors import ConvergenceError, LimitError
from queuecalc.planning.trials import Trials

COUNTS_ONE_BY_ONE = 40
_WIDEST = 1e150  # real parameters are searched between this and its inverse, and at 0


class Stepper:
    def __init__(self, trials: Trials, *, close_steps: int) -> None:
        """Real values are a factor of 2 apart for `close_steps` steps. With none, counts take long steps too."""
        self._trials, self._close_steps = trials, close_steps

    def first_valid(self) -> Number:
        trials = self._trials
        guess = trials.convert(trials.guess if trials.domain.least <= trials.guess <= trials.domain.most else 0.5)
        guess = max(guess, trials.convert(trials.domain.least)) if trials.is_whole else guess
        outward = zip_longest(self._long_steps(guess, up=True), self._long_steps(guess, up=False))
        for value in chain([guess], chain.from_iterable(outward)):
            if value is not None and trials.has_values(value):
                return value
        raise trials.failure(guess) or ConvergenceError(f"no {trials.vary} gives a model that can be solved")

    def least_valid(self, start: Number) -> Number:
        least = self._trials.convert(self._trials.domain.least)
        if self._trials.has_values(least):
            return least
        return [start, *self._toward_failure(start, least)][-1]

    def _long_steps(self, value: Number, *, up: bool, close_steps: int = 0) -> Iterator[Number]:
        """To the end of the domain: some steps of a factor of 2, and then ever longer ones."""
        trials = self._trials
        least, most = trials.domain.least, min(trials.domain.most, _WIDEST)
        end = trials.convert(most) if up else trials.convert(max(least, 1 / _WIDEST) if least else 0)
        factor = 2.0
        while value < end if up else value > end:
            if trials.is_whole:
                value = min(end, 2 * value + 1) if up else max(end, value // 2)
            elif up:
                value = min(end, value * factor if value else trials.convert(1e-3))
            else:
                value = value / factor if value / factor > 1 / _WIDEST else end
            close_steps -= 1
            if close_steps < 0:
                factor = min(factor**1.3, 1e30)
            yield value

    def _steps(self, start: Number, *, up: bool) -> Iterator[Number]:
        if self._close_steps == 0:
            yield from self._long_steps(start, up=up)
        elif self._trials.is_whole:
            distance, most = 0, int(min(self._trials.domain.most, _WIDEST))
            while start + distance < most:
                distance += 1 if distance < COUNTS_ONE_BY_ONE else distance // 4
                yield min(start + distance, most)
        else:
            yield from self._long_steps(start, up=up, close_steps=self._close_steps)

    def valid_steps(self, start: Number, *, up: bool) -> Iterator[Number]:
        """Outward, and then ever closer to the first value at which the model cannot be solved."""
        good = start
        for value in self._steps(start, up=up):
            if not self._trials.has_values(value):
                if not self._is_out_of_reach(value):
                    yield from self._toward_failure(good, value)
                return
            yield (good := value)

    def _toward_failure(self, good: Number, bad: Number) -> Iterator[Number]:
        for _ in range(70):
            value = (good + bad) // 2 if self._trials.is_whole else (good + bad) / 2
            if value in (good, bad):
                return
            if self._trials.has_values(value):
                yield (good := value)
            elif self._is_out_of_reach(value):
                return
            else:
                bad = value

    def _is_out_of_reach(self, value: Number) -> bool:
        """Such a failure is slow to find, and so is the success beside it."""
        return isinstance(self._trials.failure(value), LimitError | ConvergenceError)
