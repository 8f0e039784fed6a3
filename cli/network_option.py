"""`--network FILE`, which every command that takes a scenario has."""

from collections.abc import Callable
from contextlib import suppress
from inspect import Parameter, signature
from typing import Annotated, Any

from cli.arguments import GRAPH, option
from cli.output import warn
from engine import InputError
from engine.files import read_scenario

_OPTION = Annotated[
    str | None,
    option(
        "FILE", "Put the people on this network: a file that `catchon network` reads or saves.", "--network"
    ),
]


def with_network_option(command: Callable[..., None]) -> Callable[..., None]:
    """The file's network reaches the command as one more NAME=VALUE among its words."""
    own = signature(command)
    if not {"words", "scenario"} <= own.parameters.keys():
        return command

    def placed(*, network: str | None, words: list[str] | None, **given: Any) -> None:
        added = [] if network is None else [f"{GRAPH}={_packed(network)}"]
        command(words=[*(words or []), *added], **given)

    flag = Parameter("network", Parameter.KEYWORD_ONLY, default=None, annotation=_OPTION)
    placed.__signature__ = own.replace(parameters=[*own.parameters.values(), flag])  # type: ignore[attr-defined]
    placed.__doc__, placed.__annotations__ = command.__doc__, {}  # Typer would prefer them to the signature
    return placed


def _packed(file: str) -> str:
    # The readers take time to import.
    from cli.tables import source
    from engine.data import Question, read_network
    from engine.networks import as_graph, pack_graph

    if file.lower().endswith(".json"):
        with suppress(InputError):
            saved = read_scenario(file)
            if (name := saved.declaration.with_role("graph")) and saved[name]:
                return str(saved[name])
    try:
        network = read_network(source(file))
    except Question as question:
        raise InputError(
            f"{question} That is a flag of `catchon network FILE --out saved.json`, "
            "so run that first, and then give --network saved.json."
        ) from None
    warn(network.warnings)
    return pack_graph(as_graph(network.edges, len(network.names)))
