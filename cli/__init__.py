"""The `catchon` command. Each module in `cli.commands` is one command, with a function named `command`."""

import pkgutil
import sys
from importlib import import_module

import typer

from cli import commands
from cli.network_option import with_network_option
from cli.output import errors, use_safe_encodings
from engine import CatchonError, InputError, __version__

__all__ = ["main"]


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. Bad input exits 2, and a computation that fails exits 1."""
    use_safe_encodings()
    arguments = sys.argv[1:] if arguments is None else arguments
    if not arguments or (arguments[0].startswith("--") and arguments[0] not in ("--help", "--version")):
        arguments = ["serve", *arguments]
    try:
        _application(arguments[0])(arguments, prog_name="catchon")
    except CatchonError as error:
        errors.print(f"catchon: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)


def _version(asked: bool) -> None:
    if asked:
        print(f"catchon {__version__}")
        raise typer.Exit


def _application(wanted: str) -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )

    @application.callback()
    def _about(
        version: bool = typer.Option(False, "--version", callback=_version, help="Print the version."),
    ) -> None:
        """How behaviour spreads when people copy each other. With no command, serves the dashboard."""

    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    # Importing only the command in use keeps start-up quick.
    for name in [wanted] if wanted in names else names:
        application.command(name)(with_network_option(import_module(f"cli.commands.{name}").command))
    return application
