"""What a planner's table says about its intervals: when they start, how long they are, and its columns in seconds."""

import datetime as dt
import re
from fractions import Fraction
from functools import partial
from statistics import median
from typing import Any

from queuecalc.errors import InputError
from queuecalc.files import timestamps
from queuecalc.files.columns import INTERVAL, Column, split_header
from queuecalc.files.quantities import ERLANGS, SECONDS, Quantity, refuse_short_clock
from queuecalc.files.tables import Table, is_missing

START = Column(
    "start",
    synonyms="interval start,start time,timestamp,datetime,date time,period start,time,time of day,interval start time,"
    "half hour,time slot,slot,zeit,uhrzeit",
    fallbacks="interval,period,hour,hour of day,from,time interval",
)
DATE = Column("date", synonyms="datum,call date", fallbacks="day")
_SERIAL_OF_1970 = 25_569
_LONGEST_INTERVAL = 4 * 3600  # a longer gap between rows is taken for missing rows, not for an interval


def length_column(table: Table) -> int | None:
    """The column of the intervals' lengths. One that is called "Interval" more often holds their starts."""
    index = table.find(INTERVAL)
    if (
        index is not None
        and "interval" not in table.options.columns
        and split_header(table.header[index]) == ("interval", "")
    ):
        cells = [cell for cell in table.cells(index) if not is_missing(cell)]
        if len(set(cells)) > 1 or len(cells) < 2 or timestamps.is_moment(cells[0]):
            del table.used["interval"]
            return None
    if index is not None and split_header(table.header[index])[1] != "h:mm":
        refuse_short_clock(table.cells(index)[0])
    return index


def read_starts(table: Table) -> tuple[list[dt.datetime], int] | None:
    """Each row's start, from a timestamp or from a date and a time, and the shortest step between them in seconds."""
    start, date = table.find(START), table.find(DATE)
    if start is not None and start == table.used.get("interval"):
        start = None
    indices = [index for index in (date, start) if index is not None]
    if len(indices) == 2 and (
        any(map(timestamps.has_date, table.cells(indices[1])[:5]))
        or not any(map(timestamps.has_date, table.cells(indices[0])[:5]))
    ):
        indices, _ = indices[1:], table.used.pop("date")
    if not indices:
        return None
    readings = [_moments(table, indices, order) for order in table.date_orders(*indices)]
    table.raise_problems()
    steps = [_shortest_step(moments) for moments in readings]
    if len(set(steps)) > 1 and min(steps) <= _LONGEST_INTERVAL:
        raise InputError(f"{table.name}: the dates could have the day or the month first; settle it with --date-order")
    return min(zip(readings, steps), key=lambda reading: max(reading[0]) - min(reading[0]))


def _is_hour(table: Table, index: int) -> bool:
    return split_header(table.header[index])[0] in ("hour", "hourday")


def _moments(table: Table, indices: list[int], order: str) -> list[dt.datetime]:
    def moment(cell: Any, is_hour: bool) -> dt.datetime:
        text = str(cell).strip().removesuffix(".0")
        if is_hour and text.isdecimal() and int(text) <= 24:
            cell = dt.timedelta(hours=int(text))
        elif re.fullmatch(
            r"[2-7]\d{4}([.,]\d+)?|0([.,]\d+)?", text
        ):  # a spreadsheet's count of days, shown as a number
            days = float(text.replace(",", "."))
            cell = dt.timedelta(days=days - _SERIAL_OF_1970 * (days >= 1))
            cell = dt.timedelta(minutes=round(cell / dt.timedelta(minutes=1)))
        found = timestamps.read_moment(cell, order)
        return found.astimezone(dt.UTC).replace(tzinfo=None) if found.tzinfo else found

    parts = []
    for index in indices:
        parts.append(table.read(index, partial(moment, is_hour=_is_hour(table, index))))
        for (line, _), value in zip(table.rows, parts[-1]):
            if value is None:
                table.complain(line, index, "the time is missing; fill it in, or remove the row if it is a total")
    if len(parts) == 1:
        return [value or dt.datetime.min for value in parts[0]]
    return [
        dt.datetime.combine(day, dt.time()) + (time - timestamps.EPOCH) if day and time else timestamps.EPOCH
        for day, time in zip(*parts)
    ]


def _shortest_step(moments: list[dt.datetime]) -> int:
    """0 if there is one moment, or if the steps are not all multiples of the shortest."""
    seconds = sorted({round(timestamps.to_seconds(moment)) for moment in moments})
    steps = [later - earlier for earlier, later in zip(seconds, seconds[1:])]
    return min(steps) if steps and not any(step % min(steps) for step in steps) else 0


def intervals_from_starts(table: Table) -> list[int]:
    """Each row's length in seconds."""
    moments, step = read_starts(table) or ([], None)
    spans = (
        [timestamps.length_of_span(cell) or 0 for cell in table.cells(table.used["start"])]
        if "start" in table.used
        else [0]
    )
    if all(spans):
        return spans
    if "start" in table.used and _is_hour(table, table.used["start"]) and step not in (1800, 900, 600, 300):
        # A column of hours means hours, unless they run in even blocks, such as 0, 3, 6.
        step = 3600 if step == 3600 or len({moment.hour for moment in moments}) < 3 else 0
    if not step or step > _LONGEST_INTERVAL:
        cause = "has no times" if step is None else "has times that do not show one"
        raise InputError(f"{table.name} {cause}, so give the interval's length, as in --interval 30min")
    return [step] * len(moments)


def in_seconds(
    table: Table, name: str, quantities: list[Quantity | None], time_unit: str | None
) -> tuple[list[Any], str]:
    """The values, and the words for their unit. Bare numbers are seconds unless they look too small to be."""
    bare = [each.value for each in quantities if each and each.scale is None and each.value]
    if (
        bare
        and time_unit is None
        and (name == "interval" or (name in ("handle_time", "patience") and median(bare) < 20))
    ):
        raise InputError(
            f"{table.name}: {table.header[table.used[name]]!r} has numbers such as {float(bare[0]):g}, "
            "which could be seconds or minutes; settle it with --time-unit, or put the unit in the header"
        )
    scale = SECONDS[time_unit or "s"]
    return [each and each.value * (scale if each.scale is None else 1) for each in quantities], unit_words(
        quantities, "time", scale
    )


def unit_words(quantities: list[Quantity | None], unit: str, bare: Fraction | None = None) -> str:
    times = {SECONDS[word]: word for word in ("millisecond", "second", "minute", "hour", "day")}
    words = {("time", seconds): f"{word}s" for seconds, word in times.items()}
    words |= {("rate", 1 / seconds): f"per {word}" for seconds, word in times.items()}
    words |= {
        ("load", ERLANGS["erl"]): "erlangs",
        ("load", ERLANGS["ccs"]): "CCS",
        ("probability", Fraction(1, 100)): "percent",
    }
    scales = {scale for each in quantities if each and (scale := each.scale or bare)}
    return " and ".join(sorted({words.get((unit, scale), "as written") for scale in scales}))
