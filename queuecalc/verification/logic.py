"""The records replayed against the stated rules. No chance enters: one clear breach is a fault.

A breach counts only if it stands however each time is moved within the `margin` of its written precision.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from queuecalc.files.runs import RENEGED, SERVED, TURNED_AWAY, Columns
from queuecalc.kernels import histories
from queuecalc.modelling.system import UNLIMITED, System
from queuecalc.verification.paths import join_chances
from queuecalc.verification.report import Test

_REPLAYED = 20_000  # customers, where a loop in Python has to name a fault


def in_order(times: np.ndarray) -> np.ndarray:
    if (times[1:] >= times[:-1]).all():
        return times
    ordered = times.copy()
    return ordered if histories.sort_nearly_sorted(ordered) else np.sort(ordered)


def count_up_to(ordered: np.ndarray, times: np.ndarray, shift: float) -> np.ndarray:
    """How many of the ordered values are at most each of the rising times, shifted."""
    counts = np.empty(len(times), np.intc)
    histories.count_up_to(ordered, times, shift, counts)
    return counts


class Count:
    """How much is in progress at any time, from spans and their sizes."""

    def __init__(self, starts: np.ndarray, ends: np.ndarray, sizes: np.ndarray | None = None) -> None:
        self.starts, self.ends, self._sums = in_order(starts), in_order(ends), None
        if sizes is not None:
            self._sums = [np.r_[0, np.cumsum(sizes[np.argsort(times)])] for times in (starts, ends)]

    def at(self, times: np.ndarray, margin: float, shift: float = 0) -> np.ndarray:
        """At rising times, with each span made longer by the margin at both ends, or shorter by a negative one."""
        started, ended = count_up_to(self.starts, times, shift + margin), count_up_to(self.ends, times, shift - margin)
        return started - ended if self._sums is None else self._sums[0][started] - self._sums[1][ended]

    def peaks(self, margin: float) -> np.ndarray:
        """What is surely in progress just after each start."""
        if self._sums is not None:
            return self.at(self.starts, -margin, margin)
        return np.arange(1, len(self.starts) + 1, dtype=np.intc) - count_up_to(self.ends, self.starts, 2 * margin)


class Replay:
    """`rows` are in the order of arrival. Only those that are `judged` are sure to have had no unrecorded company."""

    def __init__(self, system: System, rows: Columns, judged: np.ndarray, margin: float) -> None:
        self.system, self.rows, self.judged, self.margin = system, rows, judged, margin
        self.is_served = rows["outcome"] == SERVED
        self.served = rows if self.is_served.all() else rows.where(self.is_served)
        self.sizes = sizes_of(system, rows)
        self.busy = Count(
            self.served["start"], self.served["end"], None if self.sizes is None else self.sizes[self.is_served]
        )

    @cached_property
    def present(self) -> Count:
        joined = self.rows["outcome"] != TURNED_AWAY
        return Count(self.rows["arrival"][joined], self.rows["end"][joined])

    def _test(self, name: str, is_breach: np.ndarray, finding: str, causes: tuple[str, ...] = ()) -> Test:
        first = int(np.argmax(is_breach))
        who = f"customer {first + 1:,} (line {self.rows['line'][first]})"
        count = int(np.count_nonzero(is_breach))
        return Test.of_logic(
            name,
            count,
            finding.replace("WHO", who) + f" ({count:,} such customers in all)" * (count > 1 and "WHO" in finding),
            causes=causes,
        )

    def tests(self) -> Iterator[Test]:
        system, rows, margin = self.system, self.rows, self.margin
        arrival, start, end = rows["arrival"], rows["start"], rows["end"]
        backwards = (start < arrival) | (end < start) | (end < arrival)
        if backwards.any():
            backwards = (start < arrival - margin) | (end < np.fmax(start, arrival) - margin)
        yield self._test("times in order", backwards, "WHO starts before arriving, or ends before starting")
        yield from self._stated_durations()
        if system.servers < UNLIMITED:
            counts = self.busy.peaks(margin)
            most, what = (
                int(counts.max(initial=0)),
                "customers were in service" if self.sizes is None else "units were in use",
            )
            finding = f"{most} {what} at once, the model has {system.servers} server{'s' * (system.servers != 1)}"
            if most > max(10 * system.servers, len(counts) / 20):
                finding += "; does the arrival column hold moments, and not the gaps between them?"
            yield Test.of_logic(
                "servers not exceeded",
                int(np.count_nonzero(counts > system.servers)),
                finding,
                causes=("times in order",),
            )
        for name, most, applies in (
            ("capacity", system.servers + system.places, 0 < system.places < UNLIMITED and not system.has_orbit),
            ("sources", system.sources, system.sources > 0),
        ):
            if applies:
                counts = self.present.peaks(margin)
                finding = (
                    f"{counts.max()} customers were present at once, "
                    f"the model's {name} allow{'s' * (name == 'capacity')} {most}"
                )
                yield Test.of_logic(f"{name} not exceeded", int((counts > most).sum()), finding, causes=("servers",))
        if not system.has_orbit:
            yield from self._waiting()
        yield from self._losses()
        if system.has_ports and "port" in rows:
            yield self._lowest_ports()

    def _stated_durations(self) -> Iterator[Test]:
        """A wait or a service time written beside the moments must agree with them."""
        rows = self.rows
        for name, later, earlier in (("wait", "start", "arrival"), ("service", "end", "start")):
            if name in rows:
                is_breach = self.is_served & (np.abs(rows[name] - (rows[later] - rows[earlier])) > 2 * self.margin)
                is_stay = np.abs(rows[name] - (rows["end"] - rows["arrival"]))[self.is_served] <= 2 * self.margin
                finding = f"the {name} column is not {later} minus {earlier}" + (
                    ": it is the time in the system" if is_stay.all() else ", first for WHO"
                )
                yield replace(self._test(f"{name} as written", is_breach, finding), is_decisive=True)

    @cached_property
    def leaves_queue(self) -> np.ndarray:
        return (
            self.rows["start"]
            if self.served is self.rows
            else np.where(self.is_served, self.rows["start"], self.rows["end"])
        )

    def waited_beside_an_idle_server(self) -> np.ndarray:
        """All servers fill at a start and free at an end. Whoever waits must do so within one such full spell."""
        busy, margin, servers = self.busy, self.margin, self.system.servers
        is_breach = self.leaves_queue - self.rows["arrival"] > 2 * margin
        waited = np.flatnonzero(is_breach)
        begins, spare = self.rows["arrival"][waited], max(len(busy.starts) - servers + 1, 0)
        # With the spans in order, every server is busy from the start of span k + servers - 1 to the end of span k.
        if not (servers and spare):
            return is_breach & (servers > 0)
        fills, frees = busy.starts[servers - 1 :], busy.ends[:spare]
        last_of_spell = np.flatnonzero(np.append(fills[1:] - frees[:-1] > 2 * margin, True))
        spell = count_up_to(fills[last_of_spell[:-1] + 1], begins, 2 * margin)
        is_late = self.leaves_queue[waited] > frees[last_of_spell[spell]] + 2 * margin
        is_breach[waited] = is_late | (begins < fills[0] - 2 * margin)
        return is_breach

    def _waiting(self) -> Iterator[Test]:
        system, rows, margin = self.system, self.rows, self.margin
        if not system.has_queue:
            waited = self.leaves_queue > rows["arrival"] + margin
            yield self._test("idle: no one waits", waited, "WHO waited, but the model has no queue")
            return
        is_breach, finding = self.waited_beside_an_idle_server() & self.judged, "WHO waited while a server was idle"
        if is_breach.any() and (most := int(self.busy.peaks(margin).max(initial=0))) < system.servers:
            finding = (
                f"never more than {most} customers were in service at once, the model has {system.servers} servers: "
                f"{finding}"
            )
        yield self._test("idle servers", is_breach, finding, ("times in order",))
        is_breach = self._overtaken()
        finding = (
            f"the queue is served {self._discipline() if is_breach.any() else ''}, not first-come-first-served: "
            "WHO was overtaken"
        )
        yield self._test("order of service", is_breach, finding, ("times in order",))

    def _overtaken(self) -> np.ndarray:
        arrival, start, margin = self.rows["arrival"], self.rows["start"], self.margin
        if self.busy.starts is start:  # everyone was served, and in order
            return np.zeros(len(start), dtype=bool)
        first_later = np.fmin.accumulate(np.r_[start, np.inf][::-1])[::-1]
        is_breach = first_later[1:] < self.leaves_queue - margin
        suspects = np.flatnonzero(is_breach)  # those who came within the margin have no order
        is_breach[suspects] = (
            first_later[count_up_to(arrival, arrival[suspects], margin)] < self.leaves_queue[suspects] - margin
        )
        return is_breach

    def _discipline(self) -> str:
        """Which of those waiting was taken, each time that there was a choice."""
        arrival, start, end = (self.served[name][:_REPLAYED] for name in ("arrival", "start", "end"))
        work, choices = end - start, []
        for taken in np.flatnonzero(start > arrival + self.margin)[:1000]:
            rivals = np.flatnonzero((arrival < start[taken] - self.margin) & (start > start[taken] + self.margin))
            if len(rivals):
                choices.append(
                    (
                        taken > rivals.max(),
                        work[taken] <= work[rivals].min(),
                        work[taken] >= work[rivals].max(),
                        taken < rivals.min(),
                    )
                )
        shares = np.mean(choices, axis=0) if choices else np.zeros(4)
        names = ("last-come-first-served", "shortest job first", "longest job first", "out of order at times")
        return names[int(shares.argmax())] if shares.max() > 0.9 else "in a random order or by priority"

    def _losses(self) -> Iterator[Test]:
        system, rows = self.system, self.rows
        is_refused, is_reneged = rows["outcome"] == TURNED_AWAY, rows["outcome"] == RENEGED
        if is_reneged.any() and not system.loses_renegers:
            yield self._test(
                "lost: no one reneges", is_reneged, "WHO left the queue unserved, but the model's customers never do"
            )
        if is_refused.any():
            times, is_breach = rows["arrival"][is_refused], np.zeros(len(is_refused), dtype=bool)
            if self.sizes is not None:
                is_breach[is_refused] = self.busy.at(times, self.margin) + self.sizes[is_refused] <= system.servers
            elif max(system.sizes) == 1:
                found = self.present.at(times, self.margin)
                sure = np.minimum.accumulate(join_chances(system, int(found.max()) + 1)) == 1
                is_breach[is_refused] = found < system.servers if system.foresees else sure[np.maximum(found, 0)]
                if "may_have_reneged" in rows:
                    is_breach[is_refused] &= (found < system.servers) | ~rows["may_have_reneged"][is_refused]
            yield self._test(
                "lost only when there is cause",
                is_breach & self.judged,
                "WHO was turned away although the model would have let it in; "
                f"at most {self.present.peaks(self.margin).max(initial=0)} were ever present",
            )

    def _lowest_ports(self) -> Test:
        free_at: dict[int, float] = {}
        is_breach = np.zeros(len(self.judged), dtype=bool)
        for row in np.flatnonzero(self.is_served)[:_REPLAYED]:
            port, now = self.rows["port"][row], self.rows["start"][row]
            lower_is_free = any(
                free_at.get(lower, -np.inf) < now - self.margin
                for lower in range(1, int(min(np.nan_to_num(port), len(free_at) + 2)))
            )
            is_breach[row] = lower_is_free or free_at.get(port, -np.inf) > now + self.margin
            free_at[port] = self.rows["end"][row]
        return self._test("lowest free port", is_breach & self.judged, "WHO did not take the lowest free port")


def sizes_of(system: System, rows: Columns) -> np.ndarray | None:
    """The units that each customer takes, on a multi-rate link."""
    return np.array(system.sizes)[rows["class"].astype(int)] if max(system.sizes) > 1 and "class" in rows else None
