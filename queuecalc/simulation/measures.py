"""The measures as functions of the tallies, under the names that the solutions use."""

from collections.abc import Callable, Sequence

import numpy as np

from queuecalc.arithmetic.domains import POSITIVE_COUNT, STATE, TIME
from queuecalc.errors import InputError
from queuecalc.kernels.station import TALLIES
from queuecalc.modelling.system import UNLIMITED, System
from queuecalc.simulation.estimates import Formula
from queuecalc.simulation.sums import Sums


def _share(function: Callable[[Sums], np.ndarray]) -> Formula:
    return Formula(function, is_share=True)


def _a_stay(s: Sums) -> np.ndarray:
    return s.stay / s.served


def _a_crowd(s: Sums) -> np.ndarray:
    return s.moment(1) + 1


def of_population() -> dict[str, Formula]:
    return {
        "mean_in_system": Formula(lambda s: s.moment(1), rare_size=_a_crowd),
        "variance_in_system": Formula(lambda s: s.moment(2) - s.moment(1) ** 2, rare_size=_a_crowd),
        "empty_probability": _share(lambda s: s.share("time_in", slice(1))),
    }


def of_reward(values: np.ndarray) -> Formula:
    """The time average of a function of a chain's state, which is never negative."""
    return Formula(lambda s: s.average(values), values.max() <= 1, lambda s: values.max(keepdims=True))


def of_station(system: System) -> dict[str, Formula]:
    """Those that can differ from 0 in this system. The first is the one that a bare `precision` applies to."""
    holding = float(system.service.mean)
    unit = holding if system.counts_in_holding_times else 1.0
    is_limited, has_queue = system.servers < UNLIMITED, system.has_queue
    offered = [
        (
            "mean_wait",
            has_queue or system.has_orbit,
            Formula(lambda s: (s.wait + s.renege_wait) / (s.starts + s.reneged), rare_size=_a_stay),
        ),
        ("blocking", is_limited and system.places < UNLIMITED, _share(lambda s: s.blocked / s.arrivals)),
        (
            "balk_probability",
            has_queue and (system.joins != 1 or system.foresees),
            _share(lambda s: s.balked / s.arrivals),
        ),
        ("renege_probability", system.loses_renegers, _share(lambda s: s.reneged / s.arrivals)),
        ("all_busy_probability", is_limited and max(system.sizes) == 1, _share(lambda s: s.found_busy / s.arrivals)),
        ("time_congestion", is_limited, _share(lambda s: s.full / s.time)),
        (
            "mean_wait_served",
            has_queue and not system.has_orbit,
            Formula(lambda s: s.wait / s.starts, rare_size=_a_stay),
        ),
        ("mean_in_queue", has_queue, Formula(lambda s: s.queue / s.time, rare_size=_a_crowd)),
        ("mean_in_orbit", system.has_orbit, Formula(lambda s: s.orbit / s.time, rare_size=_a_crowd)),
        ("carried_load", True, Formula(lambda s: s.busy / s.time)),
        ("occupancy", is_limited and system.servers > 0, _share(lambda s: s.busy / s.time / system.servers)),
        ("mean_response_time", True, Formula(lambda s: (s.stay + s.renege_wait) / (s.served + s.reneged))),
        ("throughput", True, Formula(lambda s: unit * s.served / s.time)),
        (
            "served_probability",
            has_queue
            and not system.has_orbit
            and (system.joins != 1 or system.patience is not None or system.places < UNLIMITED),
            _share(lambda s: 1 - (s.blocked + s.balked + s.reneged) / s.arrivals),
        ),
        (
            "total_load" if system.retry else "load",
            not system.offspring_rate and not system.has_orbit,
            Formula(lambda s: holding * s.arrivals / s.time),
        ),
    ]
    return {name: formula for name, applies, formula in offered if applies} | of_population()


def with_argument(name: str, argument: object, system: System | None, within: Sequence[float]) -> Formula:
    """A measure such as pmf(3) or service_level(20)."""
    if name in ("pmf", "cdf", "tail") or (name == "arrival_pmf" and system is not None):
        k = int(STATE.check("k", argument))
        part = {"cdf": slice(k + 1), "tail": slice(k + 1, None)}.get(name, slice(k, k + 1))
        return _share(lambda s: s.share("found" if name == "arrival_pmf" else "time_in", part))
    if system is not None and name in ("service_level", "wait_cdf", "wait_tail"):
        time = float(TIME.check("time", argument))
        if time not in within:
            raise InputError(f"{name}({argument}) was not counted; simulate with within={argument}")
        column = len(TALLIES) + 2 * list(within).index(time)
        if name == "service_level":
            return _share(
                lambda s: (
                    s.rows["sums"][:, column]
                    / (s.starts + (0 if system.has_orbit else s.blocked + s.balked + s.reneged))
                )
            )
        sign = 1 if name == "wait_cdf" else -1
        return _share(
            lambda s: (sign < 0) + sign * s.rows["sums"][:, column : column + 2].sum(axis=1) / (s.starts + s.reneged)
        )
    if system is not None and name == "class_blocking":
        i = int(STATE.check("the class", argument))
        return _share(
            lambda s: s.of_group(i, "refusals") / (s.of_group(i, "attempts") if len(system.sizes) > 1 else s.arrivals)
        )
    if (
        system is not None
        and system.has_ports
        and name in (formulas := _of_port(int(POSITIVE_COUNT.check("port", argument))))
    ):
        return formulas[name]
    raise InputError(f"this simulation has no estimate of {name}({argument})")


def _of_port(port: int) -> dict[str, Formula]:
    def per_gap(s: Sums, name: str) -> np.ndarray:
        return s.of_group(port, name) / s.of_group(port, "gaps")

    return {
        "port_occupancy": _share(lambda s: s.of_group(port, "call_time") / s.time),
        "port_call_rate": Formula(lambda s: s.of_group(port, "calls") / s.time, rare_size=lambda s: 1 / _a_stay(s)),
        "port_time_between_calls": Formula(lambda s: s.time / s.of_group(port, "calls")),
        "port_idle_time": Formula(lambda s: (s.time - s.of_group(port, "call_time")) / s.of_group(port, "calls")),
        "port_spread_between_calls": Formula(
            lambda s: np.sqrt(per_gap(s, "gap_squares") - per_gap(s, "gap_time") ** 2)
        ),
    }
