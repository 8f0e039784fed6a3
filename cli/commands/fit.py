"""`catchon fit`.

| JSON key | Holds |
|---|---|
| `data` | `t` and `value` as read, any `sample_size`, and `name`, `start` and `time_unit` |
| `parameters`, `scenario` | Every parameter, fitted or held |
| `free`, `intervals` | The fitted names, and a 95% interval for each |
| `compared`, `amounts` | What the data were compared with, in words, and whether that is an amount rather
    than a share |
| `method`, `rmse`, `residuals` | A residual is the value less the curve |
| `curve` | `t`, `value`, the band's `low` and `high`, and whether each point is `projected` |
| `columns` | Each column's `data`, `compared`, `amounts`, `rmse`, `residuals` and `curve`, which above are
    the first's; its `quantity` and `fitted` values; and its `sd`, `size`, `overdispersion` and
    `autocorrelation` |
| `likelihood`, `log_likelihood`, `parameter_count` | The second has every constant and takes errors as
    independent. The third counts SDs and sizes too |
| `draws` | 100 joint draws of each free parameter, for [plans](../methods/policy.md). In Python,
    `found.draws(count, seed)` |
| `at_bounds`, `trade_offs` | The parameters that were fitted at a bound, and the pairs that the data cannot
    tell apart |
| `follows`, `conformity`, `better_fit` | [What the fit may claim](../methods/fitting.md) |
| `left_out`, `warnings` | What was not used, and every doubt in words |

| Given | Effect |
|---|---|
| `NAME=VALUE` | Holds a parameter. Those that are neither free nor given keep the model's defaults, so
    `conformity` has D = 0.7 unless told otherwise. A built-in model's starting prevalence that is neither is
    held at the first point |
| `t_end=T` | Where the projection ends. By default it runs half the data's span past the last point |
| `--anticonformity` | Lets a fitted D or `D_quit` go down to −1, and frees D unless it is given a value or
    `--free` is. Without it they stop at 0, though a held value can be negative |
| `--out FILE` | JSON, which also opens as a scenario, or CSV with rows marked `data`, `fit` and `projection`,
    and with their `column` if there are several |

[Tables](tables.md) says how the file is read.
"""

import json
import re
import shlex
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from cli import tables
from cli.arguments import JsonOption, ScenarioOption, option, scenario_from
from cli.output import print_json, print_table, results, warn
from engine import InputError, Scenario, model_names
from engine.data import (
    Fit,
    FittedColumn,
    Series,
    default_free,
    fit,
    fit_csv,
    read_columns,
    read_series,
    takes_amounts,
)
from engine.data.fitting.quantities import checked_quantity
from engine.data.fitting.reading import reading_warnings
from engine.data.sources import FileSource
from engine.declaration import Feature
from engine.errors import quoted
from engine.files import whole_file
from engine.formatting import percent, significant
from engine.links import write_link
from engine.ode.model import ode_model

_MOST_ROWS = 25
_SMALL_SHARE = 0.05  # below it, one decimal of a percentage hides the band


