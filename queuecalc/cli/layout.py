"""The answers to a model's cases, laid out for the eye."""

from queuecalc.files.writing import Sheet, shown
from queuecalc.modelling.naming import unit_of
from queuecalc.questions.cases import Cases
from queuecalc.questions.combinations import Combinations, key_of
from queuecalc.questions.inputs import Input

_MOST_MEASURES_ACROSS = 6
_IN_SECONDS = {"time": " (s)", "rate": " (/s)"}


def label_of(input: Input, value: object) -> str:
    if input.is_target and input.unit == "probability" and type(value) is float:
        return f"{100 * value:g}%"
    return shown(value)


def first_distinct(sheet: Sheet, headline: str | None, count: int) -> list[str]:
    """A terminal has room for a few columns. Those that are constant, or repeat another, are passed over."""
    columns = dict(zip(sheet.header, zip(*sheet.rows)))
    firsts = {values: name for name, values in reversed(columns.items()) if len(set(values)) > 1 or len(values) == 1}
    return [name for name in columns if name in (headline, *firsts.values())][:count]


class Layout:
    def __init__(self, cases: Cases, answered: Combinations) -> None:
        self.cases, (self.rows, self.varied, self.in_seconds) = cases, answered
        self.headline = cases.headline or ""
        self.keys = {input: key_of(input, self.rows[0].known) for input in self.varied}

    def sheet(self, *, needs_header: bool) -> Sheet:
        if not self.varied:
            header = ["quantity", "value"] if needs_header else ["", ""]
            return Sheet(header, [[self._titled(name), shown(x)] for name, x in self.rows[0].answers.items()])
        if len(self.varied) == 2 and len(self.cases.shown) < 2:
            return self._traffic_table()
        sheet = Sheet.of([{key: known[key] for key in self.keys.values()} | answers for known, answers in self.rows])
        columns = dict(zip(sheet.header, zip(*sheet.rows)))
        if not self.cases.shown:
            kept = first_distinct(sheet, self.headline, len(self.varied) + _MOST_MEASURES_ACROSS)
            columns = {name: columns[name] for name in kept}
        return Sheet([self._titled(name) for name in columns], list(zip(*columns.values())))

    def _traffic_table(self) -> Sheet:
        """One input down, the other across, and the headline in the cells."""
        down, across = sorted(self.varied, key=lambda input: input.name not in ("servers", "state"))
        down_key, across_key = self.keys[down], self.keys[across]
        cells = {(known[down_key], known[across_key]): answers.get(self.headline) for known, answers in self.rows}
        down_name, across_name = down_key.removeprefix("target_"), across_key.removeprefix("target_")
        firsts, seconds = (list(dict.fromkeys(values)) for values in zip(*cells))
        self.cases.reader.remark(
            f"the table gives {self._titled(self.headline)}, by {down_name} (down) and {across_name} (across)"
        )
        header = [self._titled(down_name), *(label_of(across, value) for value in seconds)]
        return Sheet(header, [[first, *(cells[first, second] for second in seconds)] for first in firsts])

    def _titled(self, name: str) -> str:
        is_per_holding_time = name == "throughput" and self.cases.inputs.is_of_load
        if not self.in_seconds or is_per_holding_time:
            return name
        return name + _IN_SECONDS.get(unit_of(name.split("(")[0]), "")
