"""The arguments that commands share, and the scenario that they spell."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from cli.output import warn
from engine import InputError, Scenario, model_names
from engine.errors import quoted
from engine.files import read_scenario
from engine.links import read_link
from engine.ode.setting import idle_warnings
from engine.registry import model_called

GRAPH = "network.graph"


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


Words = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[MODEL] [NAME=VALUE]...",
        help=f"{', '.join(model_names())}, or a file (text, SBML or XPPAUT); then any values. "
        "`catchon models MODEL` lists the names.",
        show_default=False,
    ),
]
ScenarioOption = Annotated[
    str | None, option("FILE_OR_LINK", "Take the model and values from here.", "--scenario")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def scenario_from(words: list[str] | None, source: str | None) -> Scenario:
    """The scenario that a command line spells. Values after the model override those of --scenario."""
    words = list(words or [])
    model = model_called(words.pop(0)) if words and names_a_model(words[0]) else None
    values = assignments(words)
    if model is not None and model not in model_names() and _is_a_source(model):
        if source is not None:
            raise InputError(f"Give {quoted(model)} or --scenario, not both.")
        model, source = None, model
    if source is None:
        if model is None:
            raise InputError(
                f"Name a model ({', '.join(model_names())}) or a model's file, or give --scenario."
            )
        before = Scenario(model=model)
        after = Scenario(model=model, parameters=_rename_graph(values, before))
    else:
        before = _open(source)
        if model not in (None, before.model):
            raise InputError(f"The scenario is for {before.model}, not {quoted(model)}. Leave the model out.")
        after = before.replace(**_rename_graph(values, before))
    asked = {**before.parameters, **{name: after[name] for name in values}}
    warn(
        f"{name} was lowered from {before[name]:g} to {value:g}, to fit the values given."
        for name, value in after.declaration.adjustments(asked, values).items()
        if value != before[name] and not isinstance(value, str)
    )
    warn(idle_warnings(values, [after]))
    return after


def _rename_graph(values: dict[str, str], scenario: Scenario) -> dict[str, str]:
    """A model that has networks of its own, as the game does, takes --network under its own name."""
    if GRAPH in values:
        values[scenario.declaration.with_role("graph") or GRAPH] = values.pop(GRAPH)
    return values


def names_a_model(word: str) -> bool:
    """Whether a command's first word is a model's name, file or link, and so no NAME=VALUE."""
    name, equals, _ = word.partition("=")
    return not equals or bool(set(name) & set("/\\?")) or os.path.lexists(word)


def _is_a_source(word: str) -> bool:
    """Whether it is meant as a file or a link, even if there is none."""
    return bool(set(word) & set("./\\")) or os.path.lexists(word)


def assignments(words: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals:
            raise InputError(f"Cannot use {quoted(word)}. Give values as NAME=VALUE, with no spaces.")
        if name in values:
            raise InputError(f"{quoted(name)} is given twice. Keep one.")
        values[name] = value
    return values


def _open(source: str) -> Scenario:
    if "?" not in source and "://" not in source:
        return read_scenario(Path(source))
    link = read_link(source)
    if link.unused:
        raise InputError(" ".join(link.unused))
    warn(link.doubts)
    return link.scenario
