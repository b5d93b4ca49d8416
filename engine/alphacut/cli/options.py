"""The arguments, options and error handling that several commands share, as decorators."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

from alphacut.cli.terminal import carry_out
from alphacut.errors import printable
from alphacut.slips import meant_by

_Command = Callable[..., None]
_SINGLE_SELECTORS = ("model", "method", "measure", "family")
_REPEATED_SELECTORS = {
    "case": int,
    "alpha": float,
    "time": float,
    "state": str,
    "grade": str,
    "order": int,
    "reward": str,
}

scenario_argument = click.argument("scenario")
results_argument = click.argument("results", type=click.Path(path_type=Path))
force_option = click.option("--force", is_flag=True, help="Replace the output if it exists.")


@contextlib.contextmanager
def _mending_usage_errors() -> Iterator[None]:
    """Click offers whatever looks alike, such as `export` for `import`, and repeats arguments as they are."""
    try:
        yield
    except click.UsageError as error:
        error.message = printable(error.message)  # type: ignore[misc]
        if hasattr(error, "possibilities") and error.possibilities:
            written = getattr(error, "option_name", None) or getattr(error, "command_name", "")
            meant = meant_by(written, error.possibilities)
            error.possibilities = [meant] if meant else []
        raise


class Commands(click.Group):
    """A group whose complaints follow the same rules as all other messages."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _mending_usage_errors():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _mending_usage_errors():
            return super().invoke(ctx)


def output_option(default: str) -> Callable[[_Command], _Command]:
    """`default` describes, for the help, where the command writes if it is not told."""
    return click.option(
        "-o", "--out", "--output", "out", type=click.Path(path_type=Path), help=f"Where to write. [default: {default}]"
    )


def focus_options(command: _Command) -> _Command:
    """Adds the options that choose one measure of one model, at one time, level and case."""
    decorators = [
        click.option("--model", help="[default: the last]"),
        click.option("--measure", help="[default: the model's first]"),
        click.option("--time", type=float, help="[default: the last]"),
        click.option("--alpha", type=float, default=0.0, show_default=True),
        click.option("--case", type=int, default=0, show_default=True),
    ]
    for decorator in reversed(decorators):
        command = decorator(command)
    return command


def guarded(advice: str = "") -> Callable[[_Command], _Command]:
    """Turns errors and Ctrl-C into a message and an exit code. `advice` follows the message if the work broke off."""

    def decorate(command: _Command) -> _Command:
        @functools.wraps(command)
        def wrapper(**options: Any) -> None:
            carry_out(lambda: command(**options), advice)

        return wrapper

    return decorate


def selection_options(command: _Command) -> _Command:
    """Adds the selection options, and hands them over as one `selection`."""

    @functools.wraps(command)
    def wrapper(**options: Any) -> None:
        selection = {}
        for name in (*_SINGLE_SELECTORS, *_REPEATED_SELECTORS):
            value = options.pop(name)
            if value not in (None, ()):
                selection[name] = value
        command(selection=selection, **options)

    decorators = [click.option(f"--{name}", help=f"Only this {name}.") for name in _SINGLE_SELECTORS]
    for name, kind in _REPEATED_SELECTORS.items():
        words = f"Only this {name}; may be repeated."
        decorators.append(click.option(f"--{name}", type=kind, multiple=True, help=words))
    decorated: _Command = wrapper
    for decorator in reversed(decorators):  # the help lists the outermost first
        decorated = decorator(decorated)
    return decorated
