"""A look over a parameter's range, close enough that the places where targets are met show among the values tried.

Counts are tried one by one near their least value, where measures turn, and then a quarter apart. Real parameters
are tried a factor of 2 apart around the model's own value, and ever further apart beyond. A walk stops when the
measures have settled, or long after an edge with none of them coming back. Where a missed target comes nearest to
being met between two of the values, that dip is followed to its bottom.
"""

from collections.abc import Iterator
from itertools import chain, pairwise, zip_longest

from queuecalc.arithmetic.kinds import Number
from queuecalc.errors import ConvergenceError, LimitError
from queuecalc.planning.targets import Target
from queuecalc.planning.trials import Trials

_WIDEST = 1e150  # real parameters are searched between this and its inverse, and at 0
_COUNTS_ONE_BY_ONE = 40
_CLOSE_STEPS = 10
_IDLE_STEPS = 6


class Survey:
    def __init__(self, trials: Trials, *, wants_least: bool, is_monotone: bool) -> None:
        self._trials, self._wants_least, self._is_monotone = trials, wants_least, is_monotone
        start = self._first_valid()
        self._tried = {start}
        if is_monotone:
            self._walk_to_the_edge(start)
            return
        if trials.is_whole:
            start = self._least_valid(start)
            self._tried = {start}
        directions = [True] if trials.is_whole else [not wants_least, wants_least]
        walks = [self._walk(start, up=up) for up in directions]
        paused = [walk for walk in walks if next(walk, False)]
        for walk in paused:
            while not self._has_edge() and next(walk, False):
                pass
        for target in trials.targets:
            self._follow_dips(target)

    @property
    def values(self) -> list[Number]:
        """In rising order. The model can be solved at each."""
        return sorted(self._tried)

    def _first_valid(self) -> Number:
        trials = self._trials
        guess = trials.convert(trials.guess if trials.domain.least <= trials.guess <= trials.domain.most else 0.5)
        guess = max(guess, trials.convert(trials.domain.least)) if trials.is_whole else guess
        outward = zip_longest(self._long_steps(guess, up=True), self._long_steps(guess, up=False))
        for value in chain([guess], chain.from_iterable(outward)):
            if value is not None and trials.has_values(value):
                return value
        raise trials.failure(guess) or ConvergenceError(f"no {trials.vary} gives a model that can be solved")

    def _least_valid(self, start: Number) -> Number:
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
        if self._is_monotone:
            yield from self._long_steps(start, up=up)
        elif self._trials.is_whole:
            distance, most = 0, int(min(self._trials.domain.most, _WIDEST))
            while start + distance < most:
                distance += 1 if distance < _COUNTS_ONE_BY_ONE else distance // 4
                yield min(start + distance, most)
        else:
            yield from self._long_steps(start, up=up, close_steps=_CLOSE_STEPS)

    def _valid_steps(self, start: Number, *, up: bool) -> Iterator[Number]:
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

    def _walk_to_the_edge(self, start: Number) -> None:
        """Both ways in turn, until the one target changes between met and missed."""
        trials = self._trials
        is_met = trials.meets_all(start)
        for value in chain.from_iterable(zip_longest(*(self._valid_steps(start, up=up) for up in (True, False)))):
            if value is not None:
                self._tried.add(value)
                if trials.meets_all(value) != is_met:
                    return

    def _walk(self, start: Number, *, up: bool) -> Iterator[bool]:
        """It pauses where the measures have long led away from any change, and is taken up again if need be."""
        trials, previous = self._trials, start
        has_moved, still_steps, idle_steps = False, 0, 0
        for value in self._valid_steps(start, up=up):
            self._tried.add(value)
            if up == self._wants_least and trials.meets_all(value) and not trials.meets_all(self._preferred_end):
                return  # the answer lies behind
            if trials.is_whole and value - start < _COUNTS_ONE_BY_ONE:
                has_moved = has_moved or not self._is_still(previous, value)
            else:
                still_steps = still_steps + 1 if self._is_still(previous, value) else 0
                has_moved = has_moved or not still_steps
                idle_steps = 0 if self._could_change(previous, value) else idle_steps + 1
            if has_moved and still_steps >= 3 and not self._leads_to_zero(up):
                return
            if idle_steps >= _IDLE_STEPS:
                yield True
            previous = value

    @property
    def _preferred_end(self) -> Number:
        return min(self._tried) if self._wants_least else max(self._tried)

    def _leads_to_zero(self, up: bool) -> bool:
        """Whether the walk ends at a value that may itself be the answer, such as a probability of 0."""
        return not self._trials.is_whole and not up and self._trials.domain.least == 0

    def _is_still(self, previous: Number, value: Number) -> bool:
        excess = self._trials.excess
        return all(
            abs(excess(t, value) - excess(t, previous)) <= max(t.noise, abs(excess(t, value)) / 10**13)
            for t in self._trials.targets
        )

    def _could_change(self, previous: Number, value: Number) -> bool:
        """Whether the step crossed a bound, or led toward a change between meeting every target and not."""
        trials = self._trials
        if trials.meets_all(value) != trials.meets_all(previous):
            return True
        nearing = {t: abs(trials.excess(t, value)) < abs(trials.excess(t, previous)) - t.noise for t in trials.targets}
        missed = [target for target in trials.targets if not trials.meets(target, value)]
        return all(nearing[target] for target in missed) if missed else any(nearing.values())

    def _has_edge(self) -> bool:
        meets = self._trials.meets
        return all(any(meets(t, value) for value in self._tried) for t in self._trials.targets) and any(
            meets(t, a) != meets(t, b) for a, b in pairwise(self.values) for t in self._trials.targets
        )

    def _follow_dips(self, target: Target) -> None:
        values, excess = self.values, self._trials.excess
        for low, best, high in zip(values, values[1:], values[2:]):
            rises = [excess(target, side) - excess(target, best) for side in (low, high)]
            if excess(target, best) > 0 and min(rises) >= 0 and max(rises) > 1e3 * target.noise:
                self._descend(target, low, best, high)

    def _descend(self, target: Target, low: Number, best: Number, high: Number) -> None:
        """Halve the wider side of the best value, until the target is met or the bottom is reached."""
        trials = self._trials
        while not trials.meets(target, best) and high - low > (2 if trials.is_whole else best / 10**8):
            side = high if high - best > best - low else low
            middle = (best * side) ** 0.5 or best / 2
            value = (best + side) // 2 if trials.is_whole else middle
            if not trials.has_values(value):
                return
            self._tried.add(value)
            if trials.excess(target, value) < trials.excess(target, best):
                low, best, high = (best, value, high) if value > best else (low, value, best)
            else:
                low, high = (low, value) if value > best else (value, high)
