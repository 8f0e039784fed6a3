"""Several models fitted to the same data, ranked in one table beside a line and a parabola."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.data.fitting import yardsticks
from engine.data.fitting.adequacy import Adequacy
from engine.data.fitting.candidates import CLEAR, DECISIVE, Candidate, FittedModel, distinct_times, held_out
from engine.data.fitting.fit import MOST_SECONDS, held_conformity, posed
from engine.data.fitting.inputs import checked_likelihood
from engine.data.fitting.observations import Observations
from engine.data.fitting.problem import default_free
from engine.data.fitting.search import require_finite
from engine.data.tables.series import Series
from engine.display import Columns, Tabular, from_rows
from engine.errors import InputError, LimitError, RunError, quoted
from engine.files import csv_text
from engine.limits import duration
from engine.ode.model import ode_model
from engine.scenario import Scenario
from engine.stopping import time_limit

MOST_MODELS = 12
_YARDSTICKS = {"straight line": yardsticks.line, "parabola": yardsticks.parabola}
_IN_RUNS = 0.3  # the least autocorrelation that is worth a warning


@dataclass(frozen=True, eq=False)
class ComparedModel:
    """One row of a comparison. A number that the data cannot support is None."""

    name: str
    yardstick: bool = False
    """Whether it is the line or the parabola, and no model."""
    problem: str = ""
    """Why it could not be fitted, if so."""
    scenario: Scenario | None = None
    free: tuple[str, ...] = ()
    parameters: int = 0
    """How many shape its curves. AICc also counts each SD, size or overdispersion."""
    log_likelihood: float | None = None
    aicc: float | None = None
    delta: float | None = None
    """Its AICc less the lowest."""
    weight: float | None = None
    """Akaike's: its share of the support among these rows. There is none unless the best follows the data."""
    follows: Adequacy | None = None
    column_rmse: tuple[float, ...] = ()
    column_held_out_rmse: tuple[float, ...] = ()
    """For each column, the error in its last quarter of a fit to the rest."""
    fitted: tuple[Floats, ...] = field(default=(), repr=False)
    """For each column, the curve at the data's times."""

    @property
    def rmse(self) -> float | None:
        """For the first column, as is `held_out_rmse`."""
        return next(iter(self.column_rmse), None)

    @property
    def held_out_rmse(self) -> float | None:
        return next(iter(self.column_held_out_rmse), None)

    def to_dict(self) -> dict[str, Any]:
        plain = ("name", "yardstick", "problem", "parameters", "rmse", "held_out_rmse", "log_likelihood")
        return {
            **{name: getattr(self, name) for name in (*plain, "aicc", "delta", "weight")},
            **{name: list(getattr(self, name)) for name in ("free", "column_rmse", "column_held_out_rmse")},
            "follows": self.follows and asdict(self.follows),
            "scenario": self.scenario and self.scenario.to_dict(),
        }


@dataclass(frozen=True, eq=False, repr=False)
class ModelComparison(Tabular):
    """Models that were fitted to the same points by the same likelihood.

    `to_pandas()` has a row a model and the columns of the CSV file: `model`, `follows`, `parameters`, `rmse`,
    `held_out_rmse`, `log_likelihood`, `aicc` or `qaicc`, `delta`, `weight`, `estimates` and `problem`.
    """

    rows: tuple[ComparedModel, ...]
    """The lowest AICc first, if all have one. Any that could not be fitted are last."""
    sentence: str
    """Which model the data favour, if any."""
    warnings: tuple[str, ...]
    """Why the ranks may mislead, and any model that could not be fitted."""
    data: tuple[Series, ...]
    """The columns, as they were used."""
    likelihood: str
    """The one that every model was fitted by."""
    criterion: str
    """"AICc", or "QAICc" for counts that scatter more than their likelihood allows."""
    amounts: bool
    """Whether the first column holds amounts, and not shares."""

    def to_dict(self) -> dict[str, Any]:
        """The comparison as `catchon compare --json` prints it.

        Returns:
            `sentence`, `models` (the rows), `columns`, `points`, `likelihood`, `criterion`, `amounts` and
            `warnings`.
        """
        return {
            "sentence": self.sentence,
            "models": [row.to_dict() for row in self.rows],
            "columns": [each.name for each in self.data],
            "points": sum(len(each.t) for each in self.data),
            **{name: getattr(self, name) for name in ("likelihood", "criterion", "amounts")},
            "warnings": list(self.warnings),
        }

    def _summary(self) -> str:
        return self.sentence

    def _table(self) -> Columns:
        return from_rows(_rows(self))


