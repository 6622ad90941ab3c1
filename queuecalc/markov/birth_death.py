"""The steady state of a birth-death chain whose rates come from any functions."""

from collections.abc import Callable

from queuecalc import limits
from queuecalc.arithmetic.kinds import Arithmetic, Number
from queuecalc.errors import InputError, LimitError, UnstableError
from queuecalc.markov.laws import UNBOUNDED, TableLaw, weights_from_ratios

Rate = Callable[[int], Number]
_FARTHEST_PROBE = 10**9


class ListedLaw(TableLaw):
    """Lists states until the top, a birth rate of zero, or a tail too small to matter.

    `tail_bound` bounds the share left out. It holds if no later ratio of birth to death rate exceeds the
    largest one found by `_ratio_beyond`: no finite look at an arbitrary function can promise more.
    """

    def __init__(self, arithmetic: Arithmetic, up: Rate, down: Rate, top: Number = UNBOUNDED) -> None:
        self.up, self.tail_bound = up, arithmetic.zero
        limit = min(arithmetic.term_limit, limits.LISTED_STATES)
        if top != UNBOUNDED:
            limits.enforce(top, limit, f"listed states in {arithmetic.kind} arithmetic")
        may_cut = top == UNBOUNDED and arithmetic.epsilon is not None
        ratios: list[Number] = []
        share, next_look = arithmetic.one, 2  # the newest state's share of the states from 1 up to it
        while (state := len(ratios)) < top and (birth := up(state)) != 0:
            if may_cut and state >= next_look and (share < arithmetic.epsilon / 1000 or state == 1000):
                beyond, next_look = _ratio_beyond(up, down, state), state + 1 + state // 8
                if beyond < 1 and share * beyond / (1 - beyond) ** 3 < arithmetic.epsilon / 1000:
                    self.tail_bound = share * beyond / (1 - beyond)
                    break
            if state >= limit:
                arithmetic.require_approximate("the sum of the infinite series")
                raise LimitError(f"the tail is still not negligible after {limit:,} states; give the chain a capacity")
            ratios.append(birth / down(state + 1))
            if may_cut and state > 0:
                share = max(share * ratios[-1] / (1 + share * ratios[-1]), arithmetic.epsilon**8)
        super().__init__(arithmetic, weights_from_ratios(arithmetic, ratios), down, top)

    def pmf(self, state: Number) -> Number:
        last = len(self.weights) - 1
        if self.tail_bound == 0 or state <= last:
            return super().pmf(state)
        assert self.down is not None
        probability = super().pmf(last)
        for k in range(last, state):
            limits.enforce(k, limits.LISTED_STATES, "listed states")
            probability *= self.up(k) / self.down(k + 1)
            if probability == 0:
                break
        return probability

    def probabilities_down_to(self, floor: float) -> list[Number]:
        """p(0), p(1), ... on past the cut, until they are negligible beside the floor."""
        assert self.down is not None
        shares = [weight / self.total for weight in self.weights]
        while self.tail_bound != 0 and shares[-1] / floor > self.arithmetic.epsilon:
            limits.enforce(len(shares), limits.LISTED_STATES, "listed states")
            shares.append(shares[-1] * self.up(len(shares) - 1) / self.down(len(shares)))
        return shares

    def between(self, low: Number, high: Number) -> Number:
        listed = super().between(low, high)
        if self.tail_bound == 0 or listed > 0.001:
            return listed
        up, down = self.up, self.down
        assert down is not None
        # So small a sum is listed afresh from its own first state, to keep its relative accuracy.
        part = ListedLaw(self.arithmetic, lambda k: up(low + k), lambda k: down(low + k), high - low)
        return listed if part.first < 1e-100 else self.pmf(low) / part.first


def _ratio_beyond(up: Rate, down: Rate, state: int) -> Number:
    """The largest ratio at the next hundred states and at states a quarter apart from there on."""
    ratios: list[Number] = []
    probe = state
    while probe < _FARTHEST_PROBE:
        try:
            birth, death = up(probe), down(probe + 1)
        except (OverflowError, InputError):  # such as 2.0**k, or 100 - k past the chain's end
            return max(ratios, default=1)
        ratios.append(birth / death)
        if max(birth, death) > 1e200:  # the trend is plain by now
            break
        if ratios[-1] == 0:
            return max(ratios)
        probe += 1 if probe < state + 100 else probe // 4
        if probe > 2 * state + 1000 and ratios[-1] < 1e-300:
            break
    if min(ratios[-10:]) >= 1:
        raise UnstableError(
            "births keep up with deaths however large the state, so no steady state can be found; "
            "lower the birth rates or give a capacity"
        )
    return max(ratios)
