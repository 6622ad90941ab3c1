"""State diagrams as text. Names are escaped, so that they stay text."""

import re
from collections.abc import Sequence
from typing import Any

from queuecalc.errors import InputError


def draw(states: Sequence[Any], transitions: Sequence[tuple[Any, Any, Any]], format: str) -> str:
    node = {state: f"s{place}" for place, state in enumerate(states)}
    if format == "graphviz":
        lines = [f"{node[state]} [label={_for_graphviz(state)}];" for state in states]
        lines += [f"{node[a]} -> {node[b]} [label={_for_graphviz(rate)}];" for a, b, rate in transitions]
        return "\n  ".join(["digraph {", "rankdir=LR;", *lines]) + "\n}\n"
    if format == "mermaid":
        lines = [f"{node[state]}(({_for_mermaid(state)}))" for state in states]
        lines += [f"{node[a]} -->|{_for_mermaid(rate)}| {node[b]}" for a, b, rate in transitions]
        return "\n  ".join(["flowchart LR", *lines]) + "\n"
    raise InputError(f'a diagram is "graphviz" or "mermaid", not {format!r}')


def _text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else " ".join(str(value).split())


def _for_graphviz(value: Any) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", _text(value)).replace("&", "&amp;") + '"'


def _for_mermaid(value: Any) -> str:
    return '"' + re.sub(r"[^\w .,()/+-]", lambda character: f"#{ord(character[0])};", _text(value)) + '"'
