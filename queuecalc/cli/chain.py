"""The `chain` command."""

from collections.abc import Mapping
from typing import Any

import click

from queuecalc.arithmetic.formulas import read_formula
from queuecalc.cli import options
from queuecalc.cli.options import flag, option
from queuecalc.errors import InputError
from queuecalc.files.writing import Sheet
from queuecalc.questions.values import Input, ValueReader, split_list

_QUESTIONS = "time steps rewards absorption passage_to classes flows jump_chain uniformized diagram".split()


def chain_file_options() -> list[click.Option]:
    return [
        option("kind", "Whether the entries are rates or probabilities.", type=click.Choice(["ctmc", "dtmc"])),
        option("set", "The value of a name in the file's formulas; repeatable.", "NAME=VALUE", multiple=True),
    ]


def load_chain(path: str, given: Mapping[str, Any]) -> Any:
    import dataclasses

    from queuecalc.files.chains import chain_and_notes

    kind = options.kind_of(given)
    texts = options.assignments("set", [item for text in given["set"] for item in split_list(text)])
    values = {name: read_formula(text, symbolic=kind == "symbolic") for name, text in texts.items()}
    reading = dataclasses.replace(options.read_options(given), columns={})
    chain, notes = chain_and_notes(
        path, reading, kind=given["kind"], values=values, exact=kind == "exact", symbolic=kind == "symbolic"
    )
    options.note(*notes)
    return chain


def find_states(chain: Any, text: str) -> list[Any]:
    """The states that the text means: one by its name or its number, or all of a label."""
    by_name = {"".join(str(state).lower().split()): state for state in chain.states}
    if text in chain.states:
        return [text]
    if (name := "".join(text.lower().split())) in by_name:
        return [by_name[name]]
    if text in chain.labels:
        return list(chain.labels[text])
    is_place = text.isdecimal() and int(text) < len(chain.states) and isinstance(chain.states[0], tuple)
    return [chain.states[int(text) if is_place else chain.index(text)]]


def find_initial(chain: Any, text: str | None) -> Any:
    """The start that --initial names, or else the file's own."""
    states = chain.labels.get("init", []) if text is None else find_states(chain, text)
    if text is not None and len(states) != 1:
        raise InputError(f"--initial {text} names {len(states)} states; name one")
    return states[0] if len(states) == 1 else None


def _run(given: Mapping[str, Any]) -> None:
    asked = [name for name in _QUESTIONS if given[name]]
    if len(asked) > 1:
        raise InputError(f"ask one thing at a time, not {' and '.join(map(flag, asked))}")
    chain = load_chain(given["file"], given)
    if given["diagram"]:
        options.emit_text(chain.diagram(given["diagram"]), given)
        return
    rows = getattr(_Answers(chain, given), asked[0] if asked else "stationary")()
    if given["plot"]:
        from queuecalc.cli.pictures import plot_chain

        plot_chain(rows, asked, given)
    if given["latex"]:
        from queuecalc.modelling.base import to_latex

        names = ("state", "from", "to", "name", "states")
        rows = [{name: x if name in names else to_latex(x) for name, x in row.items()} for row in rows]
    options.emit(Sheet.of(rows), given)


