"""The `run-length` commands."""

from collections.abc import Mapping
from typing import Any

import click

import queuecalc
from queuecalc.cli import options
from queuecalc.cli.groups import ModelGroup
from queuecalc.cli.model_inputs import ModelInputs, input_option
from queuecalc.cli.values import Input, ValueReader
from queuecalc.files.writing import Sheet

_PRECISION = Input("precision", "probability", "The interval's wanted half-width, as a share; 1% if left out.", True)
_CONFIDENCE = Input("confidence", "probability", "The interval's confidence; 95% if left out.")


def _build(name: str) -> click.Command:
    inputs = ModelInputs(name)

    def run(given: Mapping[str, Any]) -> None:
        reader, measure = ValueReader(), given["measure"].replace("-", "_")
        model = inputs.build(given, reader)
        precision, confidence = (
            reader.value(_PRECISION, given["precision"] or "1%"),
            reader.value(_CONFIDENCE, given["confidence"] or "95%"),
        )
        options.note(*["times are in seconds"] * (reader.uses_seconds() and not inputs.is_of_load))
        length = queuecalc.run_length(model, measure, precision=precision, confidence=confidence)
        options.emit(Sheet.of([{"measure": measure, **length._asdict()}]), given)

    measure = options.option("measure", "The measure to estimate.", "NAME", default="mean_in_system", show_default=True)
    params = [
        *inputs.options(),
        measure,
        input_option(_PRECISION),
        input_option(_CONFIDENCE),
        *options.output_options(plot=False),
    ]
    return options.build_command(
        name, inputs.summary, [f"run-length {name} {inputs.entry.whole_example} --precision 1%"], params, run
    )


command = ModelGroup(
    "run-length",
    suits=lambda command: hasattr(command.model, "chain"),
    build=_build,
    short_help="How long to simulate for a wanted precision",
    help="How long to simulate a Markov model for a wanted precision.\n\n\b\nExample:\n"
    "  queuecalc run-length erlang-c --load 2 --servers 3 --measure mean_wait --precision 1%",
)
