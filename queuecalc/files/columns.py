"""Which column holds what, going by the names that people give them."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from queuecalc.files.quantities import ERLANGS, SECONDS

_FILLERS = {"avg", "average", "mean", "of", "no", "nr", "num", "n", "number", "in", "the"}
_CLOCK_UNITS = ("hh mm ss", "h mm ss", "mm ss", "m ss")


class Column(NamedTuple):
    """A quantity that a table may hold."""

    name: str
    unit: str = "number"
    synonyms: str = ""  # separated by commas
    fallbacks: str = ""  # taken only if no synonym is there

    def rank(self, header: str) -> int:
        """3 for the name itself or a synonym, 2 for a fallback, 0 for no match."""
        keys = {("whole", squeezed(header)), ("bare", split_header(header)[0])}
        return 3 if keys & _keys(f"{self.name},{self.synonyms}") else 2 if keys & _keys(self.fallbacks) else 0


@lru_cache(maxsize=256)
def _keys(names: str) -> set[tuple[str, str]]:
    listed = [name for name in names.split(",") if name]
    return {("whole", squeezed(name)) for name in listed} | {("bare", split_header(name)[0]) for name in listed}


def _words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)).casefold()
    return re.findall(r"[^\W_]+|%", "".join(c for c in text if unicodedata.category(c) not in ("Mn", "Cf")))


@lru_cache(maxsize=4096)
def squeezed(text: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    return "".join(_words(text))


@lru_cache(maxsize=4096)
def split_header(header: str) -> tuple[str, str]:
    """The name and the unit of "AHT (min)", "aht_s" or "Calls/h". The unit is "" if there is none."""
    words = _words(re.sub(r"(?:\b1)?/(?=\s*[a-zA-Z]+\W*$)", " per ", header))
    unit = ""
    for clock in (*_CLOCK_UNITS, "hh mm", "h mm"):
        if len(words) > len(clock.split()) and " ".join(words).endswith(f" {clock}"):
            words, unit = words[: -len(clock.split())], "" if clock in _CLOCK_UNITS else "h:mm"
            break
    if len(words) > 1 and (words[-1] in SECONDS or words[-1] in ERLANGS or words[-1] in ("%", "pct", "percent")):
        unit = words.pop()
        if words[-1] == "per" and len(words) > 1:
            unit = f"{words.pop()} {unit}"
    return "".join([word for word in words if word not in _FILLERS] or words), unit


def header_scale(header: str, unit: str) -> Fraction | None:
    """What a bare number under this header is worth in seconds, per second, in erlangs or as a share."""
    named = split_header(header)[1]
    if unit == "rate":
        seconds = SECONDS.get(named.removeprefix("per ")) if named.startswith("per ") else None
        return None if seconds is None else 1 / seconds
    if unit == "probability":
        return Fraction(1, 100) if named in ("%", "pct", "percent") else None
    return {"time": SECONDS, "load": ERLANGS}.get(unit, {}).get(named or squeezed(header))


CALLS = Column(
    "calls",
    synonyms="calls offered,offered calls,offered,incoming calls,inbound calls,calls received,received calls,"
    "call volume,volume,contacts,contacts offered,contact volume,forecast calls,calls forecast,forecast volume,"
    "call count,total calls,transactions,nco,anrufe,appels,llamadas",
    fallbacks="forecast,arrivals,attempts,demand,inbound,incoming,received",
)
HANDLE_TIME = Column(
    "handle_time",
    "time",
    "aht,handling time,holding time,service time,call duration,forecast aht,aht forecast,bearbeitungszeit",
    "talk time,talk duration,att,duration",
)
INTERVAL = Column("interval", "time", "interval length,interval duration,period length")
PATIENCE = Column("patience", "time", "patience time,time to abandon")
SERVERS = Column("servers", synonyms="trunks,lines,circuits,channels,agents")
LOAD = Column(
    "load", "load", "traffic,bh traffic,offered load,offered traffic,erlangs,erlang,ccs,busy hour traffic,bht,intensity"
)
BLOCKING = Column(
    "blocking",
    "probability",
    "gos,target gos,gos target,grade of service,blocking probability,target blocking,blocking target",
)
SOURCES = Column("sources", synonyms="subscribers,users,extensions")
CARRIED_LOAD = Column("carried_load", "load", "carried traffic,traffic carried,carried,measured traffic")
USUAL = {
    column.name: column
    for column in (CALLS, HANDLE_TIME, INTERVAL, PATIENCE, SERVERS, LOAD, BLOCKING, SOURCES, CARRIED_LOAD)
}
