"""The formats that a scenario can be written in."""

import json
from collections.abc import Callable
from dataclasses import dataclass

from engine.declaration import Feature
from engine.errors import InputError, quoted
from engine.exports.sbml import sbml
from engine.exports.script import script
from engine.exports.text import text
from engine.exports.xppaut import xppaut
from engine.files import series_csv
from engine.runs import run
from engine.scenario import Scenario


@dataclass(frozen=True)
class Format:
    suffixes: tuple[str, ...]
    """The first is the one to write."""
    media_type: str
    write: Callable[[Scenario], str]
    needs: tuple[Feature, ...] = ()

    def suits(self, scenario: Scenario) -> bool:
        return scenario.declaration.has(*self.needs)


FORMATS = {
    "csv": Format((".csv",), "text/csv", lambda scenario: series_csv(run(scenario))),
    "json": Format(
        (".json",), "application/json", lambda scenario: json.dumps(scenario.to_dict(), indent=2) + "\n"
    ),
    "python": Format((".py",), "text/x-python", script),
    "text": Format((".txt",), "text/plain", text, needs=(Feature.WELL_MIXED,)),
    "xppaut": Format((".ode",), "text/plain", xppaut, needs=(Feature.WELL_MIXED,)),
    "sbml": Format((".xml", ".sbml"), "application/sbml+xml", sbml, needs=(Feature.WELL_MIXED,)),
}


def export(scenario: Scenario, format: str) -> str:
    """Write a scenario for another tool.

    Args:
        scenario: What to write.
        format: "csv" (its run), "json" or "python"; or, for an ODE model where everyone mixes, "text",
            "xppaut" or "sbml".

    Returns:
        The file's text.

    Raises:
        InputError: There is no such format, or it cannot hold this scenario.
        RunError: The run for a CSV file cannot be finished.
    """
    if format not in FORMATS:
        raise InputError(f"There is no format {quoted(format)}. Choose {', '.join(FORMATS)}.")
    if not FORMATS[format].suits(scenario):
        others = [name for name, each in FORMATS.items() if each.suits(scenario)]
        if scenario.setting:
            raise InputError(
                f"{format} holds the equations alone, and would lose the {scenario.setting}.* values. "
                f"Leave them out, or choose {', '.join(others)}."
            )
        raise InputError(
            f"{format} holds ordinary differential equations, and {scenario.model} is not such a model. "
            f"Choose {', '.join(others)}."
        )
    return FORMATS[format].write(scenario)
