"""What a run is judged against: a model or a chain, in each of the forms that the checks need."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from queuecalc.errors import InputError, LimitError, QueueCalcError
from queuecalc.markov.chain import Chain
from queuecalc.modelling.base import Model
from queuecalc.modelling.distributions import Exponential
from queuecalc.modelling.naming import measure_of, split_measure
from queuecalc.models.birth_death import BirthDeath
from queuecalc.models.common_source import CommonSource
from queuecalc.models.engset import Engset
from queuecalc.models.erlang_b import ErlangB
from queuecalc.models.overflow import Overflow
from queuecalc.simulation.systems import System, system_of
from queuecalc.verification.variance import Dynamics, has_chain


class Subject:
    """`laws` are distributions in place of the model's own, as in `simulate`."""

    def __init__(self, model: Any, laws: Mapping[str, Any]) -> None:
        if not isinstance(model, Model | Chain):
            raise InputError(f"the first argument must be a model or a chain, not {type(model).__name__}")
        model = model.chain() if isinstance(model, Overflow) else model
        self.model, self.laws = model, {name: law for name, law in laws.items() if law is not None}
        self.system: System | None = None if isinstance(model, Chain | BirthDeath) else system_of(model, **self.laws)

    @cached_property
    def dynamics(self) -> Dynamics | None:
        try:
            return Dynamics(self.model, self.system) if has_chain(self.model, self.system) else None
        except LimitError:
            return None

    @cached_property
    def _solution(self) -> Any:
        return self.model.solve()

    def value(self, key: Any) -> float:
        """The model's own value of a measure."""
        if isinstance(self.model, Chain):
            state = split_measure(key)[1]
            return float(
                self.model.long_run_reward(key) if state is None else self.model.stationary()[self.place(state)]
            )
        return float(measure_of(self._solution, *split_measure(key)))

    def place(self, state: Any) -> int:
        return int(self.model.index({str(each): each for each in self.model.states}.get(state, state)))

    @property
    def doubt(self) -> str | None:
        """Why the model's own values need not be those of a correct simulation, if there is a reason."""
        system = self.system
        if system is None:
            return None
        changed = [
            name
            for name in self.laws
            if not isinstance(getattr(system, name.replace("interarrival", "gap")), Exponential)
        ]
        is_insensitive = (
            changed == ["service"]
            and system.places == 0
            and system.origin != "common"
            and not (system.has_orbit or system.retry)
        )
        if changed and not is_insensitive:
            return "the model's values are for exponential times"
        if system.rates_at is not None:
            return "a rate that varies has no steady state"
        approximation = "extended Erlang B" if system.retry else self._solution.approximation
        return approximation and f"the model's values are an approximation ({approximation})"

    def mistakes(self) -> Iterator[tuple[str, "Subject"]]:
        """The models that common slips lead to, each with the words that name the slip."""
        model = self.model
        if not isinstance(model, Model):
            return
        known = model.parameters()
        rates = {
            name: float(x)
            for name, x in known.items()
            if name.endswith("_rate") and not callable(x) and x not in (0, 1)
        }
        changes: list[tuple[str, Any, dict[str, Any]]] = [
            (
                f"these figures fit if the rate was passed as a mean: {name} {x:g} was simulated as {1 / x:.4g}",
                type(model),
                known | {name: 1 / x},
            )
            for name, x in rates.items()
        ]
        if len(rates) > 1:
            changes.append(
                (
                    "these figures fit if each rate was passed as a mean",
                    type(model),
                    known | {name: 1 / x for name, x in rates.items()},
                )
            )
        for servers in (known["servers"] + 1, known["servers"] - 1) if "servers" in known else ():
            changes.append(
                (
                    f"these figures fit {servers} servers, the model has {known['servers']}",
                    type(model),
                    known | {"servers": servers},
                )
            )
        if "capacity" in known and "servers" in known:
            words = "these figures fit if the capacity was taken for the waiting places alone"
            changes.append((words, type(model), known | {"capacity": known["capacity"] + known["servers"]}))
        if isinstance(model, Engset | CommonSource):
            idle_load = model.idle_load or self._solution.idle_load
            finite = {"sources": model.sources, "servers": model.servers, "idle_load": idle_load}
            if isinstance(model, Engset):
                changes.append(("this matches common-source simulation, not Engset", CommonSource, finite))
            else:
                changes.append(
                    ("this matches Engset, with each source simulated by itself, not the common source", Engset, finite)
                )
            words = "this matches Erlang B: the arrival rate does not fall as sources become busy"
            changes.append((words, ErlangB, {"load": model.sources * idle_load, "servers": model.servers}))
        for words, build, parameters in changes:
            try:
                yield words, Subject(build(**parameters), self.laws)
            except QueueCalcError:
                continue
