"""A group of commands with one for each model, each built only when it is asked for."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from queuecalc.modelling.commands import Command
from queuecalc.models import catalog

_KNOWN_AS = dict.fromkeys(("mm1", "mmc"), "erlang-c") | dict.fromkeys(("mm1k", "mmck"), "balking, with --capacity,")


class ModelGroup(click.Group):
    """`others` are its commands that are no model's, and `suits` picks the models that it takes."""

    def __init__(
        self,
        *args: Any,
        build: Callable[[str], click.Command],
        others: Sequence[str] = (),
        suits: Callable[[Command], bool] = lambda command: True,
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        self.build, self.others, self.suits = build, others, suits

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*(name for name, command in catalog.commands().items() if self.suits(command)), *self.others]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in _KNOWN_AS and not (ctx and ctx.resilient_parsing):
            raise click.UsageError(f"{cmd_name} is called {_KNOWN_AS[cmd_name]} here", ctx)
        if cmd_name in self.others:
            return self.build(cmd_name)
        command = catalog.command_named(cmd_name)
        return self.build(cmd_name) if command is not None and self.suits(command) else None
