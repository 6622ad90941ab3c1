"""Staffing, of the intervals in a planner's file or of a typed list of calls."""

import os
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from queuecalc.errors import InputError
from queuecalc.files.forecasts.starts import starts_for_a_picture
from queuecalc.files.tables.options import ReadOptions
from queuecalc.files.tables.table import Table
from queuecalc.planning.staffing import Staffing, staff
from queuecalc.questions.cases import require_within
from queuecalc.questions.inputs import Note, Texts, flag
from queuecalc.questions.staffing_file import FileInputs
from queuecalc.questions.staffing_inputs import CALLS, SETTINGS
from queuecalc.questions.terms import outlasting
from queuecalc.questions.user_tables import Columns, as_written
from queuecalc.questions.values import ValueReader

_Setting = float | np.ndarray
_ALSO_RESULTS = ("service_level", "speed_of_answer", "abandonment")
_OVERLOADED = "overloaded: more calls come than the agents can answer"


class Staffed(NamedTuple):
    plan: Staffing
    settings: Mapping[str, _Setting]
    table: Table | None

    def starts(self) -> np.ndarray | None:
        return None if self.table is None else starts_for_a_picture(self.table)

    def inputs(self) -> Columns:
        """A target gets a name of its own where a result has the same."""
        count = np.size(self.plan.agents)
        return {
            f"target_{name}" if name in _ALSO_RESULTS else name: as_written(np.full(count, value, dtype=float))
            for name, value in self.settings.items()
        }

    def answers(self) -> Columns:
        """The columns that say something for these settings. Overload is said in words."""
        left_out = {"overloaded", "all_busy_probability"}
        if "shrinkage" not in self.settings:
            left_out |= {"scheduled", "fractional_scheduled"}
        if "patience" not in self.settings and "join_probability" not in self.settings:
            left_out.add("abandonment")
        if "agents" in self.settings:
            left_out |= {"fractional_agents", "fractional_scheduled"}
        columns = {name: np.asarray(x).tolist() for name, x in self.plan.as_dict().items() if name not in left_out}
        if np.any(self.plan.overloaded):
            overloaded = np.asarray(self.plan.overloaded).tolist()
            columns["remark"] = [_OVERLOADED if is_so else "" for is_so in overloaded]
            columns["speed_of_answer"] = [
                None if x else wait for x, wait in zip(overloaded, columns["speed_of_answer"])
            ]
        return columns


def answer_staffing(
    texts: Texts, file: str | os.PathLike[str] | None, options: ReadOptions, time_unit: str | None, note: Note
) -> Staffed:
    """`time_unit` is that of the file's bare numbers."""
    reader, estimates = ValueReader(), texts.get("patience") == "estimate"
    texts = {**texts, "patience": None} if estimates else texts
    typed = {x.name: value for x in SETTINGS if (value := reader.number(x, texts.get(x.name))) is not None}
    if not reader.uses_seconds() and any(x.unit == "time" and typed.get(x.name) for x in SETTINGS):
        note("times without a unit were taken as seconds")
    if (file is None) == (texts.get("calls") is None) or (estimates and file is None):
        raise InputError("give a FILE, or else --calls with numbers for the rest")
    if "service_level" in typed:
        require_within(typed)
    settings: dict[str, _Setting] = dict(typed)
    table = None
    if file is None:
        settings["calls"] = np.array(reader.numbers(CALLS, texts["calls"]), dtype=float)
    else:
        inputs = FileInputs(file, options, typed, time_unit)
        found = inputs.read(estimates_patience=estimates)
        for text in inputs.notes(found):
            note(text)
        table, settings = inputs.table, settings | found
    if lacking := [name for name in ("interval", "handle_time") if name not in settings]:
        raise InputError(f"staff needs {' and '.join(map(flag, lacking))}")
    for caution in outlasting(float(np.median(settings["handle_time"])), float(np.median(settings["interval"]))):
        note(caution)
    plan = staff(**settings)
    note(_summary(plan, "Erlang A" if "patience" in settings else "Erlang C"))
    return Staffed(plan, settings, table)


def _summary(plan: Staffing, model: str) -> str:
    intervals = f"{np.size(plan.agents):,}"
    if overloaded := np.count_nonzero(plan.overloaded):
        intervals += f", of which {overloaded:,} overloaded"
    return f"{model}; intervals: {intervals}; most agents: {np.max(plan.agents):,}; speed_of_answer is in seconds"
