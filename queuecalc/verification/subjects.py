"""What a run is judged against: a model or a chain, in each of the forms that the checks need."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from queuecalc.errors import InputError, LimitError, QueueCalcError
from queuecalc.markov.chain import Chain
from queuecalc.modelling.base import Model
from queuecalc.modelling.distributions import Exponential
from queuecalc.modelling.naming import measure_of, split_measure
from queuecalc.modelling.system import System, system_of
from queuecalc.verification.variance import Dynamics, has_chain


class Subject:
    """`laws` are distributions in place of the model's own, as in `simulate`."""

    def __init__(self, model: Any, laws: Mapping[str, Any]) -> None:
        if not isinstance(model, Model | Chain):
            raise InputError(f"the first argument must be a model or a chain, not {type(model).__name__}")
        model = model if isinstance(model, Chain) else model._judged_as()
        self.model, self.laws = model, {name: law for name, law in laws.items() if law is not None}
        self.system: System | None = None if isinstance(model, Chain) else system_of(model, **self.laws)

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
        return int(self.model.index(self.model.find_state(state)))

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
        for slip in model.slips():
            try:
                yield slip.words, Subject(model._after(slip), self.laws)
            except QueueCalcError:
                continue
