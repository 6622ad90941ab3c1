"""The distribution of the wait and its quantiles, for any queue that can give its two tails."""

from queuecalc.arithmetic.domains import BELOW_ONE, TIME
from queuecalc.arithmetic.kinds import Number
from queuecalc.arithmetic.roots import rising_root
from queuecalc.modelling.base import Solution, function_of
from queuecalc.modelling.fields import D, N


class WaitingTimes(Solution[N, D]):
    """The distribution of the time in the queue of those who join, served or not."""

    mean_wait: Number

    def _wait(self, time: Number) -> tuple[Number, Number]:
        """P(wait <= time) and P(wait > time)."""
        raise NotImplementedError

    @function_of(TIME)
    def wait_cdf(self, time: Number) -> Number:
        """The share of those who join that have left the queue, served or not, within the time."""
        return self._wait(self._arithmetic.number(time))[0]

    @function_of(TIME)
    def wait_tail(self, time: Number) -> Number:
        """The share of those who join that wait longer than the time, accurate however small."""
        return self._wait(self._arithmetic.number(time))[1]

    @function_of(BELOW_ONE, is_probability=False)
    def wait_quantile(self, level: Number) -> Number:
        """The least time within which this share of those who join have left the queue."""
        arithmetic = self._arithmetic
        rest, level = arithmetic.number(1 - arithmetic.unrounded(level)), arithmetic.number(level)
        return self._wait_quantile(level, rest)

    def _wait_quantile(self, level: Number, rest: Number) -> Number:
        def excess(time: Number) -> Number:
            within, beyond = self._wait(time)
            return within - level if level < 0.5 else rest - beyond

        arithmetic = self._arithmetic
        if arithmetic.kind != "symbolic" and excess(arithmetic.zero) >= 0:
            return arithmetic.zero
        arithmetic.require_approximate("a quantile of the wait")
        return rising_root(excess, self.mean_wait, arithmetic.epsilon)
