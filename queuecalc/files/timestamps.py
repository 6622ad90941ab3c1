"""Dates and times in their usual spellings, as seconds on one scale."""

import datetime as dt
import re
import warnings
from collections.abc import Iterable
from typing import Any

from queuecalc.errors import InputError

EPOCH = dt.datetime(1970, 1, 1)
_DAY_AND_MONTH = re.compile(r"(?<![\d:.-])(\d{1,2})([/.-])(\d{1,2})\2(?:\d{4}|\d{2})(?!\d)")
_TIME = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?"
_SPAN = re.compile(rf"(^|.*\s)({_TIME})\s*(?:-|\u2013|to)\s*({_TIME})", re.IGNORECASE)
_LOOKS_LIKE_A_MOMENT = re.compile(
    r"\d:\d\d|\d[/.-]\d+[/.-]\d|\d\W*[a-z]{3}|[a-z]{3}\W*\d|\d\s*[ap]m|\d年", re.IGNORECASE
)


def date_orders_that_fit(cells: Iterable[Any]) -> list[str]:
    """ "dmy", "mdy" or both: 13/02/2024 and 01.02.2024 have the day first, but 01/02/2024 could have either."""
    is_open = False
    for cell in cells:
        if isinstance(cell, str) and (match := _DAY_AND_MONTH.search(cell)):
            if int(match[1]) > 12 or match[2] == ".":
                return ["dmy"]
            if int(match[3]) > 12:
                return ["mdy"]
            is_open = is_open or int(match[1]) != int(match[3])
    return ["dmy", "mdy"] if is_open else ["dmy"]


def has_date(cell: Any) -> bool:
    return isinstance(cell, dt.date) or bool(re.search(r"\d[/.-]\w+[/.-]\d|\d{4}", str(cell)))


def is_moment(cell: Any) -> bool:
    """Whether a cell is a date or a time of day, and not a number or a duration."""
    return isinstance(cell, dt.date) or bool(
        re.search(r"\d[/.-]\d+[/.-]\d|\d{4}.*\d:\d\d|[ap]m$|\d年", str(cell), re.IGNORECASE)
    )


def length_of_span(cell: Any) -> int | None:
    """The seconds in "08:00-08:30". An end such as 08:29 or 08:29:59 means up to the next full five minutes."""
    span = _SPAN.fullmatch(text := " ".join(str(cell).split()))
    if not span or span[2].count(":") != text[span.end(2) :].count(":"):
        return None
    first, last = (to_seconds(_read_spelled(time, "dmy")) for time in (span[2], span[3]))
    seconds = int(last - first) % 86_400
    return seconds + -seconds % 300 * (-seconds % 300 <= 60) or None


def read_moment(cell: Any, order: str) -> dt.datetime:
    """A time alone falls on 1 January 1970. A span such as 08:00-08:30 gives its start."""
    if isinstance(cell, dt.time):
        return dt.datetime.combine(EPOCH, cell)
    if isinstance(cell, dt.timedelta):
        return EPOCH + cell
    if isinstance(cell, dt.date):
        return cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
    text = " ".join(str(cell).split())
    if (span := _SPAN.fullmatch(text)) and span[2].count(":") == text[span.end(2) :].count(":"):
        text = span[1] + span[2].strip()
    try:
        return dt.datetime.fromisoformat(text)
    except ValueError:
        return _read_spelled(text, order)


def _read_spelled(text: str, order: str) -> dt.datetime:
    from dateutil import parser

    match = _DAY_AND_MONTH.search(text)
    try:
        if not _LOOKS_LIKE_A_MOMENT.search(text) or (match and int(match[3 if order == "dmy" else 1]) > 12):
            raise ValueError(text)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a zone's name that is not known leaves the time local
            spelled = re.sub(r"(\d+)年(\d+)月(\d+)日", r"\1-\2-\3 ", text)
            return parser.parse(spelled, default=EPOCH, dayfirst=match is not None and order == "dmy")
    except (ValueError, OverflowError):
        raise InputError(f"{text[:40]!r} is not a date or a time") from None


def to_seconds(moment: dt.datetime) -> float:
    return moment.timestamp() if moment.tzinfo else (moment - EPOCH).total_seconds()
