"""The trace of ns-2's wired links.

A packet joins a link's queue at +, starts to be sent at -, is dropped at d, and reaches the far node at r. That is its
end plus the link's delay, which shows wherever the next packet was waiting and so started at that end.
"""

import math
import re

import numpy as np

from queuecalc.files.runs import groups
from queuecalc.files.runs.event_kinds import Kind
from queuecalc.files.runs.observed import Observed, Request
from queuecalc.files.runs.visits import Event, Visit, as_records, follow

_LINE = re.compile(r"([-+rd]) (\d[\d.e+-]*) (\d+) (\d+) \S+ \d+ \S+ -?\d+ \S+ \S+ -?\d+ (\d+)")
_KINDS = {"+": Kind.ARRIVAL, "-": Kind.START, "r": Kind.END, "d": Kind.LOSS}


def is_ns2(opening: str) -> bool:
    lines = opening.split("\n")[:50]
    return 2 * sum(_LINE.match(line) is not None for line in lines) >= len(lines)


def read_ns2(text: str, name: str, request: Request) -> Observed:
    events: dict[str, list[Event]] = {}
    labels = list(_KINDS)
    for number, line in enumerate(text.split("\n"), 1):
        if match := _LINE.match(line):
            sign, time, source, target, packet = match.groups()
            event = Event(float(time), int(packet), labels.index(sign), number, 0)
            events.setdefault(f"{source}-{target}", []).append(event)
    links = {link: follow(its_events, list(_KINDS.values()), name) for link, its_events in events.items()}
    names = list(links)
    if request.node is None:
        names = [link for link in names if any(visit.start > visit.arrival for visit in links[link])] or names
    link = names[groups.choose_node(name, names, request.node)]
    delay = _delay(links[link])
    received = np.array([visit.end for visit in links[link]])
    for visit in links[link]:
        if not visit.is_lost:
            visit.end -= delay
    note = f"{name}: ns-2's link {link}, on which a service ends {delay:.6g} before its packet is received"
    observed = as_records(links[link], [note])
    observed.written["end"] = received
    return observed


def _delay(visits: list[Visit]) -> float:
    sent = sorted((visit for visit in visits if not math.isnan(visit.start + visit.end)), key=lambda visit: visit.start)
    lags = [visit.end - later.start for visit, later in zip(sent, sent[1:]) if later.start > later.arrival]
    return max(0.0, float(np.median(lags))) if lags else 0.0
