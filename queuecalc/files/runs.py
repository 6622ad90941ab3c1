"""What a simulation wrote: customer records, a state trace or a histogram.

The output of Ciw, simmer, salabim and queuecomputer is recognised as it comes.
"""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from queuecalc.errors import InputError
from queuecalc.files.tables.cells import Labels
from queuecalc.files.tables.moments import DAY, HALF_DAY, is_clock
from queuecalc.files.tables.names import DATE, Column, split_header, squeezed
from queuecalc.files.tables.options import ReadOptions
from queuecalc.files.tables.reading import read_table
from queuecalc.files.tables.table import Table

SERVED, TURNED_AWAY, RENEGED, UNFINISHED, LEFT_AT_ONCE, _LOST, _UNSAID = range(7)
_OUTCOMES = {
    word: outcome
    for outcome, words in (
        (
            SERVED,
            "served service true wahr vrai 1 10 yes done completed finished answered success ok accepted "
            "admitted departed",
        ),
        (TURNED_AWAY, "blocked block balked balk baulk baulked rejected rejection refused turnedaway dropped"),
        (RENEGED, "reneged renege abandoned abandon timeout timedout"),
        (UNFINISHED, "unfinished incomplete ongoing inservice waiting"),
        (_LOST, "false falsch faux 0 00 no lost"),
        (_UNSAID, "na nan none"),
    )
    for word in words.split()
} | {"": _UNSAID}
_COLUMNS = {
    column.name: column
    for column in (
        Column(
            "arrival",
            synonyms=(
                "arrivals",
                "arrival time",
                "arrival date",
                "arrived",
                "arrive",
                "arrive time",
                "arrived at",
                "t arrival",
            ),
        ),
        Column(
            "start",
            synonyms=(
                "start time",
                "service start",
                "service start date",
                "service start time",
                "start service",
                "begin",
                "started",
                "answered at",
            ),
        ),
        Column(
            "end",
            synonyms=(
                "end time",
                "departure",
                "departures",
                "departure time",
                "depart",
                "service end",
                "service end date",
                "service end time",
                "finish",
                "finish time",
                "completion",
                "completion time",
            ),
            fallbacks=("exit", "exit date", "exit time"),
        ),
        Column(
            "wait",
            synonyms=("waiting", "waiting time", "wait time", "queue time", "queueing time", "wq"),
            fallbacks=("delay",),
        ),
        Column(
            "service",
            synonyms=("service time", "service duration", "activity time", "holding time", "handle time"),
            fallbacks=("duration",),
        ),
        Column("outcome", synonyms=("record type", "status", "result"), fallbacks=("finished", "served")),
        Column("replication", synonyms=("rep", "run", "trial", "replicate", "run id", "sim id", "simulation", "seed")),
        Column("blocked", synonyms=("lost", "rejected", "balked", "is blocked")),
        Column("reneged", synonyms=("abandoned", "is reneged")),
        Column("node", synonyms=("resource", "station")),
        Column("class"),
        Column("port"),
        Column("time", synonyms=("t", "timestamp", "clock", "now", "step", "sim time", "event time")),
        Column("in_system", synonyms=("system", "present", "customers", "system size", "n")),
        Column("in_queue", synonyms=("queue", "queue length", "queued")),
        Column("in_orbit", synonyms=("orbit",)),
        Column("busy", synonyms=("server", "busy servers", "in service")),
        Column("state", synonyms=("k",)),
        Column(
            "count", synonyms=("counts", "frequency", "probability", "share", "pmf", "p", "weight", "time in state")
        ),
    )
}
_MOMENTS = ("arrival", "start", "end", "exit", "time")
_NEEDED = (
    "records need arrival, start (or wait) and end (or service); a trace needs time and state, in_system or in_queue; "
    "a histogram needs state and count"
)


@dataclass
class Columns:
    """One replication's arrays, by the names above. `line` is each row's line in the file."""

    arrays: dict[str, np.ndarray]

    def __getitem__(self, name: str) -> np.ndarray:
        return self.arrays[name]

    def __contains__(self, name: str) -> bool:
        return name in self.arrays

    def where(self, rows: Any) -> "Columns":
        return Columns({name: values[rows] for name, values in self.arrays.items()})


@dataclass
class Observed:
    form: str  # "records", "trace" or "histogram"
    replications: list[Columns]
    written: list[np.ndarray]  # the time columns as they stand in the file, which show its precision
    in_seconds: bool
    shows_waits: bool
    notes: list[str] = field(default_factory=list)


