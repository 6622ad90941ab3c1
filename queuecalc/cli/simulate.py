"""The `simulate` commands: one for each model, and one for a chain in a file."""

from collections.abc import Mapping
from typing import Any

import click

import queuecalc
from queuecalc.cli import options
from queuecalc.cli.chain import chain_file_options, find_initial, load_chain
from queuecalc.cli.groups import ModelGroup
from queuecalc.cli.model_inputs import ModelInputs, input_option
from queuecalc.cli.options import option
from queuecalc.cli.values import Input, ValueReader, split_list
from queuecalc.errors import InputError
from queuecalc.files.writing import Sheet, write_columns

_RUN = [
    Input("time", "time", "Stop at this time."),
    Input("precision", "probability", "Stop once the first estimate is this precise, such as 1%.", is_target=True),
    Input("warmup", "time", "Time to pass before the run begins, beyond the usual warm-up."),
    Input("confidence", "probability", "The intervals' confidence; 95% if left out."),
    Input("replications", "number", "Independent runs, each of the full length."),
    Input("threads", "number", "Threads for the replications; the result is the same with any."),
    Input("seed", "number", "Fixes the result."),
]
_ARRIVALS = Input("arrivals", "number", "Stop after this many arrivals, such as 1e6.")
_TRANSITIONS = Input("transitions", "number", "Stop after this many moves, such as 1e6.")
_WITHIN = Input("within", "time list", "Times for service levels, such as 20s.")
_PROFILE = Input("profile", "number list", "Factors on the arrival rate, for equal parts of each --period.")
_PERIOD = Input("period", "time", "The length of the profile's cycle, such as 24h.")
LAWS = [
    Input("service_law", "distribution", "Another service time of the same mean, such as 'fixed(3min)'."),
    Input("patience_law", "distribution", "Another patience of the same mean."),
    Input("interarrival_law", "distribution", "Another time between arrivals, of the same mean."),
]


def read_laws(given: Mapping[str, Any], reader: ValueReader, inputs: ModelInputs) -> dict[str, Any]:
    """The distributions in place of the model's own. A model of loads takes its time scale from --handle-time."""
    laws = {law.name.removesuffix("_law"): reader.value(law, given[law.name]) for law in LAWS}
    if "service_rate" not in inputs.fields and laws["service"] is None:
        laws["service"] = reader.value(Input("handle_time", "time", ""), given.get("handle_time"))
    return laws


def _common_options() -> list[click.Option]:
    return [
        *map(input_option, _RUN),
        option("no_intervals", "Give bare estimates, even of a very short run.", is_flag=True),
        option("method", "Play the Markov chain, by total-rate or racing-clocks.", "NAME"),
        option("show", "The estimates to give, such as 'mean_wait,pmf(3)'.", "NAMES"),
        option("trace", "Write the state after each change to this file.", "FILE"),
        *options.output_options(),
    ]


def _build(name: str) -> click.Command:
    if name == "chain":
        params = [
            click.Argument(["file"]),
            *chain_file_options(),
            option("initial", "The state at the start.", "STATE"),
        ]
        params += [input_option(_TRANSITIONS), *_common_options(), *options.file_options(columns=False)]
        example = "simulate chain generator.csv --transitions 1e6 --seed 1"
        return options.build_command(name, "Any Markov chain from a file.", [example], params, _run_chain)
    inputs = ModelInputs(name)
    extra = [_ARRIVALS, _WITHIN, *LAWS, *[_PROFILE, _PERIOD] * ("ports" in inputs.fields)]
    params = [
        *inputs.options(),
        *map(input_option, extra),
        option("records", "Write each customer to this file.", "FILE"),
    ]
    params = [param for param in params if param.name != "method"]  # an approximation is nothing to a simulation
    example = f"simulate {name} {inputs.entry.whole_example} --arrivals 1e6 --seed 1"
    return options.build_command(
        name, inputs.summary, [example], params + _common_options(), lambda given: _run_model(inputs, given)
    )


def _run_chain(given: Mapping[str, Any]) -> None:
    chain, reader = load_chain(given["file"], given), ValueReader()
    transitions = reader.value(_TRANSITIONS, given["transitions"])
    _run(chain, given, reader, transitions=transitions, initial=find_initial(chain, given["initial"]))


def _run_model(inputs: ModelInputs, given: Mapping[str, Any]) -> None:
    reader = ValueReader()
    model, laws = inputs.build({**given, "method": None}, reader), read_laws(given, reader, inputs)
    if given.get("profile") or given.get("period"):
        factors, period, rate = (
            reader.value(_PROFILE, given["profile"]),
            reader.value(_PERIOD, given["period"]),
            model.arrival_rate,
        )
        if not factors or not period:
            raise InputError("give --profile and a --period above 0 together")
        model = model.replace(
            arrival_rate=lambda time: rate * factors[int(time / period * len(factors)) % len(factors)]
        )
    if any(given[law.name] for law in LAWS):
        options.note("the analytic values are for the model's own distributions, and may differ with reason")
    within, arrivals = reader.value(_WITHIN, given["within"]) or (), reader.value(_ARRIVALS, given["arrivals"])
    _run(
        model,
        given,
        reader,
        arrivals=arrivals,
        within=within,
        records=bool(given["records"] or (given["plot"] and "ports" in inputs.fields)),
        **laws,
    )


def _run(model: Any, given: Mapping[str, Any], reader: ValueReader, **settings: Any) -> None:
    settings |= {input.name: reader.value(input, given[input.name]) for input in _RUN if given[input.name] is not None}
    if given["no_intervals"]:
        settings["confidence"] = None
    names = split_list(given["show"]) if given["show"] else None
    if names and "precision" in settings:
        settings["precision"] = {names[0]: settings["precision"]}
    in_seconds = reader.uses_seconds()
    run = queuecalc.simulate(model, method=given["method"], trace=bool(given["trace"]), **settings)
    options.note(
        f"{run.arrivals:,} arrivals or moves in {run.time:.6g} {'seconds' if in_seconds else 'units of time'}; "
        f"seed {run.seed}"
    )
    analytic = run.analytic(names)
    if analytic and run._study.system and (approximation := model.solve().approximation):
        options.note(f"the analytic values are an approximation: {approximation}")
    rows = [
        {"measure": name, **run.estimates[name]._asdict(), "analytic": analytic.get(name)}
        for name in names or run.estimates
    ]
    for log in ("records", "trace"):
        if given.get(log):
            write_columns(getattr(run, log), given[log])
    if given["plot"]:
        from queuecalc.cli.pictures import plot_run

        plot_run(run, given["plot"], in_seconds)
    options.emit(Sheet.of(rows), given)


command = ModelGroup(
    "simulate",
    others=["chain"],
    build=_build,
    short_help="Simulate a model, with the analytic value beside each estimate",
    help="Simulate a model, with the analytic value beside each estimate.\n\n\b\nExample:\n"
    "  queuecalc simulate engset --sources 40 --servers 10 --idle-load 0.1 --arrivals 1e6 --seed 1",
)
