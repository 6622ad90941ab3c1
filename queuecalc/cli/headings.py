"""Help in groups: a command's options under headings."""

from collections.abc import Iterable

import click

# In the order in which they are shown, the usual ones first.
QUANTITIES = "The system"
TARGETS = "Targets, for a quantity that is left out"
STAFFING = "Targets, or the agents that there are"
CALLS = "The calls and the agents"
CARRY_OVER = "From one interval to the next"
QUESTIONS = "What to give"
RUN = "The run"
EVIDENCE = "Your simulation's output"
OUTPUT = "Output"
OTHER_LAWS = "Other distributions"
RARER_TARGETS = "More targets"
NUMBERS = "Kind of number"
READING = "Reading a file"
OTHERS = "Other options"
_ORDER = (
    QUANTITIES,
    TARGETS,
    STAFFING,
    CALLS,
    CARRY_OVER,
    RUN,
    EVIDENCE,
    QUESTIONS,
    OUTPUT,
    RARER_TARGETS,
    OTHER_LAWS,
    NUMBERS,
    READING,
    OTHERS,
)
_WIDEST_FLAGS = 30


class Option(click.Option):
    heading = OTHERS


def under(heading: str, *options: Option) -> list[Option]:
    for option in options:
        option.heading = heading
    return list(options)


class Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["flags"] = [arg.partition("=")[0] for arg in args if arg.startswith("--")]
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        headed = {option: getattr(option, "heading", OTHERS) for option in options}
        if set(headed.values()) == {OTHERS}:
            super().format_options(ctx, formatter)
            return
        for heading in _ORDER:
            params = [param for param, own in headed.items() if own == heading]
            if records := [record for param in params if (record := param.get_help_record(ctx))]:
                with formatter.section(heading):
                    formatter.write_dl(records, col_max=min(_WIDEST_FLAGS, formatter.width // 3))


def typed_among(flags: Iterable[str]) -> str | None:
    """Which of an option's several flags the user wrote."""
    return next((flag for flag in flags if flag in click.get_current_context().meta["flags"]), None)