def compare_models(
    models: Sequence[Scenario] | Mapping[str, Scenario],
    data: Series | Mapping[str, Series],
    free: Mapping[str, Sequence[str]] | None = None,
    *,
    observe: Mapping[str, str] | None = None,
    likelihood: str | None = None,
    seconds: float = MOST_SECONDS,
) -> ModelComparison:
    """Fit several ODE models to the same data, and rank them by AICc beside a straight line and a parabola.

    Args:
        models: Up to 12 scenarios, or names and their scenarios. A model with rates per year gets dates in
            years.
        data: As for `fit`.
        free: What to fit, by the models' names. By default, what `fit` frees, and any strength of conformity
            that is at a default other than 0.
        observe: As for `fit`, and the same for every model.
        likelihood: Likewise, so that the models' likelihoods can be compared.
        seconds: The most computing to spend.

    Returns:
        The ranking. A model that cannot be fitted has a row that says why.

    Raises:
        InputError: There are no models or too many, `free` names an unknown one, or none suits the data.
        RunError: No model could be fitted, and the first because its runs fail.
        LimitError: The time is up.
    """
    named, likelihood = _named(models), checked_likelihood(likelihood)
    for name in (free or {}).keys() - named.keys():
        raise InputError(f"No model is called {quoted(name)}. Choose from {', '.join(named)}.", "free")
    slow = f"The comparison was stopped after {duration(seconds)}. Compare fewer models, or free less."
    fits, failures = dict[str, FittedModel](), dict[str, InputError | RunError]()
    with time_limit(seconds, slow):
        for name, scenario in named.items():
            try:
                wanted = free[name] if free and name in free else usual_free(scenario)
                problem, series = posed(scenario, _timed(data, scenario), wanted, observe, likelihood)
                found = FittedModel.search(problem)
                require_finite(found.problem, found.best)
            except LimitError:
                raise
            except (InputError, RunError) as error:
                failures[name] = error
            else:
                fits[name], used = found, series
        if not fits:
            raise next(iter(failures.values()))
        comparison = _ranked(fits, used)
    failed = [ComparedModel(name, problem=str(error)) for name, error in failures.items()]
    told = [f"{row.name} could not be fitted. {row.problem}" for row in failed]
    return replace(comparison, rows=(*comparison.rows, *failed), warnings=(*told, *comparison.warnings))


def usual_free(scenario: Scenario) -> tuple[str, ...]:
    """What `fit` frees by default, and any strength of conformity that is at a default other than 0."""
    model = ode_model(scenario)
    name = model.with_role("conformity")
    unchosen = [name] if name and scenario[name] == model.parameter(name).default != 0 else []
    return tuple(dict.fromkeys([*default_free(model), *unchosen]))


def _named(models: Sequence[Scenario] | Mapping[str, Scenario]) -> dict[str, Scenario]:
    if not 1 <= len(models) <= MOST_MODELS:
        raise InputError(f"Give from 1 to {MOST_MODELS} models to compare; got {len(models):,}.")
    named: dict[str, Scenario] = {}
    for name, each in models.items() if isinstance(models, Mapping) else ((_title(x), x) for x in models):
        numbered = (name, *(f"{name} ({number})" for number in range(2, MOST_MODELS + 3)))
        named[next(x for x in numbered if x not in named and x not in _YARDSTICKS)] = each
    return named


def _title(scenario: Scenario) -> str:
    return scenario.model if scenario.definition is None else scenario.declaration.title


def _timed(data: Series | Mapping[str, Series], scenario: Scenario) -> Series | Mapping[str, Series]:
    if ode_model(scenario).time_unit != "years":
        return data
    return data.in_years() if isinstance(data, Series) else {name: x.in_years() for name, x in data.items()}


def _ranked(fits: Mapping[str, FittedModel], data: Sequence[Series]) -> ModelComparison:
    columns = list(fits.values())[-1].columns
    candidates: dict[str, Candidate] = {**fits, **{name: fit(columns) for name, fit in _YARDSTICKS.items()}}
    # Overdispersion is read from the closest fit, since a poor one's misses are no scatter.
    spare = [x for x in candidates.values() if math.isfinite(x.aicc(x.overdispersion))]
    excess = min((each.overdispersion for each in spare), key=math.prod, default=(1.0,) * len(columns))
    rows = [_row(name, each, excess, data) for name, each in candidates.items()]
    criterion = "QAICc" if max(excess) > 1 else "AICc"
    scores = np.array([math.inf if row.aicc is None else row.aicc for row in rows])
    if np.isfinite(scores).all():  # ranking only some would hand the lead to the simplest
        deltas = scores - scores.min()
        weights = np.exp(-deltas / 2) / np.exp(-deltas / 2).sum()
        is_weighed = _follows(rows[deltas.argmin()])
        rows = [
            replace(rows[at], delta=float(deltas[at]), weight=float(weights[at]) if is_weighed else None)
            for at in deltas.argsort(kind="stable")
        ]
    warnings = _warnings(rows, fits, max(excess))
    return ModelComparison(
        tuple(rows),
        _sentence(rows, criterion),
        tuple(warnings),
        tuple(data),
        columns[0].likelihood,
        criterion,
        bool(columns[0].unit),
    )