class _Answers:
    """One method for each question, named as its option is."""

    def __init__(self, chain: Any, given: Mapping[str, Any]) -> None:
        self.chain, self.given, self.initial = chain, given, find_initial(chain, given["initial"])
        self.solver = {"method": given["method"], "digits": given["digits"]}
        self.reader = ValueReader(options.kind_of(given))

    def _by_state(self, columns: Mapping[str, Any]) -> list[dict[str, Any]]:
        values = zip(*(column.tolist() for column in columns.values()))
        shown = ([x if x != float("inf") else "infinite" for x in row] for row in values)
        return [{"state": state, **dict(zip(columns, row))} for state, row in zip(self.chain.states, shown)]

    def _checked(self, result: Any) -> Any:
        fact, value = (
            ("residual", result.residual) if result.error_bound is None else ("error bound", result.error_bound)
        )
        options.note(f"{len(self.chain.states):,} states; method {result.method}; {fact} {float(value):.1e}")
        return result

    def stationary(self) -> list[dict[str, Any]]:
        closed = self.chain.closed_classes()
        if self.chain.labels or self.chain.rewards:
            options.note(f"--rewards gives the long run of {', '.join([*self.chain.rewards, *self.chain.labels])}")
        if len(closed) == 1 or self.initial is not None:
            options.note(*[f"the long run from state {self.initial}"] * (len(closed) > 1))
            return self._by_state({"probability": self._checked(self.chain.stationary(self.initial, **self.solver))})
        options.note(f"{len(closed)} closed classes, so one answer for each; --initial gives the long run from a state")
        laws = self.chain.stationary_by_class(**self.solver)
        return self._by_state({f"class_of_{members[0]}": law for members, law in zip(closed, laws)})

    def time(self, name: str = "time") -> list[dict[str, Any]]:
        if (name == "steps") != hasattr(self.chain, "n_step"):
            raise InputError("a CTMC takes --time and a DTMC --steps; --kind says which the file holds")
        if self.initial is None:
            raise InputError(f"{flag(name)} needs --initial, the state at the start")
        moments = [self.reader.convert(x) for x in self.reader.values(Input(name, "number", ""), self.given[name])]
        solver = self.solver if name == "time" else {"digits": self.given["digits"]}
        laws = self._checked(self.chain.transient(self.initial, moments, **solver))
        return [
            {name: moment, **row} for moment, law in zip(moments, laws) for row in self._by_state({"probability": law})
        ]

    def steps(self) -> list[dict[str, Any]]:
        return self.time("steps")

    def rewards(self) -> list[dict[str, Any]]:
        if not (names := [*self.chain.rewards, *self.chain.labels]):
            raise InputError("the file has no rewards or labels")
        return [
            {"name": name, "long_run": self.chain.long_run_reward(name, self.initial, **self.solver)} for name in names
        ]

    def absorption(self) -> list[dict[str, Any]]:
        ends = self._checked(self.chain.absorption_probabilities(**self.solver))
        columns = {f"ends_in_{members[0]}": column for members, column in zip(self.chain.closed_classes(), ends.T)}
        return self._by_state({"mean_time": self.chain.absorption_times(**self.solver), **columns})

    def passage_to(self) -> list[dict[str, Any]]:
        targets = [state for text in split_list(self.given["passage_to"]) for state in find_states(self.chain, text)]
        return self._by_state({"mean_time": self._checked(self.chain.mean_first_passage(targets, **self.solver))})

    def classes(self) -> list[dict[str, Any]]:
        closed = {members[0] for members in self.chain.closed_classes()}
        return [
            {"closed": members[0] in closed}
            | ({"period": self.chain.period(members[0])} if hasattr(self.chain, "period") else {})
            | {"states": members}
            for members in self.chain.communicating_classes()
        ]

    def flows(self) -> list[dict[str, Any]]:
        return [
            {"from": a, "to": b, "flow": flow} for (a, b), flow in self.chain.flows(self.initial, **self.solver).items()
        ]

    def jump_chain(self, name: str = "jump_chain") -> list[dict[str, Any]]:
        if not hasattr(self.chain, name):
            raise InputError(f"{flag(name)} is for a CTMC, and the file holds a DTMC")
        return [{"from": a, "to": b, "probability": p} for a, b, p in getattr(self.chain, name)().transitions()]

    def uniformized(self) -> list[dict[str, Any]]:
        return self.jump_chain("uniformized")


command = options.build_command(
    "chain",
    "Any Markov chain from a file. Without a question, its stationary law.\n\n"
    "FILE is a matrix or a from-to-rate list in CSV or a workbook, MATLAB-style text, MatrixMarket, "
    "or PRISM's or Storm's .tra or .drn.",
    ["chain generator.csv", "chain generator.csv --set lambda=2 --initial up --time 1:10"],
    [
        click.Argument(["file"]),
        *chain_file_options(),
        option("initial", "The state at the start.", "STATE"),
        option("time", "The law of a CTMC at these times.", "LIST"),
        option("steps", "The law of a DTMC after these numbers of steps.", "LIST"),
        option("rewards", "The long-run value of the file's rewards and labels.", is_flag=True),
        option("absorption", "Where and when each state ends in a closed class.", is_flag=True),
        option("passage_to", "The mean time from each state to these states or this label.", "STATES"),
        option("classes", "The communicating classes and their periods.", is_flag=True),
        option("flows", "The long-run flow along each move.", is_flag=True),
        option("jump_chain", "The DTMC of the states visited.", is_flag=True),
        option("uniformized", "The uniformized DTMC.", is_flag=True),
        option("diagram", "The state diagram as text.", type=click.Choice(["graphviz", "mermaid"])),
        option("method", "gth, sparse or iterative; for --time, uniformization, squaring or krylov.", "NAME"),
        *options.number_options(),
        *options.output_options(),
        *options.file_options(columns=False),
    ],
    _run,
)
