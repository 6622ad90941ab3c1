"""Kendall's notation, read: arrivals/service/servers/capacity/population, then a discipline and a patience."""

import math
import re
from typing import NamedTuple

from queuecalc.errors import InputError

Size = int | float | str  # a number, infinity, or a letter whose value is given apart

_LAW = r"M|D|GI|G|PH|[EH](?:\d{1,6}|K|R|N)"
_FULL = re.compile(
    rf"(?P<arrivals>{_LAW})(?P<batches>\[X]|\(X\)|X)?/(?P<service>{_LAW})(?P<sizes>(?:/[^/+-]*)+?)"
    rf"(?:[/-](?P<discipline>FCFS|FIFO|PS))?(?:\+(?P<patience>{_LAW}))?"
)
_SHORT = re.compile(r"([mdg]|ph|[eh]\d)([mdg]|ph|[eh]\d)(\d{1,9}|c|s|inf)(k|c)?")
_ENDLESS = ("", "INF", "INFINITY", "∞", "OO")


class Notation(NamedTuple):
    arrivals: str
    service: str
    servers: Size
    capacity: Size = math.inf
    sources: Size = math.inf
    patience: str | None = None
    has_batches: bool = False
    is_shared: bool = False


def looks_like_notation(text: str) -> bool:
    return "/" in text or _SHORT.fullmatch(text.lower()) is not None


def read_notation(text: object) -> Notation:
    """Of "M/M/3/10", "E2/H2/c", "M/M/c+M", "M[X]/M/1", "M/G/1-PS", or a short form such as "mmck"."""
    if short := _SHORT.fullmatch(str(text).lower()):
        spelled = "/".join(filter(None, short.groups()))
    else:
        spelled = re.sub(r"[\s_^{}]", "", str(text))
    match = _FULL.fullmatch(spelled.upper())
    sizes = [_size(part) for part in match["sizes"].split("/")[1:]] if match else []
    if not match or len(sizes) > 3 or None in sizes or match["sizes"] == "/":
        raise InputError(
            f"{text!r} is not Kendall's notation; write arrivals/service/servers, then /capacity and /population if "
            "they are limited, as in M/M/3/10. Times are M, D, Ek, Hk, PH or G, and +M adds a patience"
        )
    laws = [law and law.replace("GI", "G") for law in match.group("arrivals", "service", "patience")]
    notation = Notation(laws[0], laws[1], *sizes)  # type: ignore[arg-type]
    return notation._replace(
        patience=laws[2], has_batches=bool(match["batches"]), is_shared=match["discipline"] == "PS"
    )


def _size(text: str) -> Size | None:
    if text in _ENDLESS:
        return math.inf
    if re.fullmatch(r"[0-9]{1,12}", text):
        return int(text)
    return text if re.fullmatch("[A-Z]", text) else None
