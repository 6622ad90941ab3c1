"""Integrals of the density f of the virtual wait while every server is busy, for wait-based balking."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from queuecalc.arithmetic.kinds import Arithmetic, Number
from queuecalc.arithmetic.quadrature import nodes_and_weights, panel_integrals, tail_integrals, with_corners
from queuecalc.arithmetic.roots import rising_root
from queuecalc.errors import ConvergenceError
from queuecalc.models.distributions import Distribution


class Masses(NamedTuple):
    """All on one scale, on which `anchor` is the probability of exactly one free server."""

    anchor: Number
    accepted: Number  # the wait is within the customer's threshold
    declined: Number
    accepted_wait: Number  # the same two, weighed by the wait, and by the lesser of wait and threshold
    spent_wait: Number
    accepted_within: Number  # accepted, on either side of a given time
    accepted_beyond: Number
    within: Number  # everyone, on either side of it
    beyond: Number


def in_closed_form(arithmetic: Arithmetic, rate: Number, drain: Number, threshold: Number, time: Number) -> Masses:
    """Exponential service and a fixed threshold, for digits and symbols."""
    growth = rate - drain

    def between(low: Number, high: Number) -> Number:
        if growth == 0:
            return rate * (high - low)
        return rate * arithmetic.exp(growth * low) * arithmetic.expm1(growth * (high - low)) / growth

    at_threshold, accepted = rate * arithmetic.exp(growth * threshold), between(0, threshold)
    wait = rate * threshold**2 / 2 if growth == 0 else (threshold * at_threshold - accepted) / growth
    cut = arithmetic.lesser(time, threshold)
    declined, sooner, later = at_threshold / drain, between(0, cut), between(cut, threshold)
    within = sooner - declined * arithmetic.expm1(drain * (cut - time))
    beyond = later + declined * arithmetic.exp(drain * (cut - time))
    return Masses(arithmetic.one, accepted, declined, wait, wait + threshold * declined, sooner, later, within, beyond)


def _refined(compute: Callable[[int], np.ndarray], tolerance: float, most: int, *, extrapolate: bool = False) -> Masses:
    """Double the panels until the shares settle. Extrapolation removes an error that falls as their square."""
    count, coarse, previous = 512, compute(256), None
    while count <= most:
        fine = compute(count)
        value = np.maximum((4 * fine - coarse) / 3, 0) if extrapolate else fine
        previous = previous if extrapolate else coarse
        floors = np.r_[np.full(5, 1e-290), np.full(4, value[:3].sum() if extrapolate else 1e-290)]
        if previous is not None and (np.abs(value - previous) <= tolerance * np.maximum(value, floors)).all():
            return Masses(*value.tolist())
        count, coarse, previous = 2 * count, fine, value
    raise ConvergenceError(
        "the waiting-time integrals did not converge: the threshold spans too many service times; simulate the model"
    )


def for_exponential_service(rate: float, drain: float, threshold: Distribution, time: float) -> Masses:
    """f(x) = rate * anchor * exp(rate H(x) - drain x), where H is the integral of the threshold's survival."""
    corners = [*threshold._corners(), time]

    def slope(x: np.ndarray) -> np.ndarray:
        return rate * threshold.survival(x) - drain

    # The exponent is concave. It is integrated outward from its peak, on panels that grow from there and from 0.
    peak = rising_root(lambda x: -float(slope(np.array(x))), 1 / drain, 1e-16) if slope(np.array(1e-290)) > 0 else 0.0
    ladder = np.geomspace(1e-3 / (rate + drain), 1e15 / drain + peak, 1000)
    if peak * rate > 1e9 or not 1e-100 < rate / drain < 1e100:
        raise ConvergenceError("the overload is too steep to integrate in floats; ask for a number of digits")
    rough = np.unique(
        np.r_[0, np.geomspace(1e-12 / drain, ladder[-1], 600), peak - ladder, peak, peak + ladder].clip(0)
    )

    def exponents(x: np.ndarray) -> np.ndarray:
        below, above = np.r_[x[x <= peak], peak], np.r_[peak, x[x > peak]]
        rises = panel_integrals(slope, below, corners)
        return np.r_[-np.cumsum(rises[::-1])[::-1], np.cumsum(panel_integrals(slope, above, corners))]

    at_edges = exponents(rough)
    matters = np.flatnonzero(at_edges > -750)
    rough = rough[: matters[-1] + 2]

    def compute(count: int) -> np.ndarray:
        even = np.linspace(rough[max(matters[0] - 1, 0)], rough[-1], count)
        x, weights = nodes_and_weights(with_corners(np.union1d(rough, even), corners), 12)
        exponent = exponents(np.r_[0, x])
        mass, spent = (
            rate * weights * np.exp(exponent[1:]),
            np.cumsum(panel_integrals(threshold.survival, np.r_[0, x], corners)),
        )
        accepted, is_within = mass * threshold.survival(x), x <= time
        sums = [np.exp(exponent[0]), accepted.sum(), mass @ threshold.cdf(x), accepted @ x, mass @ spent]
        return np.array([*sums, *(each @ side for each in (accepted, mass) for side in (is_within, ~is_within))]) / sum(
            sums[:3]
        )

    return _refined(compute, 1e-10, 2**17)


