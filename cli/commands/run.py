"""`catchon run`.

| JSON key | Holds |
|---|---|
| `scenario` | The scenario, with every parameter spelled out |
| `warnings` | A list of sentences |
| `series` | `t` and each of the model's traces, as lists of one length |
| `final` | The last value of each series |

| Model | `series` holds `t` and |
|---|---|
| An ODE model | Each state; for an own model, each named formula too |
| `languages` | `u_probe`, `v_probe`, `u_mean`, `v_mean` |
| `protection` | The counts `protecting`, `infected` and `incidence`, at every step from 0 to `steps` |
| An ODE model on a network | The same as where everyone mixes, as means over the runs |
| An ODE model in space | `NAME_mean` and `NAME_probe` for each state, and for a watched formula |
"""

import json
from pathlib import Path
from typing import Annotated

import numpy as np

import engine
from cli.arguments import JsonOption, ScenarioOption, Words, option, scenario_from
from cli.output import print_json, print_table, warn
from engine.files import series_csv, whole_file

_ROWS_SHOWN = 11


def command(
    words: Words = None,
    scenario: ScenarioOption = None,
    out: Annotated[
        Path | None,
        option("FILE", "Save the run: as JSON if FILE ends in .json, else CSV."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Run a model and print its course."""
    result = engine.run(scenario_from(words, scenario))
    warn(result.warnings)
    if out is not None:
        with whole_file(out) as file:
            file.write(json.dumps(result.to_dict()) if out.suffix.lower() == ".json" else series_csv(result))
    if as_json:
        print_json(result.to_dict())
        return
    shown = np.unique(np.linspace(0, len(result.series["t"]) - 1, _ROWS_SHOWN).round().astype(int))
    rows = zip(*(values[shown].tolist() for values in result.series.values()), strict=True)
    print_table(list(result.series), rows, result.scenario.declaration.title)