class Frame:
    """The chosen columns of a table, by their names here."""

    def __init__(self, table: Table, numbers: Mapping[str, int], labels: Mapping[str, int]) -> None:
        self.table, self.lines = table, table.lines
        self.labels: dict[str, Labels] = {name: table.labels(index) for name, index in labels.items()}
        self.numbers = self._moments({name: index for name, index in numbers.items() if name in _MOMENTS})
        self.in_seconds = set(self.numbers)  # the columns that had units or timestamps
        for name, index in numbers.items():
            if name not in self.numbers:
                self.numbers[name], _, scales = table.numbers(index, "time")
                if scales:
                    self.in_seconds.add(name)
        table.raise_problems()

    def _moments(self, indices: Mapping[str, int]) -> dict[str, np.ndarray]:
        """The columns that hold timestamps, or times of day beside a column of dates."""
        table = self.table
        clocks = {name: i for name, i in indices.items() if any(map(is_clock, table.sample(i, 5)))}
        date = table.find(DATE) if clocks else None
        stamps = {name: i for name, i in indices.items() if table.holds_dated_moments(i)}
        if date is None:
            return {name: moments.seconds for name, moments in zip(stamps, table.moments(*stamps.values()))}
        stamps = {name: i for name, i in indices.items() if name in stamps or name in clocks}
        days, *read = table.moments(date, *stamps.values())
        seconds: dict[str, np.ndarray] = {}
        for name, moments in zip(stamps, read):
            dated = moments.seconds if moments.has_dates else moments.seconds + days.seconds // DAY * DAY
            first = next(iter(seconds.values()), dated)  # the date is that of the row's first time
            seconds[name] = np.where(dated < first - HALF_DAY, dated + DAY, dated) if name in clocks else dated
        return seconds

    def complain(self, is_bad: np.ndarray, name: str, problem: str) -> None:
        self.table.complain(is_bad, self.table.used.get(name), problem)


def read_run(source: Any, options: ReadOptions, *, node: Any = None, named_states: bool = False) -> Observed:
    """`named_states` is for a chain, whose states need not be numbers."""
    table = read_table(source, [*_COLUMNS.values(), DATE], options)
    table.options = _for_known_tools(table.header, options)

    def find(*names: str) -> dict[str, int]:
        return {name: index for name in names if (index := table.find(_COLUMNS[name])) is not None}

    times, groups = find("arrival"), find("replication", "node")
    if times:
        form = "records"
        times |= find("start") or find("wait")
        times |= find("end", "service") if len(times) == 1 else find("end") or find("service")
        is_whole = len(times) >= 3 or (len(times) == 2 and bool({"end", "service"} & set(times)))
        labels = find("outcome") or find("blocked", "reneged")
        # Durations beside the moments are read too, to be checked against them.
        spare = {name: i for name, i in find("wait", "service").items() if _COLUMNS[name].rank(table.header[i]) == 3}
        times |= spare if "start" in times or ("wait" in times and "end" in times) else {}
        numbers = (
            times
            | find("class", "port")
            | ({} if "exit_date" not in table.header else {"exit": table.header.index("exit_date")})
        )
    else:
        times, states = find("time"), find("in_system") or find("state") or find("in_queue")
        form = "trace" if times or (named_states and not find("count")) else "histogram"
        labels = {"state": states.pop("state")} if named_states and "state" in states else {}
        numbers = states | (times | find("in_orbit", "busy") if times else find("count"))
        is_whole = bool(states or labels) and (form == "trace" or "count" in numbers)
    if not is_whole:
        raise InputError(
            f"{table.name} has the columns {table.found}, but {_NEEDED}; name them with --column NAME=HEADER"
        )
    frame = Frame(table, numbers, labels | groups)
    for name in (
        {"wait", "service"} & set(times) - frame.in_seconds
        if frame.in_seconds and {"start", "end"} <= set(times)
        else ()
    ):
        del times[name], frame.numbers[name], table.used[name]  # spare, and in a unit that is not known
    if frame.in_seconds & set(times) and (bare := set(times) - frame.in_seconds):
        raise InputError(
            f"{table.name}: some times have units or dates, but {', '.join(sorted(bare))} has none; "
            "put the unit in its header"
        )
    arrays = _customers(frame) if form == "records" else _states(frame)
    if form == "trace" and not times:  # a DTMC's path, one row for each step
        arrays["step"] = arrays["time"] = np.arange(len(frame.lines), dtype=float)
    replications = _split(frame, Columns(arrays | {"line": frame.lines}), node)
    notes = [table.describe_columns(), *table.notes]
    return Observed(
        form,
        replications,
        [frame.numbers[name] for name in times],
        bool(frame.in_seconds & set(times)),
        len(times) > 2,
        notes,
    )


def _for_known_tools(header: list[str], options: ReadOptions) -> ReadOptions:
    """simmer's start_time is the arrival, and salabim names a column after what it monitors."""
    names, known = {split_header(name)[0]: name for name in header}, {}
    if {"starttime", "endtime", "activitytime"} <= set(names) and not any(map(_COLUMNS["arrival"].rank, header)):
        known = {"arrival": names["starttime"]}
    for key, name in names.items():
        if key.startswith(("lengthrequesters", "lengthclaimers")):
            known["in_queue" if "requesters" in key else "busy"] = name
    return dataclasses.replace(options, columns=known | dict(options.columns))


