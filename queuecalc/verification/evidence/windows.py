"""The part of a run in which every customer is on record, and the number present during it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from queuecalc.files.runs import TURNED_AWAY, UNFINISHED, Columns
from queuecalc.kernels.histories import merge_events
from queuecalc.modelling.system import System
from queuecalc.verification.evidence.paths import Path
from queuecalc.verification.evidence.replay import Replay


@dataclass
class Window:
    """One replication. `replay` has all its customers, and `rows` those of the part in which none can be missing."""

    replay: Replay
    is_judged: np.ndarray  # whether each of all is sure to have had no unrecorded company
    rows: Columns
    path: Path
    found: np.ndarray  # the number that each of `rows` found present


def longest_stay(system: System, replications: Sequence[Columns]) -> float:
    """A time that no one in service outlasts. Few customers say little about it, so they get a wider margin."""
    stays = (rows["end"] - rows["arrival" if system.has_orbit else "start"] for rows in replications)
    longest = max(np.nan_to_num(np.fmax.reduce(each, initial=0)) for each in stays)
    count = sum(len(rows["line"]) for rows in replications)
    return float(1.3 * (1 + 12 / np.log(count + 1) ** 2) * longest)


def window_of(system: System, rows: Columns, step: float, longest: float | None) -> Window | None:
    """`longest` is None if everyone who came is known to be on record."""
    if (rows["outcome"] == UNFINISHED).any():
        rows = rows.where(rows["outcome"] != UNFINISHED)
    if (rows["arrival"][1:] < rows["arrival"][:-1]).any():
        rows = rows.where(np.argsort(rows["arrival"], kind="stable"))
    arrival, start, first, last = rows["arrival"], rows["start"], 0, len(rows["line"])
    if last < 2:
        return None
    judged = np.ones(last, dtype=bool)
    if longest is not None:
        # Whoever was still inside at the end may be missing. No one who started a longest stay before it can be.
        is_safe = np.fmin(start, rows["end"]) <= arrival[-1] - longest
        is_safe &= ~np.isnan(start) | np.isnan(start).all()
        last = last - int(is_safe[::-1].argmax()) if is_safe.any() else 0
        # If a warm-up was cut off, so may those be who were inside at the beginning.
        lead_in = int(np.searchsorted(arrival, np.nan_to_num(np.fmin.reduce(start)) + longest))
        first = lead_in if arrival[0] > 20 * (arrival[-1] - arrival[0]) / len(arrival) else 0
        judged[:lead_in], judged[last:] = False, False
    size = max(abs(arrival[0]), abs(rows["end"].max()))
    sizes = np.array(system.sizes)[rows["class"].astype(int)] if max(system.sizes) > 1 else None
    replay = Replay(rows, 2 * step + size * (1e-13 if size < 1e8 else 1e-14) + 1e-300, sizes)
    path, found = _path(replay, first, last)
    return Window(replay, judged, rows.where(slice(first, last if last - first >= 2 else first)), path, found)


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
