"""The part of a run in which every customer is on record, and the number present during it."""

from concurrent.futures import Executor, Future
from dataclasses import dataclass

import numpy as np

from queuecalc.files.runs import TURNED_AWAY, UNFINISHED, Columns
from queuecalc.kernels.histories import merge_events
from queuecalc.simulation.systems import System
from queuecalc.verification.logic import Replay
from queuecalc.verification.paths import (
    Path,
)
from queuecalc.verification.report import Test


@dataclass
class Window:
    """The part of one replication in which every customer is on record."""

    rows: Columns
    path: Path
    found: np.ndarray  # the number that each customer found present
    logic: Future[list[Test]]


def window_of(system: System, rows: Columns, step: float, pool: Executor, *, is_complete: bool) -> Window | None:
    if (rows["outcome"] == UNFINISHED).any():
        rows = rows.where(rows["outcome"] != UNFINISHED)
    if (rows["arrival"][1:] < rows["arrival"][:-1]).any():
        rows = rows.where(np.argsort(rows["arrival"], kind="stable"))
    arrival, start, end = rows["arrival"], rows["start"], rows["end"]
    if len(arrival) < 2:
        return None
    margin = 2 * step + 1e-13 * max(abs(arrival[0]), abs(end.max())) * (1 if abs(arrival[0]) < 1e8 else 0.1) + 1e-300
    # Whoever was still inside at the end may be missing. No one who started a longest stay before it can be.
    longest = 1.3 * np.nan_to_num(np.fmax.reduce(end - (arrival if system.has_orbit else start)))
    longest *= 1 + 12 / np.log(len(arrival)) ** 2  # a short file says less about how long a stay can be
    is_safe = start <= end.max() - longest
    last = len(arrival) if is_complete else (len(arrival) - int(is_safe[::-1].argmax())) * bool(is_safe.any())
    judged, first = np.zeros(len(arrival), dtype=bool), 0
    judged[:last] = True
    replay = Replay(system, rows, judged, margin)
    if not is_complete and arrival[0] > 20 * (arrival[-1] - arrival[0]) / len(arrival):  # a warm-up was cut off
        first = int(np.searchsorted(arrival, np.nan_to_num(np.fmin.reduce(start)) + longest))
        judged[:first] = False
    logic = pool.submit(lambda: list(replay.tests()))  # on a thread, beside the statistics
    path, found = _path(replay, first, last)
    return Window(rows.where(slice(first, last if last - first >= 2 else first)), path, found, logic)


def _path(replay: Replay, first: int, last: int) -> tuple[Path, np.ndarray]:
    """From the arrival of customer `first` to that of the one before `last`, and what each of them found."""
    if last - first < 2:
        return Path(np.zeros(2), np.zeros(2, np.intc), np.zeros(2, bool)), np.zeros(0, np.intc)
    arrival, end, is_joined = replay.rows["arrival"], replay.rows["end"], replay.rows["outcome"] != TURNED_AWAY
    entering = (is_joined if replay.sizes is None else is_joined * replay.sizes).astype(np.intc)
    if replay.served is replay.rows and replay.sizes is None and (end > arrival).all():
        ends, leaving = replay.busy.ends, entering
    else:  # someone whose stay rounds to nothing must still arrive before leaving
        ends = np.maximum(end, np.nextafter(arrival, np.inf))[is_joined]
        order = np.argsort(ends, kind="stable")
        ends, leaving = np.append(ends[order], np.inf), np.append(entering[is_joined][order], np.intc(0))
    size, found = last + len(ends), np.empty(last, np.intc)
    events = np.empty(size), np.empty(size, np.intc), np.empty(size, np.uint8)
    count = merge_events(arrival[:last], entering, ends, leaving, *events, found)
    span = slice(first + int(np.searchsorted(ends, arrival[first], "right")), count)
    return Path(events[0][span], events[1][span], events[2].view(bool)[span]), found[first:]
