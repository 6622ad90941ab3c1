"""A look over a parameter's range, close enough that the places where targets are met show among the values tried.

Counts are tried one by one near their least value, where measures turn, and then a quarter apart. Real parameters
are tried a factor of 2 apart around the model's own value, and ever further apart beyond. A walk stops when the
measures have settled, or long after an edge with none of them coming back. Where a missed target comes nearest to
being met between two of the values, that dip is followed to its bottom.
"""

from collections.abc import Iterator
from itertools import chain, pairwise, zip_longest

from queuecalc.arithmetic.kinds import Number
from queuecalc.planning.stepping import COUNTS_ONE_BY_ONE, Stepper
from queuecalc.planning.targets import Target
from queuecalc.planning.trials import Trials
from queuecalc.progress import Progress

_CLOSE_STEPS = 10
_IDLE_STEPS = 6


class Survey:
    def __init__(self, trials: Trials, *, wants_least: bool, is_monotone: bool) -> None:
        self._trials, self._wants_least = trials, wants_least
        self._stepper = Stepper(trials, close_steps=0 if is_monotone else _CLOSE_STEPS)
        self._tried: set[Number] = set()
        with Progress(f"searching over {trials.vary}"):
            self._look(is_monotone)

    def _look(self, is_monotone: bool) -> None:
        trials, wants_least = self._trials, self._wants_least
        start = self._stepper.first_valid()
        self._tried = {start}
        if is_monotone:
            self._walk_to_the_edge(start)
            return
        if trials.is_whole:
            start = self._stepper.least_valid(start)
            self._tried = {start}
        directions = [True] if trials.is_whole else [not wants_least, wants_least]
        walks = [self._walk(start, up=up) for up in directions]
        paused = [walk for walk in walks if next(walk, False)]
        for walk in paused:
            while not self._is_settled() and next(walk, False):
                pass
        for target in trials.targets:
            self._follow_dips(target)

    @property
    def values(self) -> list[Number]:
        """In rising order. The model can be solved at each."""
        return sorted(self._tried)

    def _walk_to_the_edge(self, start: Number) -> None:
        """Both ways in turn, until the one target changes between met and missed."""
        trials = self._trials
        is_met = trials.meets_all(start)
        for value in chain.from_iterable(
            zip_longest(*(self._stepper.valid_steps(start, up=up) for up in (True, False)))
        ):
            if value is not None:
                self._tried.add(value)
                if trials.meets_all(value) != is_met:
                    return

    def _walk(self, start: Number, *, up: bool) -> Iterator[bool]:
        """It pauses where the measures have long led away from any change, and is taken up again if need be."""
        trials, previous = self._trials, start
        has_moved, still_steps, idle_steps = False, 0, 0
        for value in self._stepper.valid_steps(start, up=up):
            self._tried.add(value)
            if up == self._wants_least and trials.meets_all(value) and not trials.meets_all(self._preferred_end):
                return  # the answer lies behind
            if trials.is_whole and value - start < COUNTS_ONE_BY_ONE:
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

    def _is_settled(self) -> bool:
        """A measure may fall and rise again. So where the greatest value meets the targets, an edge may lie beyond.

        That is looked for past the model's own value, and as far as the model says that it can lie.
        """
        trials, end = self._trials, self._preferred_end
        reach = max(2 * trials.guess, trials.model._farthest_edge(trials.known))
        return self._has_edge() and (self._wants_least or end >= reach or not trials.meets_all(end))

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
