"""A group of commands with one for each model, each built only when it is asked for."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from queuecalc.modelling.commands import Command
from queuecalc.models import catalog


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
        if ctx is not None and ctx.resilient_parsing and "/" in cmd_name:  # the shell is completing half a notation
            return None
        if cmd_name in self.others:
            return self.build(cmd_name)
        command = catalog.command_named(cmd_name)
        return self.build(cmd_name) if command is not None and self.suits(command) else None
