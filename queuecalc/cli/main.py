"""The `queuecalc` command. Each subcommand is imported only when it runs."""

import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

import click

import queuecalc
from queuecalc.cli import failures
from queuecalc.cli.catalog import MODELS
from queuecalc.errors import QueueCalcWarning

_TASKS = ("staff", "chain", "simulate", "verify", "run-length")
_KNOWN_AS = dict.fromkeys(("mm1", "mmc"), "erlang-c") | dict.fromkeys(("mm1k", "mmck"), "balking, with --capacity,")


class LazyGroup(click.Group):
    def __init__(self, *args: Any, names: Sequence[str], build: Callable[[str], click.Command], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.names, self.build = names, build

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.names)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in _KNOWN_AS and not (ctx and ctx.resilient_parsing):
            raise click.UsageError(f"{cmd_name} is called {_KNOWN_AS[cmd_name]} here", ctx)
        return self.build(cmd_name) if cmd_name in self.names else None


class _Root(LazyGroup):
    """Errors and notes go to standard error, as plain sentences."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with failures.reported():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings(), failures.reported():
            warnings.simplefilter("always", QueueCalcWarning)
            warnings.showwarning = lambda message, *_, **__: click.echo(f"note: {message}", err=True)
            return super().invoke(ctx)


def _build(name: str) -> click.Command:
    if name in MODELS:
        return import_module("queuecalc.cli.solve").command_for(name)
    return import_module(f"queuecalc.cli.{name.replace('-', '_')}").command


def _show_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from queuecalc.kernels import are_compiled

        kernels = "compiled kernels" if are_compiled() else "interpreted kernels: reinstall with a C compiler for speed"
        click.echo(f"queuecalc {queuecalc.__version__} ({kernels})")
        ctx.exit()


@click.group(
    "queuecalc",
    cls=_Root,
    names=[*MODELS, *_TASKS],
    build=_build,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.option(
    "--version", is_flag=True, expose_value=False, is_eager=True, callback=_show_version, help="Show the version."
)
def main() -> None:
    """A queueing calculator. Give a model's quantities, or leave one out and give a target.

    \b
    Examples:
      queuecalc erlang-b --load 50 --blocking 1%
      queuecalc erlang-b --servers 1:20 --blocking 0.1%,1%,2%
    """
    sys.set_int_max_str_digits(0)  # exact answers can run to many thousands of digits
