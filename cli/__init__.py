"""The `catchon` command. Each module in `cli.commands` is one command, with a function named `command`.

```text
catchon COMMAND [MODEL] [NAME=VALUE …] [FLAGS]
```

A bare `catchon` serves the dashboard. `catchon --version` prints the version, and `--help` or `-h` describes
any command.

```sh
catchon models conformity
catchon run conformity beta=0.45 a0=0.38 --out run.json
catchon equilibria --scenario run.json D=0.9 --json
```

## What the commands share

| Part | Meaning |
|---|---|
| `MODEL NAME=VALUE …` | A [scenario](scenarios.md). `MODEL` is a name, a link, or a file of
    [model text](model-text.md), [SBML](sbml.md) or [XPPAUT](xppaut.md). Values that are left out take their
    defaults. A number can be a fraction, such as `13/6` |
| `--scenario FILE_OR_LINK` | Stands for the model and values, in any command that takes them. It is also how
    to give interventions. Values typed beside it override its own |
| `--network FILE` | Puts the people on [a network of your own](networks.md), in any command that takes a
    scenario |
| `--json` | Print one JSON object in place of a table, in any command but `serve`. A number that is not
    finite becomes `null` |

Results go to standard output, and progress and warnings to standard error. Redirected output, and all JSON,
is UTF-8. A file named by `--out` appears whole or not at all. If a value that you give leaves no room for one
that you did not, as `a0=1` does for `r0` or `size=3` for `block`, that one is lowered and a warning says so.

| Exit code | Meaning |
|---|---|
| 0 | Done. That includes a campaign that cannot work, and a sweep in which some runs failed |
| 1 | A computation could not be finished |
| 2 | Bad input. The message names the cause and the remedy |
| 130 | Interrupted |

Commands, flags and JSON keys are never renamed or removed. Later versions may add more.
"""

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
