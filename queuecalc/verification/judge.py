"""Choosing the checks for each form of evidence, and explaining their failures."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from queuecalc.arithmetic.domains import (
    AMOUNT,
    OPEN_PROBABILITY,
    POSITIVE_AMOUNT,
    POSITIVE_TIME,
    SIGNED,
    Choice,
    is_array,
)
from queuecalc.errors import InputError, QueueCalcError
from queuecalc.files.grids import ReadOptions
from queuecalc.files.quantities import SECONDS
from queuecalc.files.runs import Columns, Observed, read_run
from queuecalc.markov.chain import Chain
from queuecalc.modelling.base import Model
from queuecalc.modelling.naming import is_share, split_measure
from queuecalc.simulation.runner import Run
from queuecalc.verification import figures, precision
from queuecalc.verification.chain_traces import ChainTrace
from queuecalc.verification.paths import log_likelihood
from queuecalc.verification.records import Records
from queuecalc.verification.report import Report, Test, conclude, failures
from queuecalc.verification.subjects import Subject
from queuecalc.verification.traces import CountTrace

_MIX_UPS = {
    "mean_wait": ("mean_response_time", "mean_in_queue"),
    "mean_response_time": ("mean_wait",),
    "mean_in_queue": ("mean_in_system", "mean_wait"),
    "mean_in_system": ("mean_in_queue",),
    "blocking": ("time_congestion",),
    "time_congestion": ("blocking",),
    "occupancy": ("carried_load",),
}


class Judge:
    def __init__(
        self, model: Any, laws: Mapping[str, Any], level: float, tolerance: float, arrivals: Any, time: Any
    ) -> None:
        self.subject = Subject(model, laws)
        self.level, self.tolerance = (
            float(OPEN_PROBABILITY.check("level", level)),
            float(POSITIVE_AMOUNT.check("tolerance", tolerance)),
        )
        self.arrivals = None if arrivals is None else float(POSITIVE_AMOUNT.check("arrivals", arrivals))
        self.time = None if time is None else float(POSITIVE_TIME.check("time", time))
        self.notes: list[str] = []

    def _report(
        self, tests: list[Test], amount: tuple[float, str], subject: str, explanations: Callable[[], list[str]]
    ) -> Report:
        if self.subject.doubt is not None:
            self.notes.append(f"the averages are shown but not judged, because {self.subject.doubt}")
        return conclude(
            tests,
            level=self.level,
            tolerance=self.tolerance,
            amount=amount,
            subject=subject,
            notes=self.notes,
            explanations=explanations,
        )

    def _length(self, otherwise: tuple[float, str]) -> tuple[float, str]:
        return (
            (self.time, "units of time") if self.time else (self.arrivals, "arrivals") if self.arrivals else otherwise
        )

    def _slips_that_fit(self, tests_for: Callable[[Subject], list[Test]]) -> list[str]:
        fitting = []
        for words, other in self.subject.mistakes():
            try:
                fitting += [words] * (not failures(tests_for(other), self.level))
            except QueueCalcError:
                continue
        return fitting

    def _misreadings(self, key: Any, figure: float) -> Iterator[str]:
        if not (self.arrivals or self.time) and figure < self.subject.value(key):
            yield (
                "short runs that start empty come out low even when correct; "
                "give their length (arrivals or time) to allow for that"
            )
        if is_share(split_measure(key)[0]) and figure > 1:
            yield f"{key} is a share, so write {figure / 100:g} if {figure:g}% was meant"

    def of_figures(self, reported: Mapping[Any, Any]) -> Report:
        if not isinstance(reported, Mapping) or not reported:
            raise InputError("reported maps measures to figures, such as {'mean_wait': 0.52}")
        domain = SIGNED if isinstance(self.subject.model, Chain) else AMOUNT
        values = {key: domain.check_array(str(key), x if is_array(x) else [x]).ravel() for key, x in reported.items()}
        if not all(map(len, values.values())):
            raise InputError("each measure needs at least one figure")
        rounding = {key: figures.last_place(x if is_array(x) else [x]) for key, x in reported.items()}
        rounding |= {other: rounding[key] for key in values for other in _MIX_UPS.get(key, ()) if other not in values}
        for key in (key for key, x in values.items() if rounding[key] > 0.01 * abs(x.mean())):
            self.notes.append(
                f"{key} was taken as rounded to within {rounding[key]:g}; more digits would sharpen the check"
            )

        def tests_for(subject: Subject, given: Mapping[Any, np.ndarray] = values) -> list[Test]:
            return figures.figure_tests(subject, given, self.arrivals, self.time, rounding)

        def fits(key: Any, figures_given: np.ndarray) -> bool:
            try:
                return not failures(tests_for(self.subject, {key: figures_given}), self.level)
            except QueueCalcError:  # the model has no such measure
                return False

        def explanations() -> list[str]:
            lines: list[str] = []
            for key, given in values.items():
                if not fits(key, given):
                    lines += self._misreadings(key, given.mean())
                    lines += [
                        f"the figure given as {key} fits {other}"
                        for other in _MIX_UPS.get(key, ())
                        if fits(other, given)
                    ]
            return lines + self._slips_that_fit(tests_for)

        amount = self._length((min(map(len, values.values())), "replications"))
        return self._report(tests_for(self.subject), amount, " or ".join(map(str, values)), explanations)

    def of_data(
        self,
        data: Any,
        options: ReadOptions,
        *,
        sampled: str | None,
        node: Any,
        time_unit: str | None,
        model_in_seconds: bool = False,
    ) -> Report:
        """`time_unit` is the unit of whichever of the model and the data has none."""
        is_run = isinstance(data, Run)
        if is_run and (data := data.records or data.trace) is None:
            raise InputError("the run kept nothing to check; simulate with records=True or trace=True")
        observed = read_run(data, options, node=node, named_states=isinstance(self.subject.model, Chain))
        self.notes += observed.notes
        if observed.form == "histogram":
            rows = observed.replications
            states = np.concatenate(
                [part[next(name for name in ("in_system", "state", "in_queue") if name in part)] for part in rows]
            )
            if "in_queue" in rows[0]:
                raise InputError("a histogram must be of the number in the system, not of the queue alone")
            return self._of_histogram(states, np.concatenate([part["count"] for part in rows]), sampled)
        unit = float(SECONDS[Choice(*SECONDS).check("time_unit", time_unit or "s")])
        scale = 1.0 if observed.in_seconds == model_in_seconds else unit if model_in_seconds else 1 / unit
        if observed.in_seconds != model_in_seconds:
            whose = "the data's times" if model_in_seconds else "the model's times"
            self.notes.append(f"{whose} are taken to be in {time_unit or 'seconds; --time-unit says otherwise'}")
        step = precision.resolution(observed.written) * scale
        return self._of_history(_rescaled(observed, scale), step, is_complete=is_run)

    def _of_histogram(self, states: np.ndarray, counts: np.ndarray, sampled: str | None) -> Report:
        if sampled is None and not isinstance(self.subject.model, Chain):
            raise InputError('say how the histogram was sampled: in "time" or at "arrivals" (--sampled)')
        at_arrivals = Choice("time", "arrivals").check("sampled", sampled or "time") == "arrivals"

        def tests_for(subject: Subject, at_arrivals: bool = at_arrivals) -> list[Test]:
            return figures.histogram_tests(subject, states, counts, self.arrivals, self.time, at_arrivals=at_arrivals)

        def explanations() -> list[str]:
            can_differ = isinstance(self.subject.model, Model) and (self.arrivals or self.time)
            if can_differ and not failures(tests_for(self.subject, not at_arrivals), self.level):
                return [f"the histogram fits if it was sampled {'in time' if at_arrivals else 'at arrivals'}"]
            return self._slips_that_fit(tests_for)

        return self._report(
            tests_for(self.subject),
            self._length((counts.sum(), "arrivals")),
            "the histogram's mean or largest share",
            explanations,
        )

    def _of_history(self, observed: Observed, step: float, *, is_complete: bool) -> Report:
        subject, replications = self.subject, observed.replications
        history: Any
        if observed.form == "records":
            if subject.system is None:
                raise InputError("a chain has no customers; give a trace, with the columns time and state")
            if not observed.shows_waits and subject.system.has_queue:
                raise InputError("the model has a queue, so the records need two of start (or wait), end and service")
            history = Records(subject.system, replications, step, is_complete=is_complete, notes=self.notes)
        elif "step" in replications[0] and not getattr(subject.model, "_is_discrete", False):
            raise InputError("a continuous chain's trace needs a column time")
        elif (looks := self._snapshots(replications)) is not None:
            self.notes.append("the trace has looks at even times, not every change, so it was judged as a histogram")
            return self._of_histogram(*np.unique(looks, return_counts=True), "time")
        else:
            history = self._trace(replications, step)
        tests = history.tests() + _copies(replications)
        if history.time > 0:
            has_inputs = any(test.spread is not None for test in tests)
            tests += figures.output_tests(
                subject, history.outputs(), history.time, len(replications), history.slack, gates=not has_inputs
            )
        if history.slack > 0.02:
            self.notes.append(
                f"times are written in steps of {step:.3g}, which blurs the order of events and weakens the checks"
            )
        amount = history.count, "customers" if observed.form == "records" else "moves"
        return self._report(tests, amount, "the main rates", lambda: self._explain(history, tests))

    def _snapshots(self, replications: Sequence[Columns]) -> np.ndarray | None:
        column = next((name for name in ("in_system", "state") if name in replications[0]), None)
        steps = [np.diff(rows["time"]) for rows in replications]
        if (
            column is None
            or getattr(self.subject.model, "_is_discrete", False)
            or not all(len(x) > 20 and 0 <= np.ptp(x) < 1e-6 * x.mean() for x in steps)
        ):
            return None
        self.time = float(sum(x.sum() for x in steps))
        looks = np.concatenate([rows[column] for rows in replications])
        return looks.astype(str) if looks.dtype == object else looks

    def _trace(self, replications: Sequence[Columns], step: float) -> Any:
        model, system = self.subject.model, self.subject.system
        column = next(name for name in ("in_system", "state", "in_queue") if name in replications[0])
        if system is not None and not (system.has_orbit and "in_orbit" in replications[0] and column != "in_queue"):
            if column == "state":
                self.notes.append(
                    "the state was taken for the number in the system; if it is the queue's length, "
                    "give --column in_queue=HEADER"
                )
            return CountTrace(system, replications, column, step)
        states = [rows[column] for rows in replications]
        if system is not None:
            pairs = (
                zip((rows[column] - rows["in_orbit"]).astype(int).tolist(), rows["in_orbit"].astype(int).tolist())
                for rows in replications
            )
            states = [np.fromiter(each, dtype=object) for each in pairs]
        chain = model if isinstance(model, Chain) else model.chain(tail_bound=1e-30)
        return ChainTrace(
            chain, [Columns(rows.arrays | {"state": each}) for rows, each in zip(replications, states)], step
        )

    def _explain(self, history: Any, tests: list[Test]) -> list[str]:
        """What explains several failures at once."""
        failed = {test.name: test for test in failures(tests, self.level)}
        system = self.subject.system
        if system is None or any(test.is_logical or test.name.startswith("clock") for test in failed.values()):
            return []
        arrival, service = failed.get("arrival rate"), failed.get("service mean") or failed.get("departure rate")
        if arrival and service and arrival.observed and service.observed:
            factor = arrival.expected / arrival.observed
            stretch = (service.observed / service.expected) ** (1 if service.name == "service mean" else -1)
            if abs(np.log(factor / stretch)) < min(
                5 * np.hypot(arrival.spread or 0, service.spread or 0), abs(np.log(factor)) / 5
            ):
                advice = (
                    "give the mean holding time (service=, --handle-time)"
                    if system.counts_in_holding_times
                    else "are they in another unit?"
                )
                return [f"all times are {stretch:.3g} times what the model says: {advice}"]
        if (
            system.origin == "stream"
            or not hasattr(history, "paths")
            or not any(name.startswith("arrival") for name in failed)
        ):
            return []
        entries_only = getattr(history, "entries_only", True)
        stated = log_likelihood(system, history.paths, entries_only=entries_only)
        others = [
            (words, other.system)
            for words, other in self.subject.mistakes()
            if other.system and other.system.origin != system.origin
        ]
        gains = {
            words: log_likelihood(other, history.paths, entries_only=entries_only) - stated for words, other in others
        }
        return [max(gains, key=gains.__getitem__)] if gains and max(gains.values()) > 5 else []


def _rescaled(observed: Observed, scale: float) -> Observed:
    def rescale(rows: Columns) -> Columns:
        return Columns(
            {
                name: x * scale if name in ("arrival", "start", "end", "wait", "service", "time") else x
                for name, x in rows.arrays.items()
            }
        )

    return (
        observed if scale == 1 else dataclasses.replace(observed, replications=[*map(rescale, observed.replications)])
    )


def _copies(replications: Sequence[Columns]) -> list[Test]:
    openings = [rows["end" if "end" in rows else "time"][:20] for rows in replications]
    distinct = {
        tuple(times.tolist())
        for times in openings
        if len(times) == 20 and np.ptp(np.diff(times)) > 0 and (times % 1).any()
    }
    copies = sum(tuple(times.tolist()) in distinct for times in openings) - len(distinct)
    return [
        Test.of_logic("replications differ", copies, "some replications are identical: do they all use one seed?")
    ] * (len(replications) > 1)
