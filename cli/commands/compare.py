"""`catchon compare`.

| JSON key | Holds |
|---|---|
| `sentence` | The finding |
| `models` | A row for each model and yardstick, as below |
| `columns`, `points`, `amounts` | What was fitted, the number of values, and whether they are amounts rather
    than shares |
| `likelihood`, `criterion` | The likelihood, and AICc or QAICc |
| `warnings` | A list of sentences |

| Key in `models` | Holds |
|---|---|
| `name`, `yardstick`, `free`, `parameters`, `scenario` | What was fitted. `parameters` counts the free ones |
| `follows` | Whether it follows the data, as for `fit` |
| `rmse`, `held_out_rmse` | The error over all points, and in the last quarter of a fit to the rest.
    `column_rmse` and `column_held_out_rmse` have each column's |
| `log_likelihood`, `aicc`, `delta` | AICc counts each SD or size too, and `delta` is its excess over the
    lowest. No row has one if the points are too few for any. It is QAICc if even the closest fit is
    overdispersed |
| `weight` | Akaike's weight among these rows. There are none if the best row does not follow the data |
| `problem` | Why a model could not be fitted, such as lacking an observed quantity |

The rest is as for `fit`, except that D is free if it is at a default other than 0. `--observe` and
`--likelihood` apply to every model. Up to {engine.data.fitting.comparison.MOST_MODELS} models are ranked.
"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from cli import tables
from cli.arguments import JsonOption, assignments, names_a_model, option, scenario_from
from cli.commands.fit import observed
from cli.output import print_json, print_table, results, warn
from engine import InputError, Scenario, model_names
from engine.data import (
    ModelComparison,
    Series,
    compare_models,
    comparison_csv,
    read_columns,
    read_series,
    takes_amounts,
    usual_free,
)
from engine.data.fitting.quantities import checked_quantity
from engine.data.fitting.reading import reading_warnings
from engine.errors import quoted
from engine.files import whole_file
from engine.formatting import significant

_FREE = "free"
_USAGE = "Give a file and then the models, as in: catchon compare smoking.csv conformity D=0 drinking"


@tables.options_of(read_series)
def command(
    file: tables.FileArgument,
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="MODEL [NAME=VALUE]... MODEL...",
            help="ODE models or their files. After each, NAME=VALUE holds a value, and NAME=free fits it.",
            show_default=False,
        ),
    ] = None,
    *,
    how_to_read: dict[str, Any],
    observe: Annotated[
        list[str] | None,
        option("COL=NAME", "Compare a column with a state, formula or new.NAME. Can be repeated."),
    ] = None,
    likelihood: Annotated[
        str | None, option("NAME", "normal, poisson, negative-binomial or binomial.")
    ] = None,
    sample_size: Annotated[str | None, option("COL_OR_N", "People asked, for a binomial likelihood.")] = None,
    out_of: Annotated[str | None, option("COL_OR_N", "The totals that the values are counts out of.")] = None,
    unit: Annotated[str | None, option("UNIT", "percent, share, mixed, count or amount.", "--unit")] = None,
    out: Annotated[
        Path | None, option("FILE", "Save the table: as JSON if FILE ends in .json, else CSV.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Fit several models to the same data, and rank them beside a line and a parabola."""
    if not words or not names_a_model(words[0]) or (file in model_names() and not Path(file).is_file()):
        raise InputError(_USAGE)
    models, free = _models(words)
    options = {**how_to_read, "sample_size": sample_size, "out_of": out_of, "unit": unit}
    linked = observed(observe)
    reader = min(models.values(), key=lambda each: _readiness(each, linked))
    if linked or likelihood:
        data = read_columns(tables.source(file), reader, linked, likelihood, **options)
    else:
        own = any(each.definition is not None for each in models.values())
        amounts = takes_amounts(reader)
        series = read_series(tables.source(file), or_amounts=amounts, from_first_row=own, **options)
        data = dict[str, Series]({series.name: series})
    found = compare_models(models, data, free, observe=linked, likelihood=likelihood)
    answer = found.to_dict()
    answer["warnings"] = [*reading_warnings(found.data), *found.warnings]
    warn(answer["warnings"])
    if out is not None:
        with whole_file(out) as saved:
            saved.write(json.dumps(answer) if out.suffix.lower() == ".json" else comparison_csv(found))
    if as_json:
        print_json(answer)
    else:
        _show(found)


def _models(words: list[str]) -> tuple[dict[str, Scenario], dict[str, list[str]]]:
    """Each model with the values that follow it, and what it frees. Its name is as it was typed."""
    starts = [at for at, word in enumerate(words) if names_a_model(word)]
    models, free = {}, {}
    for first, end in zip(starts, [*starts[1:], len(words)], strict=True):
        name, given = " ".join(words[first:end]), assignments(words[first + 1 : end])
        if name in models:
            raise InputError(f"{quoted(name)} is given twice. Keep one, or give each its own values.")
        held = [f"{key}={value}" for key, value in given.items() if value != _FREE]
        models[name] = scenario_from([words[first], *held], None)
        usual = [key for key in usual_free(models[name]) if key not in given]
        free[name] = [*usual, *(key for key, value in given.items() if value == _FREE)]
    return models, free


def _readiness(scenario: Scenario, observe: dict[str, str] | None) -> int:
    """The file is read once, for the model with the lowest of these. Every model can be given shares."""
    try:
        quantities = [checked_quantity(scenario, name) for name in (observe or {}).values()]
    except InputError:
        return 2
    return all(takes_amounts(scenario, each) for each in quantities or [None])


def _show(found: ModelComparison) -> None:
    def shown(value: float | None, form: str = "") -> str:
        return "" if value is None else format(value, form) if form else significant(value, 3)

    results.print(found.sentence)
    rows = [row for row in found.rows if row.follows]
    print_table(
        ["model", "follows", "fitted", "RMSE", "held-out", f"Δ{found.criterion}", "weight"],
        [
            [
                row.name,
                row.follows and row.follows.verdict,
                row.parameters,
                ", ".join(map(shown, row.column_rmse)),
                ", ".join(map(shown, row.column_held_out_rmse)),
                shown(row.delta, ".1f"),
                shown(row.weight, ".3f"),
            ]
            for row in rows
        ],
    )
    names = " and ".join(quoted(each.name, 100) for each in found.data)
    results.print(f"Each is fitted to {names}, by the {found.likelihood} likelihood.")
    for row in rows:
        if row.scenario:
            results.print(f"{row.name}: " + " ".join(f"{x}={row.scenario[x]:.4g}" for x in row.free))
