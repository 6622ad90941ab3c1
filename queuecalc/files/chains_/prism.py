"""The explicit files of the model checkers PRISM and Storm."""

import re
from pathlib import Path
from typing import Any

from queuecalc.errors import InputError
from queuecalc.files.listings import Listing, numbered_lines
from queuecalc.files.tables.decoding import decode, read_bytes

_NOT_A_CHAIN = "this is a model with choices (an MDP or the like), not a Markov chain"


def read_transitions(listing: Listing, text: str) -> None:
    """PRISM's .tra, plain or by rows, which begins with two counts; or Storm's, which begins with the kind."""
    (first_line, first), *lines = numbered_lines(text, ("#", "//"))
    head = first.lower().split()
    if head[0] in ("mdp", "ma", "pomdp") or len(head) == 3:
        raise listing.error(first_line, _NOT_A_CHAIN)
    if head[0] in ("ctmc", "dtmc"):
        listing.kind = head[0]
        highest = max((listing.whole(x, line) for line, row in lines for x in row.split()[:2]), default=0)
        listing.declare(highest + 1, len(lines))
    elif len(head) == 2:
        listing.kind = said[1].lower() if (said := re.match(r"\s*#.*\((CTMC|DTMC)\)", text)) else None
        listing.declare(listing.whole(head[0], first_line), len(text) // 4)
    else:
        raise listing.error(first_line, "a .tra file begins with its numbers of states and moves, or with ctmc or dtmc")
    count = 0
    for line, row in lines:
        source, *rest = row.split()
        moves = [part.split(":")[1::-1] for part in rest] if not rest or ":" in rest[0] else [rest[:2]]
        for move in moves:
            if len(move) != 2:
                raise listing.error(line, "a move needs a source, a target and a value")
            listing.add(listing.state(source, line), listing.state(move[0], line), listing.number(move[1], line))
        count += len(moves)
    if len(head) == 2 and count != listing.whole(head[1], first_line):
        raise listing.error(first_line, f"{head[1]} moves are declared but {count} are listed; is the file cut short?")


def read_companions(listing: Listing, path: Path) -> None:
    """The states, labels and rewards in files beside model.tra or model.rows.tra."""
    own_name = listing.name
    for suffix, read in ((".sta", _states), (".lab", _labels), (".srew", _rewards)):
        beside = [path.with_suffix(suffix), path.with_name(path.name.split(".")[0] + suffix)]
        if found := next((each for each in beside if each.is_file()), None):
            listing.name = found.name
            read(listing, decode(read_bytes(found), found.name, None, listing.notes))
            listing.notes.append(f"also read {found.name}")
    listing.name = own_name


def _states(listing: Listing, text: str) -> None:
    def value(word: str) -> Any:
        return int(word) if re.fullmatch(r"-?[0-9]{1,18}", word) else {"true": True, "false": False}.get(word, word)

    states = {}
    for line, row in numbered_lines(text, ("#", "(")):
        number, _, values = row.partition(":")
        states[listing.state(number, line)] = tuple(value(word.strip()) for word in values.strip("() ").split(","))
    if len(states) != listing.size:
        raise InputError(f"{listing.name} lists {len(states)} states, but the chain has {listing.size}")
    listing.states = [states[number] for number in range(listing.size)]


def _labels(listing: Listing, text: str) -> None:
    if storm := re.search(r"#DECLARATION(.*?)#END", text, re.DOTALL):
        names = {name: name for name in storm[1].split()}
        rows = numbered_lines("\n" * text.count("\n", 0, storm.end()) + text[storm.end() :], "#")
    else:
        names, rows = dict(re.findall(r'(\d+)="([^"]*)"', text)), numbered_lines(text, "#")[1:]
    listing.labels = {name: [] for name in names.values()}
    for line, row in rows:
        state, *keys = row.replace(":", " ").split() or [""]
        for key in keys:
            if key not in names:
                raise listing.error(line, f"the label {key!r} is not declared")
            listing.labels[names[key]].append(listing.state(state, line))


def _rewards(listing: Listing, text: str) -> None:
    rows = [(line, row.split()) for line, row in numbered_lines(text, "#")]
    has_counts = bool(rows) and rows[0][1][0] == str(listing.size)  # PRISM's has them, Storm's has not
    name = re.search(r'# Reward structure:? *"([^"]+)"', text)
    rewards = listing.rewards[name[1] if name else "reward"] = [0] * listing.size
    for line, (state, *value) in rows[has_counts:]:
        rewards[listing.state(state, line)] = listing.number(" ".join(value), line)


def read_drn(listing: Listing, text: str) -> None:
    """Storm's direct encoding. A reward on a state's action is earned at each move out of it."""
    head, found, body = text.partition("@model")
    sections = dict(re.findall(r"^@(\w+):?([^@]*)", re.sub(r"//.*", "", head), re.MULTILINE))
    listing.kind = sections.get("type", "").strip().lower()
    if listing.kind not in ("ctmc", "dtmc") or not found:
        raise InputError(f"{listing.name}: {_NOT_A_CHAIN if found else 'there is no @model section'}")
    lines = numbered_lines("\n" * head.count("\n") + body, "//")
    listing.declare(listing.whole(sections.get("nr_states", "").strip(), head.count("\n")), len(lines))
    placeholders = dict(re.findall(r"(\$\d+)\s*:\s*(.+)", sections.get("placeholders", "")))
    names = sections.get("reward_models", "").split()
    on_states: dict[str, list[Any]]
    on_moves: dict[str, list[Any]]
    on_states, on_moves = ({name: [0] * listing.size for name in names} for _ in range(2))
    state, seen = None, set()
    for line, row in lines:
        if header := re.fullmatch(r"(state|action)\s+(\S+)\s*(?:!\S+)?\s*(?:\[(.*?)\])?\s*(.*)", row):
            if header[1] == "state":
                seen.add(state := listing.state(header[2], line))
                for label in re.findall(r'"[^"]*"|\S+', header[4]):
                    listing.labels.setdefault(label.strip('"'), []).append(state)
            for name, value in zip(names, header[3].split(",") if header[3] and state is not None else ()):
                (on_states if header[1] == "state" else on_moves)[name][state or 0] = listing.number(
                    value.strip(), line
                )
        elif state is not None and ":" in row:
            target, value = (part.strip() for part in row.split(":", 1))
            listing.add(state, listing.state(target, line), listing.number(placeholders.get(value, value), line))
        else:
            raise listing.error(line, f"cannot read {row[:40]!r}")
    if len(seen) != listing.size or len(set(listing.sources)) != listing.size:
        raise InputError(f"{listing.name} declares {listing.size} states but lists moves for fewer; is it cut short?")
    for source, value in zip(listing.sources, listing.values):
        for name in names:
            if on_moves[name][source] != 0:
                on_states[name][source] += on_moves[name][source] * value
    listing.rewards = on_states