def _row(name: str, found: Candidate, excess: Sequence[float], data: Sequence[Series]) -> ComparedModel:
    score = found.aicc(excess)
    row = ComparedModel(
        name,
        yardstick=not isinstance(found, FittedModel),
        parameters=len(found.point),
        log_likelihood=found.log_likelihood,
        aicc=score if math.isfinite(score) else None,
        follows=found.adequacy([each.name for each in data]),
        column_rmse=found.rmse(),
        fitted=tuple((x.unit or 1) * curve for x, curve in zip(found.columns, found.curves, strict=True)),
    )
    if not isinstance(found, FittedModel):
        return replace(row, column_held_out_rmse=_forecast_errors(found, _YARDSTICKS[name]))
    problem = found.problem
    errors = _forecast_errors(found, lambda early: FittedModel.search(problem.but(columns=early)))
    scenario = problem.scenario.replace(**found.values)
    return replace(row, scenario=scenario, free=problem.free, column_held_out_rmse=errors)


def _forecast_errors(
    found: Candidate, refit: Callable[[Sequence[Observations]], Candidate]
) -> tuple[float, ...]:
    """The search begins afresh, since a start at the whole fit would have seen the answers."""
    split = held_out(found.columns)
    if split is None or distinct_times(split[0]) <= len(found.point):
        return ()
    early = refit(split[0])
    if isinstance(early, FittedModel):
        runs = early.problem.sampled(early.point[None], early.problem.sampling(split[1]))
        if not np.isfinite(np.hstack(runs)).all():
            return ()
    return early.rmse(split[1])


def _follows(row: ComparedModel) -> bool:
    return row.follows is not None and row.follows.verdict != "no"


def _sentence(rows: Sequence[ComparedModel], criterion: str) -> str:
    models = [row for row in rows if not row.yardstick]
    best = next((row for row in models if _follows(row)), None)
    if best is None:
        return "None of these models follows the data, so their order says little. Try another."
    if best.delta is None:
        return "The points are too few to rank these models. Give more, or free fewer parameters."
    gaps = {row.name: row.delta - best.delta for row in rows if row is not best and row.delta is not None}
    plain = next((row.name for row in rows if row.yardstick and gaps.get(row.name, CLEAR) < CLEAR), None)
    doubt = "" if best.follows is None or best.follows.verdict == "yes" else f" {best.follows.sentence}"
    if plain:
        how = "better than" if gaps[plain] < -CLEAR else "as well as"
        return f"A {plain} scores {how} any of these models in {criterion}, so the data favour none.{doubt}"
    second = min(gaps, key=gaps.__getitem__)
    gap, other = gaps[second], f"a {second}" if second in _YARDSTICKS else second
    if gap < CLEAR:
        return f"The data cannot choose between {best.name} and {other}.{doubt}"
    sure = "" if gap >= DECISIVE else ", which is not decisive"
    return f"The data favour {best.name}. It leads {other} by {gap:,.1f} in {criterion}{sure}.{doubt}"


def _warnings(rows: Sequence[ComparedModel], fits: Mapping[str, FittedModel], excess: float) -> list[str]:
    found = []
    if excess > 1:
        found.append(
            f"The counts scatter more than their likelihood allows (overdispersion {excess:.3g}), so the "
            "ranks are by QAICc, which allows for that."
        )
    best = next(row for row in rows if not row.yardstick)
    if best.weight is not None and max(fits[best.name].autocorrelation) > _IN_RUNS:
        found.append(
            f"The misses of {best.name} come in runs. AICc takes them as independent, so its differences and "
            "the weights are too sure. Look at the held-out errors too."
        )
    for name, each in fits.items():
        problem = each.problem
        found += [f"{name}: {text}" for text in held_conformity(problem.scenario, problem.free)]
    return found


def comparison_csv(found: ModelComparison) -> str:
    return csv_text(_rows(found))


def _rows(found: ModelComparison) -> list[Sequence[object]]:
    """A row for each model. With several columns of data, each has its own errors."""
    several = len(found.data) > 1
    errors = [
        f"{kind} {x.name}" if several else kind for kind in ("rmse", "held_out_rmse") for x in found.data
    ]
    heads = ["model", "follows", "parameters", *errors, "log_likelihood", found.criterion.lower(), "delta"]
    table: list[Sequence[object]] = [[*heads, "weight", "estimates", "problem"]]
    blank = (None,) * len(found.data)
    for row in found.rows:
        cells = [
            row.name,
            row.follows and row.follows.verdict,
            row.parameters or None,
            *(row.column_rmse or blank),
            *(row.column_held_out_rmse or blank),
            *(row.log_likelihood, row.aicc, row.delta, row.weight),
            row.scenario and " ".join(f"{name}={row.scenario[name]:.6g}" for name in row.free),
            row.problem,
        ]
        table.append(cells)
    return table
