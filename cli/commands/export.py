"""`catchon export`.

| JSON key | Holds |
|---|---|
| `format`, `text` | The format's name, and [the file](exports.md) |
"""

from pathlib import Path
from typing import Annotated

from cli.arguments import JsonOption, ScenarioOption, Words, option, scenario_from
from cli.output import print_json, print_utf8, warn
from engine import InputError
from engine.exports import export
from engine.exports.formats import FORMATS
from engine.files import whole_file
from engine.model import model_of


def command(
    words: Words = None,
    scenario: ScenarioOption = None,
    format: Annotated[
        str | None,
        option("NAME", f"{', '.join(FORMATS)}. By default, the one that FILE ends in."),
    ] = None,
    out: Annotated[Path | None, option("FILE", "Save the file, rather than print it.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Write a scenario as a Python script, model text, an XPPAUT file, SBML, JSON or CSV."""
    chosen = scenario_from(words, scenario)
    name = format.lower() if format else _format_of(out)
    text = export(chosen, name)
    warn(model_of(chosen).cautions(chosen))
    if out is not None:
        with whole_file(out) as file:
            file.write(text)
    if as_json:
        print_json({"format": name, "text": text})
    elif out is None:
        print_utf8(text.encode())


def _format_of(out: Path | None) -> str:
    for name, each in FORMATS.items():
        if out is not None and out.suffix.lower() in each.suffixes:
            return name
    endings = ", ".join(each.suffixes[0] for each in FORMATS.values())
    raise InputError(f"Give --format ({', '.join(FORMATS)}), or --out with a file that ends in {endings}.")