def for_general_service(
    rate: float, servers: int, service: Distribution, threshold: Distribution, time: float, jumps: str
) -> Masses:
    """The busy servers as one, whose work comes in jumps J: Volterra's equation, solved for the mass in each cell."""
    mean = float(service.mean)
    corners = [x / servers for x in service._corners()] if jumps == "scaled" else list(service._corners())

    def jump_survival(x: np.ndarray) -> np.ndarray:
        if jumps == "scaled" or servers == 1:
            return service.survival(x * servers)
        return service.survival(x) * (tail_integrals(service.survival, x, corners) / mean) ** (servers - 1)

    reach = np.union1d(float(threshold.mean) * np.geomspace(1, 1e9, 400), threshold._corners())
    end = reach[np.argmax(threshold.survival(reach) < 1e-11)]
    if end == 0:
        declined = rate * mean / servers
        beyond = rate * tail_integrals(jump_survival, np.array([time]), corners)[0] if time else declined
        return Masses(1.0, 0.0, declined, 0.0, 0.0, 0.0, 0.0, max(declined - beyond, 0.0), beyond)

    def compute(count: int) -> np.ndarray:
        edges, width = np.linspace(0, end, count + 1), end / count
        accepts = panel_integrals(threshold.survival, edges, threshold._corners()) / width
        whole = panel_integrals(jump_survival, edges, corners)
        rising = panel_integrals(lambda x: jump_survival(x) * (x / width % 1), edges, corners)
        reaching = rate * (whole - rising + np.r_[0, rising[:-1]])[::-1].copy()  # from a cell to each later one
        anchor, mass, accepted = 1.0, np.zeros(count), np.zeros(count)
        for cell in range(count):
            inflow = rate * anchor * whole[cell] + accepted[:cell] @ reaching[count - 1 - cell : -1]
            mass[cell] = inflow / max(1 - reaching[-1] * accepts[cell], 1e-3)
            accepted[cell] = mass[cell] * accepts[cell]
            if mass[cell] > 1e100:
                anchor, mass, accepted = anchor / 1e100, mass / 1e100, accepted / 1e100
        past = tail_integrals(jump_survival, edges, corners)[::-1]
        outside = rate * (anchor * past[0] + accepted @ (past[:-1] + past[1:]) / 2)
        middles, spent = edges[1:] - width / 2, width * (np.cumsum(accepts) - accepts / 2)
        within = np.clip((time - edges[:-1]) / width, 0, 1)
        declines = panel_integrals(threshold.cdf, edges, threshold._corners()) / width
        sums = [
            accepted.sum(),
            mass @ declines + outside,
            accepted @ middles,
            mass @ spent + outside * width * accepts.sum(),
        ]
        values = np.array(
            [anchor, *sums, accepted @ within, accepted @ (1 - within), mass @ within, mass @ (1 - within) + outside]
        )
        return values / values[:3].sum()

    return _refined(compute, 1e-6, 2**16, extrapolate=True)
