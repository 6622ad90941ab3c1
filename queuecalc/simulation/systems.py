"""Each model as a physical system: who arrives, how many servers there are, and what customers do."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from queuecalc.arithmetic.domains import PROBABILITY, has_symbols
from queuecalc.errors import ConflictError, InputError
from queuecalc.modelling.base import Model
from queuecalc.modelling.distributions import DURATION, Deterministic, Distribution, Exponential
from queuecalc.models.balking import BalkingReneging
from queuecalc.models.birth_death import is_function
from queuecalc.models.common_source import CommonSource
from queuecalc.models.engset import Engset
from queuecalc.models.erlang_b import ErlangB
from queuecalc.models.general_service import MG1, GGc, MDc, MGInfinity
from queuecalc.models.linear_arrival import LinearArrival
from queuecalc.models.multirate import MultiRate
from queuecalc.models.ordered_ports import OrderedPorts
from queuecalc.models.retrial import RetrialQueue
from queuecalc.models.wait_balking import WaitBalking

UNLIMITED = 2**30
_RETRY_DELAY = 100  # mean holding times; extended Erlang B assumes that a repeated call has forgotten the congestion


@dataclass(frozen=True, kw_only=True)
class System:
    service: Distribution
    servers: int = UNLIMITED
    places: int = 0  # to wait in
    origin: str = "stream"  # or "sources", each by itself, or "common"
    gap: Distribution | None = None  # between the stream's arrivals, or of one idle source
    rates_at: Callable[[Any], Any] | None = None  # in place of the gap: a Poisson rate at each of some times
    sources: int = 0
    offspring_rate: float = 0.0  # what each call in progress adds to the arrival rate
    joins: float | Callable[[int], float] = 1.0  # when every server is busy; a function of the number waiting
    patience: Distribution | None = None
    foresees: bool = False  # a customer knows its wait on arrival, and balks if that is past its patience
    has_orbit: bool = False
    retry: float = 0.0  # without an orbit: the share of refused calls that come back as new ones
    retry_rate: float = 0.0
    search: float = 0.0
    has_ports: bool = False
    sizes: tuple[int, ...] = (1,)
    class_shares: tuple[float, ...] = (1.0,)
    counts_in_holding_times: bool = False  # the model has loads only, so its throughput is per mean holding time

    @property
    def has_queue(self) -> bool:
        return self.places > 0 and self.servers < UNLIMITED

    @property
    def waits_run_out(self) -> bool:
        """Whether a customer leaves the queue when its patience ends, for good or for the orbit."""
        return self.patience is not None and not self.foresees

    @property
    def loses_renegers(self) -> bool:
        return self.waits_run_out and not self.has_orbit

    @property
    def has_fixed_times(self) -> bool:
        return any(law is not None and law._is_discrete for law in (self.service, self.gap, self.patience))

    @property
    def is_exponential(self) -> bool:
        return all(law is None or isinstance(law, Exponential) for law in (self.service, self.gap, self.patience))


def system_of(model: Model, *, service: Any = None, patience: Any = None, interarrival: Any = None) -> System:
    """Distributions given here replace the model's exponential ones, whose means they must keep.

    A model of loads has no time scale of its own: its mean holding time is that of `service`, or else 1.
    """
    if has_symbols(*model._numbers()):
        raise InputError("a simulation needs numbers; give the symbols values")
    given = {"service": service, "patience": patience, "gap": interarrival}
    laws = {
        name: DURATION.check(name.replace("gap", "interarrival"), law) for name, law in given.items() if law is not None
    }
    system = _describe(model, laws.get("service", Exponential(mean=1)))
    for name, law in laws.items():
        stated, label = getattr(system, name), name.replace("gap", "interarrival")
        if stated is None or (name == "gap" and (system.offspring_rate or system.origin == "common")):
            raise ConflictError(f"this model has no {label} time to replace; leave {label} out")
        if abs(float(law.mean) / float(stated.mean) - 1) > 1e-4:
            raise ConflictError(
                f"{label} has mean {float(law.mean):.6g}, but the model's is {float(stated.mean):.6g}; make them agree"
            )
    return dataclasses.replace(system, **laws)  # type: ignore[arg-type]


def _at_rate(rate: Any) -> Exponential:
    if rate == 0:
        raise InputError("with an arrival rate or load of 0 no one comes, so there is nothing to simulate")
    return Exponential(mean=1 / float(rate))


def _count(value: Any) -> int:
    if value is not None and value != int(value):
        raise InputError(f"a simulation needs a whole number of servers, not {value}")
    return UNLIMITED if value is None else int(value)


def _describe(m: Any, holding: Distribution) -> System:
    per_time = 1 / float(holding.mean)
    if isinstance(m, ErlangB | Engset | CommonSource | MultiRate):
        loss = System(service=holding, counts_in_holding_times=True)
        return dataclasses.replace(loss, **_loss_rules(m, per_time))
    if isinstance(m, LinearArrival):
        gap = _at_rate(float(m.alpha) * (1 - float(m.beta)))
        return System(
            gap=gap, service=_at_rate(m.service_rate), servers=_count(m.servers), offspring_rate=float(m.beta)
        )
    if isinstance(m, BalkingReneging):
        servers, chance = int(m.servers), m.join_probability
        return System(
            gap=_at_rate(m.arrival_rate),
            service=_at_rate(m.service_rate),
            servers=servers,
            places=UNLIMITED if m.capacity is None else int(m.capacity) - servers,
            joins=_Joining(chance, servers) if is_function(chance) else float(chance),
            patience=_at_rate(m.renege_rate) if m.renege_rate else None,
        )
    if isinstance(m, RetrialQueue):
        places = int(m.capacity or m.servers) - int(m.servers)
        return System(
            origin="sources",
            sources=int(m.sources),
            gap=_at_rate(m.request_rate),
            service=_at_rate(m.service_rate),
            servers=int(m.servers),
            places=places,
            joins=lambda waiting: 1 - float(m.balking) * (waiting + 1) / (places + 1),
            patience=_at_rate(m.renege_rate) if m.renege_rate else None,
            has_orbit=True,
            retry_rate=float(m.retry_rate),
            search=float(m.search_probability),
        )
    if isinstance(m, OrderedPorts):
        arrivals: Any = {"rates_at": m._rates_at} if is_function(m.arrival_rate) else {"gap": _at_rate(m.arrival_rate)}
        return System(**arrivals, service=m.holding, servers=_count(m.ports), has_ports=True)
    if not isinstance(m, WaitBalking | MG1 | MDc | GGc | MGInfinity):
        raise InputError(f"{type(m).__name__} does not describe customers and servers")
    return System(
        gap=m.interarrival if isinstance(m, GGc) else _at_rate(m.arrival_rate),
        service=Deterministic(mean=m.service_time) if isinstance(m, MDc) else m.service,
        servers=1 if isinstance(m, MG1) else _count(getattr(m, "servers", None)),
        places=UNLIMITED,
        patience=getattr(m, "threshold", None),
        foresees=getattr(m, "impatience", None) == "balk",
    )


def _loss_rules(m: Any, per_time: float) -> dict[str, Any]:
    if isinstance(m, MultiRate):
        total = sum(map(float, m.loads))
        gap, shares = _at_rate(total * per_time), tuple(float(load) / (total or 1) for load in m.loads)
        return {"gap": gap, "servers": int(m.capacity), "sizes": tuple(map(int, m.sizes)), "class_shares": shares}
    if isinstance(m, ErlangB):
        retries = {"retry": float(m.retry), "retry_rate": per_time / _RETRY_DELAY}
        return {"gap": _at_rate(float(m.load) * per_time), "servers": _count(m.servers), **retries}
    # A total load is only another way to state a source's rate, so this one number has to be solved for.
    idle_load = m.replace(load=float(m.load)).solve().idle_load if m.idle_load is None else m.idle_load
    origin = "common" if isinstance(m, CommonSource) else "sources"
    return {
        "origin": origin,
        "sources": int(m.sources),
        "gap": _at_rate(float(idle_load) * per_time),
        "servers": int(m.servers),
    }


@dataclass(frozen=True)
class _Joining:
    """The user's function of the number present, as one of the number waiting."""

    by_present: Callable[[int], Any]
    servers: int

    def __call__(self, waiting: int) -> float:
        present = self.servers + waiting
        return float(PROBABILITY.check(f"join_probability({present})", self.by_present(present)))
