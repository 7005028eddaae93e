"""What every command shares: `--json`, an event loop if it is async, and flags that are built late."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import click

from app.cli import output

LateFlags = Callable[[], Iterable[click.Option]]


def _json_flag() -> click.Option:
    return click.Option(["--json"], is_flag=True, expose_value=False, help="Print one JSON document.")


def _loses_values(repeated: click.Option, args: list[str]) -> bool:
    if repeated.is_flag:
        return all(set(names) & set(args) for names in (repeated.opts, repeated.secondary_opts))
    return not (repeated.multiple or repeated.count)


class Command(click.Command):
    """A command whose function may be async, and may return an exit status."""

    def __init__(self, *args: Any, late_flags: LateFlags = tuple, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._late_flags: LateFlags | None = late_flags

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        if self._late_flags:
            self.params += [*self._late_flags(), _json_flag()]
            self._late_flags = None
        return super().get_params(ctx)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Parses arguments, and warns of a repeated flag.

        Repeats are allowed, since scripts override flags that way.
        """
        *_, given = self.make_parser(ctx).parse_args(list(args))
        for flag, times in Counter(given).items():
            if times > 1 and isinstance(flag, click.Option) and _loses_values(flag, args):
                names = "/".join([flag.opts[-1], *flag.secondary_opts])
                output.note(f"{names} was given {times} times, but takes one value; only the last is used.")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        result = super().invoke(ctx)
        if inspect.iscoroutine(result):
            from app.cli.runner import run

            return run(result)
        return result


class Group(click.Group):
    """A group of commands that runs its `list` command when no other is named."""

    command_class = Command

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.params.append(_json_flag())

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        first = next((argument for argument in args if argument != "--json"), "-")
        if "list" in self.commands and first.startswith("-") and first not in ctx.help_option_names:
            args = ["list", *args]
        return super().parse_args(ctx, args)


def command(late_flags: LateFlags = tuple, **settings: Any) -> Callable[[Callable[..., Any]], Command]:
    return click.command(cls=Command, late_flags=late_flags, **settings)


def group() -> Callable[[Callable[..., Any]], Group]:
    return click.group(cls=Group)
