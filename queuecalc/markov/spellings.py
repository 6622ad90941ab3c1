"""The ways in which a state may be written, from the strictest to the loosest."""

import re
from collections.abc import Callable, Hashable, Iterable


def loosely(state: object) -> str:
    """The same for (1, 'Up'), [1,up] and 1.0,UP. One value in brackets is that value."""
    text = re.sub(r"""[\s()\[\]{}'"]""", "", str(state).lower())
    return ",".join(part.removesuffix(".0") for part in text.removesuffix(",").split(","))


SPELLINGS: tuple[Callable[[object], str], ...] = (str, loosely)


def states_by_spelling(states: Iterable[Hashable], spell: Callable[[object], str]) -> dict[str, list[Hashable]]:
    found: dict[str, list[Hashable]] = {}
    for state in states:
        found.setdefault(spell(state), []).append(state)
    return found
