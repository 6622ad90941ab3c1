"""The work that a report shows in each row: the calls offered and their handling time, which it may give in parts."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from queuecalc.errors import InputError
from queuecalc.files.forecasts import names
from queuecalc.files.quantities import ERLANGS, SECONDS
from queuecalc.files.tables.amounts import Numbers
from queuecalc.files.tables.moments import HOUR
from queuecalc.files.tables.names import SYNONYM, Column, header_period, split_header, squeezed, words_of
from queuecalc.files.tables.table import Table

_SHORTEST_CALL = 20  # seconds; bare numbers below it could be minutes, and from 1000 times it milliseconds
_TIME_WORDS = {SECONDS[word]: word for word in ("millisecond", "second", "minute", "hour", "day")}
_UNIT_WORDS = {
    "time": {seconds: f"{word}s" for seconds, word in _TIME_WORDS.items()},
    "rate": {1 / seconds: f"per {word}" for seconds, word in _TIME_WORDS.items()},
    "load": {ERLANGS["erl"]: "erlangs", ERLANGS["ccs"]: "CCS"},
    "probability": {Fraction(1, 100): "percent"},
}
_MEAN_WORDS = {"avg", "average", "mean", "aht"}
_OTHER_UNITS = ("per", "rate", "000s", "000", "k", "thousands")
_PART_WORDS = {"hold_time": {"hold", "holding"}, "wrap_time": {"wrap", "wrapup", "acw", "after"}}
_EMPTY_MEANS_NONE = ("offer", "contactsqueued")  # Genesys and Amazon Connect write nothing for a count of 0


class Measured(NamedTuple):
    values: np.ndarray  # NaN where the file has none
    blamed: int  # the column that a bad value is reported in


def unit_words(scales: Iterable[Fraction], unit: str) -> str:
    return " and ".join(sorted({_UNIT_WORDS.get(unit, {}).get(scale, "as written") for scale in scales}))


def period_of_calls(table: Table) -> Fraction | None:
    """The seconds in which calls are counted, if their header says so, as "Calls/h" does."""
    index = table.used.get("calls", table.used.get("answered"))
    if index is None:
        return None
    header = table.header[index]
    unit = split_header(header)[1]
    if unit in ("h", "hr", "hour") or {"hourly", "cph"} & set(words_of(header)):
        return SECONDS["h"]
    unknown = {word for word in words_of(header) if word in _OTHER_UNITS and f"{word}interval" not in squeezed(header)}
    if (unit or unknown) and header_period(header) is None:
        raise InputError(
            f"{table.name}: {header!r} is read as calls, but not in a unit that is known; give whole counts and "
            "name it 'calls', or like 'calls/h' if it is a rate"
        )
    return header_period(header)


class Report:
    """Reads a table's quantities in seconds, and keeps the words for their `units`."""

    def __init__(self, table: Table, time_unit: str | None) -> None:
        self.table, self.time_unit = table, time_unit
        self.units: dict[str, str] = {}
        self._took_seconds = False  # for the bare numbers of some column

    def count(self, column: Column, *, required: bool = False) -> Measured | None:
        index = self.table.find(column, required=required)
        if index is None:
            return None
        if self.table.columns[index] in self.table.grid.merged_numbers and column is not names.AGENTS:
            raise InputError(
                f"{self.table.name}: {self.table.title(index)} has a number merged over several rows, which could "
                "be their sum or hold for each; give each row its own"
            )
        return Measured(self.table.numbers(index).values, index)

    def share(self, column: Column) -> Measured | None:
        if (index := self.table.find(column)) is None:
            return None
        values, is_bare, _ = self.table.numbers(index, "probability")
        self.table.complain(
            is_bare & (values > 1) & (values <= 100),
            index,
            lambda row: f"{values[row]:g} is ambiguous: write {values[row]:g}% or {values[row] / 100:g}",
        )
        return Measured(values, index)

    def time(self, column: Column) -> Measured | None:
        index = self.table.find(column)
        return None if index is None else self._times({column.name: index})[column.name]

    def calls(self) -> Measured:
        """Those offered; or, where a report has no such column, those answered and those abandoned."""
        table = self.table
        if table.candidates(names.CALLS) or not (
            table.candidates(names.ANSWERED) and table.candidates(names.ABANDONED)
        ):
            calls = self.count(names.CALLS, required=True)
            assert calls is not None
            if squeezed(table.header[calls.blamed]) in _EMPTY_MEANS_NONE and np.isnan(calls.values).any():
                table.notes.append(f"empty cells of {table.title(calls.blamed)} were taken as no calls")
                return calls._replace(values=np.nan_to_num(calls.values))
            return calls
        answered, abandoned = self.count(names.ANSWERED), self.count(names.ABANDONED)
        assert answered is not None and abandoned is not None
        table.notes.append(f"the calls offered are {table.title(answered.blamed)} plus {table.title(abandoned.blamed)}")
        for part in (answered, abandoned):
            table.complain(part.values < 0, part.blamed, "it must be 0 or more")
        is_empty = np.isnan(answered.values) & np.isnan(abandoned.values)
        total = np.nan_to_num(answered.values) + np.nan_to_num(abandoned.values)
        return Measured(np.where(is_empty, np.nan, total), answered.blamed)

    def handle_time(self) -> Measured | None:
        """From its own column; or from talk, hold and wrap-up; or from a total and the calls handled."""
        table = self.table
        if "handle_time" in table.options.columns:
            return self.time(names.HANDLE_TIME)
        if "total_handle_time" in table.options.columns:
            return self._from_total()
        whole = [i for i, name in enumerate(table.header) if squeezed(name) == "avghandle"]  # as Genesys has it
        whole = whole or table.candidates(names.HANDLE_TIME)
        talk = table.candidates(names.TALK_TIME)
        if talk:  # beside talk time, a holding time is time on hold, and a duration could be anything
            parts = {*talk, *table.candidates(names.HOLD_TIME)}
            whole = [i for i in whole if i not in parts and not 0 < table.rank(names.HANDLE_TIME, i) < SYNONYM - 0.5]
        if len(whole) == 1 and "talk_time" not in table.options.columns:
            table.used["handle_time"] = whole[0]
            return self._times({"handle_time": whole[0]})["handle_time"]
        if len(whole) > 1 and "talk_time" not in table.options.columns:
            return self.time(names.HANDLE_TIME)  # which asks for a choice
        if table.candidates(names.TOTAL_HANDLE_TIME):
            return self._from_total()
        return self._from_parts() if talk else None

    def has_handle_time_in_parts(self) -> bool:
        """Whether it takes more than one column's name to find."""
        has_parts = any(map(self.table.candidates, (names.HOLD_TIME, names.WRAP_TIME)))
        return (has_parts and bool(self.table.candidates(names.TALK_TIME))) or self._is_from_genesys()

    def _from_total(self) -> Measured:
        table = self.table
        total, handled = self.time(names.TOTAL_HANDLE_TIME), self.count(names.ANSWERED) or self.count(names.CALLS)
        assert total is not None and handled is not None
        means, position = (
            total.values / np.where(handled.values > 0, handled.values, np.nan),
            table.columns[total.blamed] + 1,
        )
        if "total_handle_time" not in table.options.columns and np.sum(means < _SHORTEST_CALL) > np.sum(
            means >= _SHORTEST_CALL
        ):
            raise InputError(
                f"{table.name}: {table.title(total.blamed)} could be for one call or for all; settle it with "
                f"--column handle_time={position} or --column total_handle_time={position}"
            )
        table.notes.append(f"the handling time is {table.title(total.blamed)} over {table.title(handled.blamed)}")
        return total._replace(values=means)

    def _from_parts(self) -> Measured:
        table = self.table
        found = {x.name: table.find(x) for x in (names.TALK_TIME, names.HOLD_TIME, names.WRAP_TIME)}
        for name in [name for name, index in found.items() if index is None]:
            self._refuse_if_overlooked(name)
        parts = self._times({name: index for name, index in found.items() if index is not None})
        talk = parts.pop("talk_time")
        total, words = talk.values, [table.title(talk.blamed)]
        for name, part in parts.items():
            table.complain(part.values < 0, part.blamed, "it must be 0 or more")
            values, title = np.nan_to_num(part.values), table.title(part.blamed)
            self._refuse_if_a_total(name, part, talk)
            if name == "hold_time" and (share := self._share_held()) is not None:
                values, title = values * share, f"{title} for the share of calls that were held"
            total = total + values
            words.append(title)
        if parts:
            table.notes.append(f"the handling time is {' plus '.join(words)}")
        if "wrap_time" not in parts:
            table.notes.append("talk time stands in for handling time, so work after the call is not counted")
        return Measured(total, talk.blamed)

    def _refuse_if_overlooked(self, part: str) -> None:
        """A column that sounds like a part of the handling time must not be left out of it on a guess."""
        table = self.table
        for index, header in enumerate(table.header):
            words = set(words_of(header))
            if (
                index not in table.used.values()
                and words & _PART_WORDS[part]
                and not words & {"%", "calls", "contacts", "max"}
            ):
                raise InputError(
                    f"{table.name}: {table.title(index)} could be a part of the handling time; if it is, say so with "
                    f"--column {part}={table.columns[index] + 1}; for talk time alone, "
                    f"give --column handle_time={table.columns[table.used['talk_time']] + 1}"
                )

    def _refuse_if_a_total(self, name: str, part: Measured, talk: Measured) -> None:
        """Avaya's "Hold Time", beside its "Avg ACD Time", is the sum over the interval."""
        table = self.table
        is_mean = _MEAN_WORDS & set(words_of(table.header[part.blamed]))
        if not is_mean and name not in table.options.columns and np.nansum(part.values) > np.nansum(talk.values):
            raise InputError(
                f"{table.name}: {table.title(part.blamed)} is longer than the talk time, so it could be a total; if it "
                f"is a mean, say so with --column {name}={table.columns[part.blamed] + 1}; if not, remove it"
            )

    def _share_held(self) -> np.ndarray | None:
        """Switches average the time on hold over the calls that were held, and not over all."""
        if not (self.table.candidates(names.HELD) and self.table.candidates(names.ANSWERED)):
            return None
        held, answered = self.count(names.HELD), self.count(names.ANSWERED)
        assert held is not None and answered is not None
        return np.asarray(np.nan_to_num(held.values / np.where(answered.values > 0, answered.values, np.nan)))

    def _times(self, indices: dict[str, int]) -> dict[str, Measured]:
        """Columns whose bare numbers share one unit, which the first one's size must bear out."""
        table = self.table
        read = {name: table.numbers(index, "time") for name, index in indices.items()}
        scale = SECONDS[self.time_unit] if self.time_unit else self._bare_unit(read)
        times = {}
        for name, numbers in read.items():
            numbers = numbers.with_unit(scale)
            self.units[name] = unit_words(numbers.scales, "time")
            times[name] = Measured(numbers.values, indices[name])
        return times

    def _bare_unit(self, read: dict[str, Numbers]) -> Fraction:
        """Seconds, unless the first column that has bare numbers leaves that in doubt."""
        bare = {name: x.values[x.is_bare & (x.values != 0)] for name, x in read.items()}
        name = next((name for name, values in bare.items() if len(values)), None)
        if name is None:
            return SECONDS["s"]
        if name != "interval" and self._is_from_genesys():
            return SECONDS["ms"]
        typical = np.median(bare[name])
        if name in ("hold_time", "wrap_time"):  # beside a talk time that has a unit
            is_in_doubt = any(numbers.scales - {SECONDS["s"]} for numbers in read.values()) or typical < 2
        elif name in ("handle_time", "talk_time", "patience"):
            is_in_doubt = not _SHORTEST_CALL <= typical < 1000 * _SHORTEST_CALL
        else:
            is_in_doubt = name == "interval"
        header = self.table.header[self.table.used[name]]
        could_be_total = name == "handle_time" and typical > HOUR and not _MEAN_WORDS & set(words_of(header))
        if is_in_doubt or could_be_total:
            raise self._doubt(name, float(bare[name][0]), is_large=bool(typical > HOUR))
        self._took_seconds = True
        return SECONDS["s"]

    def _doubt(self, name: str, example: float, *, is_large: bool) -> InputError:
        """--time-unit is for every bare number, so it is no way out once another column was taken in seconds."""
        table, index = self.table, self.table.used[name]
        units = "seconds or milliseconds" if is_large else "seconds or minutes"
        way_out = (
            "put the unit in the header"
            if self._took_seconds
            else "settle it with --time-unit, or put the unit in the header"
        )
        if name == "interval":
            way_out += ", or give --interval"
        elif is_large and name in ("handle_time", "talk_time"):
            way_out += f"; if they are totals for all calls, give --column total_handle_time={table.columns[index] + 1}"
        return InputError(
            f"{table.name}: {table.title(index)} has numbers such as {example:g}, which could be {units}; {way_out}"
        )

    def _is_from_genesys(self) -> bool:
        """Its exports give durations in milliseconds, and do not say so."""
        table = self.table
        known = [i for i, name in enumerate(table.header) if squeezed(name) in ("avghandle", "avgtalk")]
        if not known or not {"offer", "mediatype", "intervalcomplete"} & set(map(squeezed, table.header)):
            return False
        values = table.cells(known[0]).plain_numbers(".")[0]
        return bool((values > 0).any() and np.median(values[values > 0]) >= 1000 * _SHORTEST_CALL)
