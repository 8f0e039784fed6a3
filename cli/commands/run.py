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
