"""The way of a class through the network, from the beginning of a passage to its end.

It holds the user's numbers and no result of a formula, so the simulator may use it too.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from queuecalc.arithmetic.domains import PROBABILITY, has_symbols, to_fraction
from queuecalc.arithmetic.kinds import Arithmetic, choose
from queuecalc.arithmetic.types import Number
from queuecalc.errors import InputError, placed
from queuecalc.networks.names import NAME, ByName, Named, listed

Shares = Mapping[str, Number]
_ROUNDING = 1e-12  # by which three floats of a third may miss 1


class SharesDomain:
    """Stations with their probabilities. One station's name alone stands for all of them going there."""

    unit = "probability by name"

    def check(self, name: str, value: object) -> Named[Number]:
        given = value if isinstance(value, Mapping) else {NAME.check(name, value): 1}
        shares: Named[Number] = ByName(PROBABILITY, may_be_empty=True).check(name, given)  # type: ignore[assignment]
        if not has_symbols(*shares.values()) and (total := total_of(shares)) > 1 + _ROUNDING:
            raise InputError(f"{name} adds up to {total:.10g}, which is more than 1")
        return shares


def total_of(shares: Shares) -> float:
    return math.fsum(map(float, shares.values()))


def is_complete(shares: Shares) -> bool:
    """Whether they add up to 1."""
    if has_symbols(*shares.values()):
        symbols = choose(shares.values())
        return symbols.finish(sum(map(symbols.number, shares.values()), symbols.zero)) == 1
    return abs(total_of(shares) - 1) <= _ROUNDING


def remainder(arithmetic: Arithmetic, shares: Shares) -> Number:
    """What they lack of 1, subtracted before any rounding."""
    if is_complete(shares):
        return arithmetic.zero
    exact = arithmetic.number if arithmetic.kind == "symbolic" else to_fraction
    return arithmetic.number(1 - sum(map(exact, shares.values())))


class Itinerary(NamedTuple):
    """`entries` are in proportion to the passages that begin at each station.

    After a visit, the customer goes on as `routing` says. What that lacks of 1 ends the passage, and so does a move to
    the station `home`.
    """

    entries: Shares
    routing: Mapping[str, Shares]
    home: str | None = None

    def moves(self, station: str) -> dict[str, Number]:
        """Those within the passage."""
        shares = self.routing.get(station, {})
        return {target: share for target, share in shares.items() if share != 0 and target != self.home}

    def ending(self, arithmetic: Arithmetic, station: str) -> Number:
        """The chance that the passage ends after a visit to this station."""
        shares = self.routing.get(station, {})
        if self.home is None:
            return remainder(arithmetic, shares)
        return arithmetic.number(shares.get(self.home, 0))

    def reached(self) -> list[str]:
        links = {station: self.moves(station) for station in self.routing}
        return _reachable([station for station, share in self.entries.items() if share != 0], links)

    def refuse_traps(self) -> None:
        reached = self.reached()
        sources: dict[str, list[str]] = {}
        for station in reached:
            for target in self.moves(station):
                sources.setdefault(target, []).append(station)
        free = set(_reachable(filter(self._can_end, reached), sources))
        if trapped := [station for station in reached if station not in free]:
            way = "leave the network" if self.home is None else f"return to {self.home}"
            problem = f"the routing traps customers: from {listed(trapped)} they never {way}"
            raise placed(InputError(problem), "routing", trapped[-1])

    def _can_end(self, station: str) -> bool:
        shares = self.routing.get(station, {})
        return not is_complete(shares) if self.home is None else shares.get(self.home, 0) != 0


def _reachable(starts: Iterable[str], links: Mapping[str, Iterable[str]]) -> list[str]:
    found = list(starts)
    known = set(found)
    for station in found:
        new = [target for target in links.get(station, ()) if target not in known]
        found += new
        known.update(new)
    return found
