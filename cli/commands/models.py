"""`catchon models`.

| JSON key | Holds |
|---|---|
| `models` | Without a model: each one's `name`, `title` and `page` |
| `parameters` | With one: each parameter's `name`, `meaning`, `unit`, `default` and `valid` |
"""

from typing import Annotated

import typer

from cli.arguments import JsonOption, option, scenario_from
from cli.output import print_json, print_table
from engine import get_model, model_names
from engine.parameters import as_text


def command(
    model: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="A name or a file.", show_default=False)
    ] = None,
    setting: Annotated[str, option("network|space", "List that setting's parameters too.")] = "",
    as_json: JsonOption = False,
) -> None:
    """List the models, or the parameters of one model or of a model's file."""
    if model is None:
        key, headers = "models", ["name", "title", "page"]
        rows = [[name, get_model(name).title, get_model(name).page] for name in model_names()]
    else:
        defaults = scenario_from([model], None).in_setting(setting)
        key, headers = "parameters", ["name", "meaning", "unit", "default", "valid"]
        rows = [
            [each.name, each.label, each.unit, as_text(defaults[each.name]), each.allowed]
            for each in defaults.declaration.parameters
        ]
    if as_json:
        print_json({key: [dict(zip(headers, row, strict=True)) for row in rows]})
    else:
        print_table(headers, rows)
