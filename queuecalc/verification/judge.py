"""The three steps in turn: choosing the form of the evidence, comparing it with the model, and the diagnosis."""

from collections.abc import Mapping, Sequence

import numpy as np

from queuecalc.arithmetic.domains import OPEN_PROBABILITY, POSITIVE_AMOUNT, POSITIVE_TIME, Choice
from queuecalc.errors import InputError
from queuecalc.files.quantities import SECONDS
from queuecalc.files.runs import Columns, Observed, read_run
from queuecalc.files.tables.options import ReadOptions
from queuecalc.markov.chain import Chain
from queuecalc.modelling.base import Model
from queuecalc.simulation.runner import Run
from queuecalc.verification.checks.order import compare
from queuecalc.verification.diagnosis import diagnose
from queuecalc.verification.evidence import figures, precision
from queuecalc.verification.evidence.base import Evidence, History, Length
from queuecalc.verification.evidence.chain_traces import ChainTrace
from queuecalc.verification.evidence.histograms import Histogram
from queuecalc.verification.evidence.records import Records
from queuecalc.verification.evidence.traces import CountTrace
from queuecalc.verification.report import Report
from queuecalc.verification.subjects import Subject

_COUNTS = ("in_system", "state", "in_queue")
_TIMES = ("arrival", "start", "end", "wait", "service", "time")


class Judge:
    def __init__(
        self,
        model: Model | Chain,
        laws: Mapping[str, object],
        level: float,
        tolerance: float,
        arrivals: float | None,
        time: float | None,
    ) -> None:
        self.subject = Subject(model, laws)
        self.level = float(OPEN_PROBABILITY.check("level", level))
        self.tolerance = float(POSITIVE_AMOUNT.check("tolerance", tolerance))
        self.length = Length(
            None if arrivals is None else float(POSITIVE_AMOUNT.check("arrivals", arrivals)),
            None if time is None else float(POSITIVE_TIME.check("time", time)),
        )
        self.notes: list[str] = []

    def _report(self, evidence: Evidence) -> Report:
        notes = [*self.notes, *evidence.notes]
        if isinstance(evidence, History) and evidence.slack > 0.02:
            notes.append(
                f"times are written in steps of {self.step:.3g}, which blurs the order of events and weakens the checks"
            )
        if self.subject.doubt is not None:
            what = "not judged" if evidence.shows_inputs else "compared with those of queuecalc's own simulator"
            notes.append(f"the averages are {what}, because {self.subject.doubt}")
        return diagnose(evidence, compare(evidence), level=self.level, tolerance=self.tolerance, notes=notes)

    def of_figures(self, reported: figures.Reported) -> Report:
        return self._report(figures.as_reported(self.subject, reported, self.length))

    def of_data(
        self,
        data: object,
        options: ReadOptions,
        *,
        sampled: str | None,
        node: object,
        time_unit: str | None,
        model_in_seconds: bool = False,
    ) -> Report:
        """`time_unit` is the unit of whichever of the model and the data has none."""
        is_run = isinstance(data, Run)
        if isinstance(data, Run) and (data := data.records or data.trace) is None:
            raise InputError("the run kept nothing to check; simulate with records=True or trace=True")
        observed = read_run(data, options, node=node, named_states=self.subject.is_chain)
        self.notes += observed.notes
        parts = observed.replications
        if observed.form == "histogram":
            column = next(name for name in _COUNTS if name in parts[0])
            if column == "in_queue":
                raise InputError("a histogram must be of the number in the system, not of the queue alone")
            states, counts = (np.concatenate([part[name] for part in parts]) for name in (column, "count"))
            return self._report(self._histogram(states, counts, self.length, sampled))
        unit = float(SECONDS[Choice(*SECONDS).check("time_unit", time_unit or "s")])
        scale = 1.0
        if observed.in_seconds != model_in_seconds:
            scale = unit if model_in_seconds else 1 / unit
            whose = "the data's times" if model_in_seconds else "the model's times"
            self.notes.append(f"{whose} are taken to be in {time_unit or 'seconds; --time-unit says otherwise'}")
        self.step = precision.resolution(observed.written) * scale
        parts = [_rescaled(rows, scale) for rows in parts]
        return self._report(self._history(observed, parts, is_complete=is_run))

    def _histogram(self, states: np.ndarray, counts: np.ndarray, length: Length, sampled: str | None) -> Histogram:
        if sampled is None and not self.subject.is_chain:
            raise InputError('say how the histogram was sampled: in "time" or at "arrivals" (--sampled)')
        at_arrivals = Choice("time", "arrivals").check("sampled", sampled or "time") == "arrivals"
        return Histogram(self.subject, states, counts, length, at_arrivals)

    def _history(self, observed: Observed, parts: Sequence[Columns], *, is_complete: bool) -> Evidence:
        subject, system = self.subject, self.subject.system
        if observed.form == "records":
            if system is not None and system.has_queue and not observed.shows_waits:
                raise InputError("the model has a queue, so the records need two of start (or wait), end and service")
            return Records(subject, parts, self.step, is_complete=is_complete)
        is_discrete = subject.is_stepwise
        if "step" in parts[0] and not is_discrete:
            raise InputError("a continuous chain's trace needs a column time")
        column = next(name for name in _COUNTS if name in parts[0])
        if column != "in_queue" and not is_discrete and all(_is_even(rows["time"]) for rows in parts):
            self.notes.append("the trace has looks at even times, not every change, so it was judged as a histogram")
            looks = np.concatenate([rows[column] for rows in parts])
            states, counts = np.unique(looks.astype(str) if looks.dtype == object else looks, return_counts=True)
            time = float(sum(np.ptp(rows["time"]) for rows in parts))
            return self._histogram(states, counts, Length(time=time), "time")
        if system is None:
            return ChainTrace(subject, [Columns(rows.arrays | {"state": rows[column]}) for rows in parts], self.step)
        if system.has_orbit and "in_orbit" in parts[0] and column != "in_queue":
            return ChainTrace(subject, [_with_orbit_states(rows, column) for rows in parts], self.step)
        return CountTrace(subject, parts, column, self.step)


def _is_even(times: np.ndarray) -> bool:
    steps = np.diff(times)
    return len(steps) > 20 and bool(np.ptp(steps) < 1e-6 * steps.mean())


def _with_orbit_states(rows: Columns, column: str) -> Columns:
    at_station, in_orbit = (rows[column] - rows["in_orbit"]).astype(int), rows["in_orbit"].astype(int)
    return Columns(rows.arrays | {"state": np.fromiter(zip(at_station.tolist(), in_orbit.tolist()), dtype=object)})


def _rescaled(rows: Columns, scale: float) -> Columns:
    if scale == 1:
        return rows
    return Columns(rows.arrays | {name: rows[name] * scale for name in _TIMES if name in rows})