def _customers(frame: Frame) -> dict[str, np.ndarray]:
    given = frame.numbers
    arrival = given["arrival"]
    start = given["start"] if "start" in given else arrival + given["wait"] if "wait" in given else None
    if start is None:
        start = given["end"] - given["service"] if {"end", "service"} <= set(given) else arrival
    end = given["end"] if "end" in given else start + given["service"]
    outcome = np.full(len(arrival), _UNSAID if np.isnan(start).any() else SERVED, np.int8)
    if "outcome" in frame.labels:
        words, places = frame.labels["outcome"]
        codes = np.array([_OUTCOMES.get(squeezed(str(word)), -1) for word in words], np.int8)
        for unknown in np.flatnonzero(codes < 0)[:20]:
            problem = f"{words[unknown]!r} is not an outcome such as served, blocked, balked, reneged or unfinished"
            frame.complain(places == unknown, "outcome", problem)
        outcome = codes[places] if len(codes) > 1 else np.full(len(places), codes[0])
    for name, meaning in (("blocked", TURNED_AWAY), ("reneged", RENEGED)):
        if name in frame.labels:
            words, places = frame.labels[name]
            outcome[np.array([_OUTCOMES.get(squeezed(str(word))) == SERVED for word in words])[places]] = (
                meaning  # true
            )
    if (outcome != SERVED).any() or np.isnan(start.sum() + end.sum()):
        end = np.where(np.isnan(end), given["exit"], end) if "exit" in given else end
        if "wait" in given:
            end = np.where(np.isnan(end) & (outcome == RENEGED), arrival + given["wait"], end)
        has_start, has_end = ~np.isnan(start), ~np.isnan(end)
        outcome = np.where(outcome == _UNSAID, np.where(has_start, SERVED, _LOST), outcome)
        # With neither a start nor an end, only those at the end of the run can be taken as still waiting.
        is_late = arrival > np.max(arrival[has_start], initial=-np.inf)
        is_open = ~has_end & (is_late | ("outcome" in frame.labels))
        outcome = np.where(
            outcome == _LOST, np.where(is_open, UNFINISHED, np.where(end > arrival, RENEGED, LEFT_AT_ONCE)), outcome
        )
        outcome = np.where((outcome == SERVED) & ~has_end, UNFINISHED, outcome)
        frame.complain((outcome == SERVED) & ~has_start, "start", "a served customer needs a start or a wait")
        frame.complain((outcome == RENEGED) & ~has_end, "end", "a customer who reneged needs an end or a wait")
        start, end = (
            np.where(outcome == SERVED, start, np.nan),
            np.where(np.isin(outcome, (TURNED_AWAY, LEFT_AT_ONCE)), arrival, end),
        )
    frame.complain(np.isnan(arrival) & (outcome != UNFINISHED), "arrival", "the arrival is missing")
    frame.table.raise_problems()
    beside = {
        "class",
        "port",
        *["wait"] * ("start" in given),
        *["service"] * ("end" in given and bool({"start", "wait"} & set(given))),
    }
    return {"arrival": arrival, "start": start, "end": end, "outcome": outcome} | {
        n: given[n] for n in beside & set(given)
    }


def _states(frame: Frame) -> dict[str, np.ndarray]:
    arrays = dict(frame.numbers)
    for name, values in arrays.items():
        frame.complain(np.isnan(values), name, "the value is missing")
        if name != "time":
            is_count = name != "count"
            frame.complain(
                (values < 0) | (is_count & (values > np.floor(values))),
                name,
                f"it must be 0 or more{', and whole' * is_count}",
            )
    frame.table.raise_problems()
    if "state" in frame.labels:
        names, places = frame.labels["state"]
        arrays["state"] = np.fromiter(names, dtype=object, count=len(names))[places]
    return arrays


def _split(frame: Frame, rows: Columns, node: Any) -> list[Columns]:
    names, places = frame.labels.get("node", Labels([], np.zeros(0)))
    shown = [re.sub(r"[.,]0+$", "", str(name).strip()) for name in names]
    if (node is None and len(names) > 1) or (node is not None and str(node) not in shown):
        raise InputError(
            f"{frame.table.name} holds the nodes {', '.join(shown) or '(none named)'}; choose one of them with --node"
        )
    is_kept: Any = slice(None) if len(names) <= 1 else places == shown.index(str(node))
    if len(names) > 1:
        frame.table.notes.append(f"left out {int((~is_kept).sum()):,} rows of other nodes")
    rows = rows.where(is_kept)
    if len(frame.labels.get("replication", ([],))[0]) <= 1:
        return [rows]
    replication = frame.labels["replication"][1][is_kept]
    order = np.argsort(replication, kind="stable")
    return [rows.where(part) for part in np.split(order, np.flatnonzero(np.diff(replication[order])) + 1)]