@tables.options_of(read_series)
def command(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="MODEL FILE [NAME=VALUE]...",
            help="An ODE model or its file, a table (- for standard input), values to hold. "
            "t_end ends the projection.",
            show_default=False,
        ),
    ] = None,
    *,
    how_to_read: dict[str, Any],
    free: Annotated[
        str | None, option("NAME,…", "What to fit. By default, the main rates, and a built-in's start.")
    ] = None,
    observe: Annotated[
        list[str] | None,
        option("COL=NAME", "Compare a column with a state, a formula or new.NAME. Can be repeated."),
    ] = None,
    likelihood: Annotated[
        str | None, option("NAME", "normal, poisson, negative-binomial or binomial.")
    ] = None,
    independent: Annotated[
        bool, typer.Option("--independent", help="Make no allowance for autocorrelated errors.")
    ] = False,
    sample_size: Annotated[str | None, option("COL_OR_N", "People asked, for a binomial likelihood.")] = None,
    out_of: Annotated[str | None, option("COL_OR_N", "The totals that the values are counts out of.")] = None,
    unit: Annotated[str | None, option("UNIT", "percent, share, mixed, count or amount.", "--unit")] = None,
    years: Annotated[bool, typer.Option("--years", help="Count dates in years, not days.")] = False,
    anticonformity: Annotated[
        bool, typer.Option("--anticonformity", help="Let a fitted strength of conformity go below 0.")
    ] = False,
    scenario: ScenarioOption = None,
    out: Annotated[
        Path | None, option("FILE", "Save the fit: as JSON if FILE ends in .json, else CSV.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Fit a model to shares, amounts or counts, and say what the data cannot tell."""
    typed = list(words or [])
    file, words = _file_among(words or [], named_model=scenario is None)
    held = scenario_from(words, scenario)
    given = {word.partition("=")[0] for word in words if "=" in word}
    options = {**how_to_read, "sample_size": sample_size, "out_of": out_of, "unit": unit}
    found, notes = fit_file(
        held,
        tables.source(file),
        options,
        given=given,
        free=free,
        observe=observed(observe),
        likelihood=likelihood,
        years=years,
        anticonformity=anticonformity,
        start_at_data=scenario is None,
        independent=independent,
    )
    answer = found.to_dict()
    if found.better:
        flags = {**options, "observe": observe, "likelihood": likelihood, "scenario": scenario}
        flags |= {"years": years, "anticonformity": anticonformity, "free": ",".join(found.better.free)}
        answer["better_fit"]["command"] = _spelled(typed, flags | {"independent": independent})
    answer["warnings"] += notes
    if not as_json:
        results.print(found.adequacy.sentence)
    for text in (*notes, *found.warnings):
        offered = found.better and text == found.better.sentence
        warn([f"{text} For that fit, run:\n  {answer['better_fit']['command']}" if offered else text])
    if out is not None:
        with whole_file(out) as saved:
            saved.write(json.dumps(answer) if out.suffix.lower() == ".json" else fit_csv(found))
    if as_json:
        print_json(answer)
    else:
        _show(found, points=bool(observe or likelihood))


def _spelled(words: list[str], flags: dict[str, Any]) -> str:
    """The command with these words and options."""
    parts = ["catchon", "fit", *words]
    for name, value in flags.items():
        flag = "--" + name.replace("_", "-")
        values = [f"{key}={each}" for key, each in value.items()] if isinstance(value, dict) else value
        for each in values if isinstance(values, list) else [values]:
            parts += [flag] if each is True else [] if each is None or each is False else [flag, str(each)]
    return shlex.join(parts)


def fit_file(
    held: Scenario,
    source: FileSource,
    options: dict[str, Any],
    *,
    given: set[str],
    free: str | None,
    observe: dict[str, str] | None,
    likelihood: str | None,
    years: bool,
    anticonformity: bool,
    start_at_data: bool,
    independent: bool = False,
) -> tuple[Fit, list[str]]:
    """The fit that a command's options ask for, and notes on what was assumed. `given` names held values."""
    model = ode_model(held)
    if observe or likelihood:
        data = read_columns(source, held, observe, likelihood, **options)
    else:
        own = held.definition is not None
        series = read_series(source, or_amounts=takes_amounts(held), from_first_row=own, **options)
        data = {series.name: series}
    warned = reading_warnings(list(data.values()))
    warn(warned)
    names = _free(held, free, given, anticonformity)
    notes: list[str] = []
    watched = [x for name, x in data.items() if not observe or checked_quantity(held, observe[name]) is None]
    if start_at_data and held.definition is None and model.has(Feature.SHARE):
        for series in [each for each in watched if not each.amounts and each.t[0] == 0][:1]:
            held, notes = _started_at_data(held, series, {*names, *given})
    found = fit(
        held,
        {name: each.in_years() if years else each for name, each in data.items()},
        names,
        observe=observe,
        likelihood=likelihood,
        independent=independent,
        horizon=held.horizon if model.horizon in given else None,
        anticonformity=anticonformity,
    )
    read = set(warned) | {text for each in data.values() for text in each.warnings}
    warn([text for text in found.reading_warnings if text not in read])
    return found, notes


def observed(pairs: list[str] | None) -> dict[str, str] | None:
    """Each column of --observe, and its quantity. A header may hold an = of its own."""
    chosen: dict[str, str] = {}
    for pair in pairs or []:
        column, _, name = (part.strip() for part in pair.rpartition("="))
        if not (column and name):
            raise InputError(f"Cannot use --observe {quoted(pair)}. Give it as COL=NAME, as in cases=new.I.")
        if chosen.setdefault(column, name) != name:
            raise InputError(f"--observe names {quoted(column)} twice. Keep one.")
    return chosen or None


def _file_among(words: list[str], *, named_model: bool) -> tuple[str, list[str]]:
    """The file, which may come before or after the values, and the other words."""
    first = int(named_model or (bool(words) and words[0] in model_names()))
    files = [word for word in words[first:] if not re.match(r"([^\W\d]\w*\.)*[^\W\d]\w*=", word)]
    files = files or [word for word in words[first:] if Path(word[:250]).is_file()]
    if len(files) != 1:
        raise InputError("Give a model and one file, as in: catchon fit conformity smoking.csv D=0")
    at = words.index(files[0], first)
    return files[0], words[:at] + words[at + 1 :]


def _free(scenario: Scenario, free: str | None, given: set[str], anticonformity: bool) -> list[str]:
    """The names after --free; or else the default ones, less any that were given a value."""
    if free is not None:
        return [name.strip() for name in free.split(",") if name.strip()]
    return [name for name in default_free(ode_model(scenario), anticonformity) if name not in given]


def _started_at_data(scenario: Scenario, series: Series, settled: set[str]) -> tuple[Scenario, list[str]]:
    """A start that is neither free nor given is better held at the first value than at its default."""
    model = ode_model(scenario)
    counted = model.watched_starts
    if not settled.isdisjoint(counted):
        return scenario, []
    room = model.total - sum(scenario[name] for name in model.pooled_starts.values() if name not in counted)
    first = min(model.total * float(series.value[0]), room)
    starts = dict.fromkeys(counted[1:], 0.0) | {counted[0]: first}
    note = f"{counted[0]} was held at the first value, {first:.4g}. Add it to --free to fit it."
    return scenario.replace(**starts), [note]


def _show(found: Fit, *, points: bool) -> None:
    data, declared = found.data, found.scenario.declaration.declared
    unit = f", in {data.time_unit}" if data.time_unit else ""
    names = " and ".join(quoted(each.data.name, 100) for each in found.columns)
    first = min(each.data.t[0] for each in found.columns)
    title = (
        f"{found.scenario.declaration.called} fitted to {names} by {found.method}: "
        f"{found.point_count:,} points from {data.about(first)} to {data.about(found.span)}{unit}"
    )
    rows = [
        [name, declared[name].label, found.scenario[name], *ends] for name, ends in found.intervals.items()
    ]
    print_table(["parameter", "meaning", "estimate", "95% from", "to"], rows, title)
    held = [
        name
        for name in declared
        if name not in found.intervals and name != found.scenario.declaration.horizon
    ]
    if held:
        results.print("Held: " + " ".join(f"{name}={found.scenario[name]:g}" for name in held))
    for each in found.columns:
        if points:
            _show_points(each)
        _show_column(found, each)
    if found.evidence and found.scenario.definition is None:
        results.print(found.evidence.sentence)
    results.print(f"Link: {write_link(found.scenario)}")


def _show_points(column: FittedColumn) -> None:
    data, count = column.data, len(column.data.t)
    shown = np.unique(np.linspace(0, count - 1, _MOST_ROWS).round().astype(int)).tolist()
    band = [column.fitted + np.interp(data.t, column.t, edge - column.curve) for edge in column.band]
    table = np.array([data.value, column.fitted, *band, column.residuals]).T
    rows = [
        [data.about(data.t[at]), table[at, 0], *(float(f"{x:.4g}") for x in table[at, 1:])] for at in shown
    ]
    some = f": {len(shown)} of {count:,} points. --out saves them all" if len(shown) < count else ""
    title = f"\n{quoted(data.name, 100)} beside {column.quantity}{some}"
    print_table(["when", "data", "model", "95% from", "to", "residual"], rows, title)


def _amount(column: FittedColumn, value: float) -> str:
    if column.amounts:
        return significant(value)
    small = column.data.value.max() < _SMALL_SHARE
    return f"{significant(100 * value, 3)}%" if small else percent(value, 1, rough=True)


def _show_column(found: Fit, column: FittedColumn) -> None:
    several, watched = len(found.columns) > 1, ode_model(found.scenario).watched_formula
    subject, indent = (f"{quoted(column.data.name, 100)} is", "  ") if several else ("The data are", "")
    if several or column.amounts or column.quantity != watched or found.scenario.definition is not None:
        results.print(f"{subject} compared with {column.compared}.")
    size = "" if column.size is None else f". Negative binomial size: {column.size:.3g}"
    results.print(f"{indent}RMSE: {column.rmse:.4g}{size}")
    if found.adequacy.verdict == "no":
        results.print(f"{indent}No projection is given, because the model does not follow the data.")
        return
    ends = (column.curve[-1], *column.band[:, -1])
    middle, low, high = (_amount(column, x) for x in ends)
    when = column.data.about(column.t[-1])
    results.print(f"{indent}Projection, not data: {middle} ({low} to {high}) at {when}.")
