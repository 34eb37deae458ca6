"""The `mpchoice` command. Commands import the library only when they run, so help is instant."""

import sys
from collections.abc import Callable
from typing import Annotated

import typer

from mpchoice.errors import InputError
from mpchoice_pipelines.advice import RunFailed
from mpchoice_pipelines.cli import operations, shop, solver, trial
from mpchoice_pipelines.cli.process import tune_process
from mpchoice_pipelines.cli.terminal import tell

_COMMANDS: tuple[Callable[..., None], ...] = (
    *(shop.inspect, shop.run, shop.what_if),
    *(operations.init, operations.ui, operations.nightly, operations.history),
    *(solver.solve, solver.generate, solver.benchmark),
)

# Without rich, help takes half the time and a wrong flag gets a plain message.
app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in _COMMANDS:
    app.command(short_help=command.__doc__)(command)
_trial = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
for command in trial.COMMANDS:
    _trial.command(short_help=command.__doc__)(command)
app.add_typer(_trial, name="trial", help="Try a change on random days, and measure its effect.")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"mpchoice {version('mpchoice')}")
        raise typer.Exit


@app.callback()
def mpchoice(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """From a shop's till export to the provably best range of products."""


def main(arguments: list[str] | None = None) -> None:
    """Exits 0 when done, 1 when a run failed, 2 on bad input and 130 when interrupted."""
    tune_process()
    try:
        app(arguments, prog_name="mpchoice")
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(2)
    except RunFailed as error:
        tell(f"{error}\nThe last good results stay in place.")
        sys.exit(1)
    except OSError as error:
        place = f": {error.filename}" if error.filename else ""
        tell(f"Error: {error.strerror or error}{place}. Check the path and its permissions.")
        sys.exit(2)
