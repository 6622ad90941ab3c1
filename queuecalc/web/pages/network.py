"""From a network's file to its solution."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from queuecalc.errors import InputError
from queuecalc.files.sheets import Sheet
from queuecalc.questions.figures import Units
from queuecalc.questions.labels import kind_of, label_of
from queuecalc.questions.networks import SETTINGS, NetworkAnswer, NetworkQuestion, NetworkWishes
from queuecalc.web.forms import Field, Group, as_choices, pairs_in, split_pairs
from queuecalc.web.pages import common
from queuecalc.web.pages.base import Question
from queuecalc.web.pages.figures import columns_of, table_of
from queuecalc.web.pages.files import FilePage
from queuecalc.web.pictures import picture_of
from queuecalc.web.shown import Shown, Table

if TYPE_CHECKING:
    from queuecalc.questions.network_rows import Row

_HINT = "These replace the file's numbers. A range makes a table, and NAME= may be left out if there is only one."
_TARGETS = [
    Field("solve_for", "What a target decides, such as population or servers(cpu).", "long"),
    Field("at_most", "Upper bounds, such as mean_response_time=2s, mean_wait(cpu)=1s.", "pairs"),
    Field("at_least", "Lower bounds on any measures.", "pairs"),
    Field("blocking", "Size the links for this blocking on each route, or as ROUTE=SHARE on one.", "pairs"),
]
_MORE = [
    Field("show", "The measures to give, such as class_response_time(users), occupancy(cpu).", "long"),
    Field("state", "Give each station's probabilities of these numbers present, such as 0:20."),
    Field("method", "How to solve it.", choices=as_choices(["exact", "approximate", "fixed-point"])),
    Field("encoding", "The file's code page, if it is not Unicode."),
    common.UNITS,
    *common.NUMBERS,
]
_ONLY_IN_THE_DOWNLOAD = ("carried_load", "residence_time", "approximation", "least_throughput", "most_response_time")


class NetworkPage(FilePage):
    name, title = "network", "Solve a network"
    summary = "The throughput, the delays and the bottleneck of a network of stations, or the blocking on links."
    takes = "TOML with the library's keywords, or JMT's .jmva"

    def groups(self, texts: Mapping[str, str]) -> list[Group]:
        return [
            Group("What if", [Field(input.name, input.help, "pairs") for input in SETTINGS], hint=_HINT),
            Group("Targets", _TARGETS, is_folded=True),
            Group("More options", _MORE, is_folded=True),
        ]

    def show(self, question: Question) -> Shown:
        from queuecalc.plots.networks import draw_answer

        answer = self._answer(question)
        asked = question.texts.get("units")
        units = Units(answer.time_unit, asked, asked)
        if answer.is_by_part:
            shown = Shown(headline=_headline(answer, units), tables=_tables_by_part(answer, units))
        else:
            headline = f"{len(answer.rows):,} cases" if answer.varied else _headline(answer, units)
            shown = Shown(headline=headline, tables=[table_of("The figures", columns_of(answer.rows), units)])
        with suppress(InputError):  # formulas have no picture
            shown.picture = picture_of(
                lambda ax: draw_answer(answer.networks, answer.varied, answer.time_unit, ax),
                "The network's figures over the range" if answer.varied else "A diagram of the network",
                question.pixels,
                height=4.6,
            )
        return shown

    def sheet(self, question: Question) -> Sheet:
        return Sheet.of(self._answer(question).rows)

    def _answer(self, question: Question) -> NetworkAnswer:
        texts = question.texts
        wishes = NetworkWishes(
            settings={input.name: split_pairs(texts.get(input.name, "")) for input in SETTINGS},
            at_most=pairs_in(texts, "at_most"),
            at_least=pairs_in(texts, "at_least"),
            blocking=split_pairs(texts.get("blocking", "")),
            kind=common.kind_of_number(texts),
            digits=common.digits_in(texts),
            **{name: texts.get(name) for name in ("method", "solve_for", "show", "state", "units", "encoding")},
        )
        return NetworkQuestion(str(question.file.path), wishes, question.notes.append).answer()


def _headline(answer: NetworkAnswer, units: Units) -> str:
    """What was solved for; or else the weightiest figures of the whole network."""
    from queuecalc.questions.network_rows import summary_of

    figures: Row = answer.found or summary_of(answer.networks[0].solve())
    names = [name for name in ("mean_response_time", "worst_blocking", "bottleneck") if name in figures] or figures
    return ", ".join(f"{label_of(name)} {units.text(kind_of(name), figures[name])}" for name in names)


def _tables_by_part(answer: NetworkAnswer, units: Units) -> list[Table]:
    inner, titles = (
        ("station", ("Classes", "Stations")) if "station" in answer.rows[0] else ("link", ("Routes", "Links"))
    )
    hidden = {*answer.found, *(_ONLY_IN_THE_DOWNLOAD if inner == "station" else ["approximation"])}
    tables = []
    for title, is_inner in zip(titles, (False, True)):
        columns = columns_of([row for row in answer.rows if (row[inner] is not None) == is_inner])
        tables.append(table_of(title, {name: x for name, x in columns.items() if name not in hidden}, units))
    return tables
