"""One number inside a network, as the parameter of a model of its own, for `dimension` and for tables."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from queuecalc.arithmetic.domains import COUNT, LOAD, POSITIVE_COUNT, RATE, TIME
from queuecalc.arithmetic.types import Number
from queuecalc.errors import InputError, UnreachableError
from queuecalc.modelling.base import Model, Solution, parameter
from queuecalc.modelling.bounds import Bound
from queuecalc.modelling.naming import measure_of, split_measure
from queuecalc.networks.names import listed

_END_TO_END = ("mean_response_time", None)


class Setting(NamedTuple):
    quantity: str
    owner: str  # the station, class, link or route

    def __str__(self) -> str:
        return f"{self.quantity}({self.owner})"


class Adjustable(Model):
    """A network, of stations or of links."""

    def _settings(self) -> Mapping[Setting, Number | None]:
        """Each number that can be changed, with its value, if that can be where a search begins."""
        raise NotImplementedError

    def _with(self, changes: Mapping[Setting, object]) -> "Adjustable":
        raise NotImplementedError

    def _slows_with_customers(self) -> bool:
        """Whether the response time is sure to rise with the population."""
        return False

    def _setting(self, text: object) -> Setting:
        """Of "servers(cpu)", ("servers", "cpu") or "cpu.servers". One word will do where it leaves no doubt."""
        settings = list(self._settings())
        quantity, owner = split_measure(text)
        quantity = quantity.replace("-", "_")
        fitting: Sequence[Setting] = [each for each in settings if each == (quantity, str(owner))]
        if owner is None:
            fitting = [x for x in settings if x.quantity == quantity or text == f"{x.owner}.{x.quantity}"]
            fitting = fitting or [x for x in settings if x.owner == text and x.quantity != "think_time"]
        if len(fitting) != 1:
            problem = "could be several things" if fitting else "is nothing that this network can vary"
            raise InputError(f"{text!r} {problem}; choose from {listed([*map(str, fitting or settings)])}")
        return fitting[0]

    def _for_varying(self, vary: object) -> tuple[Model, str]:
        setting = self._setting(vary)
        value = {setting.quantity: self._settings()[setting]}
        return _Varied(network=self, setting=setting, **value), setting.quantity  # type: ignore[arg-type]


class _AsGiven:
    unit = "word"

    def check(self, name: str, value: object) -> object:
        return value


class _Varied(Model):
    network: Adjustable = parameter(_AsGiven(), "")
    setting: Setting = parameter(_AsGiven(), "")
    servers: int | None = parameter(POSITIVE_COUNT, "", default=None)
    population: int | None = parameter(COUNT, "", default=None)
    arrival_rate: Number | None = parameter(RATE, "", default=None)
    think_time: Number | None = parameter(TIME, "", default=None)
    capacity: int | None = parameter(COUNT, "", default=None)
    load: Number | None = parameter(LOAD, "", default=None)

    @classmethod
    def _least_possible(cls, known: Mapping[str, Any], vary: str, targets: Sequence[Bound]) -> None:
        """Refuse at once a time that one customer alone exceeds, and spare a search of ever larger populations."""
        if vary != "population" or not known["network"]._slows_with_customers():
            return
        alone = cls(**known, population=1).solve()
        for target in targets:
            is_a_time = target.measure == "class_response_time" or (target.measure, target.argument) == _END_TO_END
            if (
                is_a_time
                and target.is_upper
                and (time := measure_of(alone, target.measure, target.argument)) > target.bound * (1 + 1e-9)
            ):
                raise UnreachableError(f"no population gives {target}: it is {float(time):.6g} for one customer alone")

    def _meant(self) -> Model:
        return self.network._with({self.setting: getattr(self, self.setting.quantity)})

    def solve(self, *, digits: Any = None) -> Solution:
        return self._meant().solve(digits=digits)
