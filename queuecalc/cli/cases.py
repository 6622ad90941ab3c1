"""One case of a model command: solve for what was left out, and gather the measures."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any

from queuecalc.cli.model_inputs import ModelInputs, outlasting
from queuecalc.cli.options import assignments, flag
from queuecalc.cli.values import Input, ValueReader, split_list
from queuecalc.errors import InputError
from queuecalc.modelling.naming import measure_of, split_measure, unit_of
from queuecalc.planning.targets import Target

_TARGETS = [
    "blocking",
    "time_congestion",
    "all_busy_probability",
    "balk_probability",
    "renege_probability",
    "service_level",
    "mean_wait",
    "mean_wait_served",
    "mean_response_time",
    "mean_in_queue",
    "occupancy",
    "carried_load",
]
MEASURED = {"servers": "measured_servers", "carried_load": "measured_load"}  # once the servers are solved for anew
WITHIN = Input("within", "time", "The time in which the service level is counted, such as 20s.")


def target_inputs(inputs: ModelInputs) -> list[Input]:
    """The usual targets that this model has measures for. Any other goes through --at-most and --at-least."""
    solution = inputs.solution
    names = [name for name in _TARGETS if hasattr(solution, name) and name not in inputs.fields]
    if inputs.entry.fields:  # a special case has no use for the measures of what it leaves out
        absent = {"blocking", "balk_probability", *["renege_probability"] * ("renege_rate" not in inputs.fields)}
        names = [name for name in names if name not in absent]
    targets = []
    for name in names:
        words = f"Target: {name.replace('_', ' ')} at {'least' if name == 'service_level' else 'most'} this."
        targets.append(Input(name, unit_of(name), words, is_target=True))
    if hasattr(solution, "class_blocking"):
        by_class = Input("class_blocking", "probability list", "Target: each class's blocking, or one for all.", True)
        return [by_class, *targets]
    return [*targets, WITHIN] if "service_level" in names else targets


def require_within(values: Mapping[str, Any]) -> Any:
    """The time that a service-level target is counted in."""
    if "within" not in values:
        raise InputError("--service-level needs --within, the time in which calls are to be answered, such as 20s")
    return values["within"]


class Cases:
    """Everything about a command's run that is the same for each case."""

    def __init__(self, inputs: ModelInputs, given: Mapping[str, Any], reader: ValueReader) -> None:
        self.inputs, self.given, self.reader = inputs, given, reader
        self.targets = [input for input in target_inputs(inputs) if input.is_target]
        self.shown = {text: self._measure("show", text) for text in split_list(given["show"])} if given["show"] else {}
        self.other_targets = []
        for option in ("at_most", "at_least"):
            for key, text in assignments(option, given[option]).items():
                name, argument = self._measure(option, key)
                bound = reader.value(Input(option, unit_of(name), "", is_target=True), text)
                self.other_targets.append(Target(name, bound, option == "at_most", argument))
        self.headline: str | None = None  # what a traffic table shows in its cells
        self.latest_model: Any = None
        self.approximations: set[str] = set()

    def _measure(self, option: str, text: str) -> tuple[str, Any]:
        name, argument = split_measure(text.replace("-", "_", text.partition("(")[0].count("-")))
        unit = "time" if name.startswith(("wait", "service")) else "number"
        unit = "probability" if name.endswith(("quantile", "to_serve")) else unit
        return name, self.reader.value(Input(option, unit, ""), argument)

    def row(
        self, case: Mapping[str, Any], spare_targets: Collection[str] = ()
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """The case's inputs, and its answers: first what was solved for, then the measures.

        A spare target, such as a column of the file, is passed over where the case leaves nothing to solve for.
        """
        convert = self.reader.convert
        fields = {name: convert(value) for name, value in self.inputs.to_fields(case).items()}
        typed = {name: convert(value) for name, value in case.items()}
        for caution in outlasting(case.get("handle_time"), case.get("interval")):
            self.reader.remark(caution)
        answers = self._from_carried_load(fields, typed)
        bounds = {
            t.name: typed.pop(t.name)
            for t in self.targets
            if t.name in typed and not (answers and t.name == "carried_load")
        }
        is_open = self.given["solve_for"] or self._left_out(fields)
        targets = self._targets(
            {name: x for name, x in bounds.items() if is_open or name not in spare_targets}, fields, typed
        )
        if targets:
            vary = self._unknown(fields)
            fields[vary] = self._solve_for(vary, fields, targets)
            answers = {vary: fields[vary], **self.inputs.in_planners_terms(vary, fields[vary], typed), **answers}
            if isinstance(fields[vary], int):
                fields[vary] = convert(Fraction(fields[vary]))
        self.inputs.require(fields, "; or leave out just one of them and give a target (see --help)")
        self.latest_model = self.inputs.model(**fields)
        solution = self.latest_model.solve(digits=self.given["digits"])
        answers |= self._measures(solution, typed)
        self.headline = self.headline or next(iter(answers))
        if solution.approximation:
            self.approximations.add(solution.approximation)
            answers["approximation"] = solution.approximation
        bounds |= {target.label: target.bound for target in self.other_targets}
        inputs = typed | fields | {f"target_{name}": bound for name, bound in bounds.items()}
        return {name: value for name, value in inputs.items() if name not in answers or name in typed}, answers

    def _from_carried_load(self, fields: dict[str, Any], typed: dict[str, Any]) -> dict[str, Any]:
        """On given servers a carried load is a measurement, not a target. It settles the offered load."""
        if "carried_load" not in typed or "load" not in self.inputs.fields or self.inputs.missing(fields) != ["load"]:
            return {}
        from queuecalc.planning.inverses import from_carried_load

        fields["load"] = from_carried_load(
            self.inputs.model, "load", self.given["digits"], carried_load=typed["carried_load"], **fields
        )
        if self.given["solve_for"] == "servers":
            del fields["servers"]
            typed |= {key: typed.pop(name) for name, key in MEASURED.items()}
        return {"load": fields["load"]}

    def _targets(self, bounds: Mapping[str, Any], fields: Mapping[str, Any], typed: Mapping[str, Any]) -> list[Target]:
        targets = list(self.other_targets)
        for name, bound in bounds.items():
            if name == "service_level":
                targets.append(Target(name, bound, False, require_within(typed)))
            elif name != "class_blocking":
                targets.append(Target(name, bound, True))
            elif len(bound) == 1:
                targets.append(Target("worst_blocking", bound[0], True))
            elif len(bound) == len(fields.get("loads", bound)):
                targets += [Target(name, each, True, number) for number, each in enumerate(bound)]
            else:
                raise InputError("--class-blocking takes one target, or one for each class")
        return targets

    def _left_out(self, fields: Mapping[str, Any]) -> list[str]:
        """What a target can decide: a required field, or else servers that are unlimited by default."""
        return self.inputs.missing(fields) or [
            name for name in ("servers", "ports") if name in self.inputs.fields and name not in fields
        ]

    def _unknown(self, fields: Mapping[str, Any]) -> str:
        missing = self._left_out(fields)
        if chosen := self.given["solve_for"]:
            vary = chosen.replace("-", "_")
            vary = {"handle_time": "service_rate", "patience": "renege_rate"}.get(vary, vary)
            if vary in fields:
                raise InputError(f"{flag(vary)} is to be solved for, so leave its value out")
            self.inputs.require({**fields, vary: None})
            return vary
        if len(missing) > 1:
            self.inputs.require(fields, "; only one of them can be solved for")
        if not missing:
            raise InputError(
                "every quantity is given, so the target has nothing to decide; leave one out, "
                "or name it as in --solve-for servers"
            )
        return missing[0]

    def _solve_for(self, vary: str, fields: dict[str, Any], targets: list[Target]) -> Any:
        from queuecalc.planning.dimensioning import solve_for

        whole = False if self.given["fractional"] else None
        return solve_for(self.inputs.model, fields, vary, targets, whole=whole, digits=self.given["digits"])

    def _measures(self, solution: Any, typed: Mapping[str, Any]) -> dict[str, Any]:
        if "state" in typed:
            names = [name for name in ("pmf", "arrival_pmf", "cdf", "tail") if hasattr(solution, name)]
            return {name: measure_of(solution, name, typed["state"]) for name in names}
        if "port" in typed:
            names = [name for name in vars(type(solution)) if name.startswith(("port_", "knott_"))]
            return {name: measure_of(solution, name, typed["port"]) for name in names}
        if "time" in typed:
            return solution.model.transient(
                initial=typed.get("initial", 0), time=typed["time"], digits=self.given["digits"]
            )
        if self.shown:
            return {
                text: measure_of(solution, name, typed.get("within") if name == "service_level" and x is None else x)
                for text, (name, x) in self.shown.items()
            }
        measures = {"service_level": solution.service_level(typed["within"])} if "within" in typed else {}
        return measures | solution.as_dict()
