"""A sweep: one validated value that says which runs to make. Any run can be found from its place alone."""

import json
import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from types import MappingProxyType
from typing import Any

from engine.arrays import Floats
from engine.errors import InputError, LimitError, quoted
from engine.lazy import cached_property
from engine.parameters import SEED, Choice, Number, Values
from engine.registry import with_names
from engine.rng import derive
from engine.scenario import Scenario
from engine.sweep.axes import MOST_RUNS, SweepAxis, read_axis

REPLICATES = Number(name="replicates", label="replicates", default=1, valid=(1, 10**9), integer=True)
SAMPLES = Number(name="samples", label="base samples", default=1024, valid=(16, 2**16), integer=True)
CUTOFF = Number(name="cutoff", label="extinct below", default=0.001, valid=(0, 0.5), bounds="()")
HURST = Choice(
    name="hurst",
    label="Hurst exponent",
    default="path",
    options={"path": "as a path", "noise": "as noise", "paper": "the paper's: a path, Haar levels 1 to 3"},
)
OWN_COLUMNS = ("replicate", "seed", "error")
_SEEDS = 2**48  # a spreadsheet keeps 15 digits


def own_seed(scenario: Scenario) -> int:
    name = scenario.declaration.with_role("seed")
    return int(scenario[name] if name else SEED.default)


@dataclass(frozen=True)
class Sweep:
    """Runs of a scenario at every combination of the values in `vary`, the last name changing fastest.

    Raises:
        InputError: A name, value or setting is not valid, or they do not go together.
        LimitError: There are too many runs.
    """

    scenario: Scenario
    """The model, the values that are held, and the interventions."""
    vary: Mapping[str, Any] = field(default_factory=dict)
    """For each parameter, "LO:HI:COUNT", "LO:HI:COUNT:log", "A,B,C" or a collection of values. With
    `samples`, "LO:HI" will do."""
    _: KW_ONLY
    replicates: int = 1
    """How many runs to make at each combination, with different seeds."""
    seed: int | None = None
    """What every run's seed is derived from. By default, the scenario's."""
    samples: int | None = None
    """A power of two, from 16 to 65,536. With it, the runs are a Saltelli sample of the ranges, for Sobol
    indices, and no grid."""
    cutoff: float = CUTOFF.default
    """The level below which something has died out, in a model that does not count whole people."""
    hurst: str = HURST.default
    """How a series of counts is read for its Hurst exponent: "path", "noise" or "paper"."""

    def __post_init__(self) -> None:
        if not isinstance(self.scenario, Scenario) or not isinstance(self.vary, Mapping):
            raise InputError('A sweep takes a Scenario, then what to vary, such as {"beta": "0:1:11"}.')
        model, sampled = with_names(self.scenario.declaration, map(str, self.vary)), self.samples is not None
        self.__dict__["scenario"] = self.scenario.in_setting(model.setting)
        axes = {
            name: read_axis(model.parameter(str(name)), given, sampled=sampled)
            for name, given in self.vary.items()
        }
        seed = own_seed(self.scenario) if self.seed is None else self.seed
        self.__dict__.update(
            _axes=axes,
            vary={name: axis.text for name, axis in axes.items()},
            replicates=REPLICATES.parse(self.replicates),
            seed=SEED.parse(seed),
            samples=SAMPLES.parse(self.samples) if sampled else None,
            cutoff=CUTOFF.parse(self.cutoff),
            hurst=HURST.parse(self.hurst),
        )
        self._check()

    def _check(self) -> None:
        seed = self.scenario.declaration.with_role("seed")
        # A varied parameter can fill the column `seed`, unless the runs need that for their own seeds.
        if "seed" in self.vary and seed not in (None, "seed"):
            raise InputError(
                "The results have their own column seed. Rename the parameter to vary it.", "seed"
            )
        if self.replicates > 1 and seed in self.vary:
            raise InputError("Replicates differ only in their seed. Vary seed or give replicates.", "seed")
        if self.samples and not self.vary:
            raise InputError("Sobol indices need ranges. Vary at least one parameter, as NAME=LO:HI.")
        if self.samples and self.samples.bit_count() != 1:
            above = 1 << self.samples.bit_length()
            raise InputError(f"samples must be a power of two, such as {above // 2} or {above}.", "samples")
        if self.samples and self.replicates > 1:
            raise InputError("A Sobol sample has no replicates. Raise samples instead.", "replicates")
        if self.runs > MOST_RUNS:
            raise LimitError(
                f"This sweep has {quoted(f'{self.runs:,}')} runs, and the most is {MOST_RUNS:,}. "
                "Use fewer values or replicates."
            )

    def __hash__(self) -> int:
        return hash(self.to_json())

    @property
    def axes(self) -> Mapping[str, SweepAxis]:
        axes: Mapping[str, SweepAxis] = self.__dict__["_axes"]
        return axes

    @property
    def averages_runs(self) -> bool:
        """Whether any row is the mean of several runs, and so says nothing of how one run ends."""
        name = self.scenario.declaration.with_role("runs")
        return bool(
            name and max(self.axes[name].extremes if name in self.axes else [self.scenario[name]]) > 1
        )

    def own_column(self, name: str) -> str:
        """What one of the results' own columns is called, since a varied parameter keeps its name.

        Args:
            name: "replicate" or "error".

        Returns:
            That name, with `run_` before it if a varied parameter has it.
        """
        return self.own_column(f"run_{name}") if name in self.vary else name

    @property
    def runs(self) -> int:
        """How many runs there are, and so how many rows."""
        if self.samples:
            return self.samples * (len(self.vary) + 2)
        return math.prod(axis.count for axis in self.axes.values()) * self.replicates

    def scenario_at(self, row: int) -> Scenario:
        """The very run in a row of the results.

        Args:
            row: From 0.

        Returns:
            Its scenario, with its seed.

        Raises:
            InputError: There is no such row, or its values do not fit together.
        """
        if not 0 <= row < self.runs:
            raise InputError(f"This sweep has rows 0 to {self.runs - 1}, and no row {quoted(row)}.")
        inputs = self.inputs(range(row, row + 1))
        return self.scenario_with({name: column[0] for name, column in inputs.items()})

    def scenario_with(self, row: Values) -> Scenario:
        model = self.scenario.declaration
        changed = {name: row[name] for name in self.vary}
        if "seed" in row and (seed := model.with_role("seed")) and seed not in changed:
            changed[seed] = row["seed"]
        values = self.fixed | changed
        values |= model.adjustments(values, self._chosen)
        if self.scenario.interventions or model.setting or len(self.fixed) < len(model.parameters):
            return self.scenario.with_values(values)
        # Every value is valid alone already, and parsing them again holds the GIL for a tenth of a short run.
        model.check(values)
        return self.scenario.model_copy(update={"parameters": MappingProxyType(values)})

    @cached_property
    def _chosen(self) -> set[str]:
        """What is varied, or was moved off its default."""
        values, declared = self.scenario.parameters, self.scenario.declaration.declared
        return {*self.vary, *(name for name in values if values[name] != declared[name].default_for(values))}

    @cached_property
    def fixed(self) -> dict[str, Any]:
        """A parameter that follows a varied one does so in every run, unless it was moved off its default."""
        values = self.scenario.parameters
        return {
            each.name: values[each.name]
            for each in self.scenario.declaration.parameters
            if self.vary.keys().isdisjoint(each.follows) or values[each.name] != each.default_for(values)
        }

    def inputs(self, rows: range) -> dict[str, list[Any]]:
        """The first columns of the results: the varied names, `replicate` and `seed`."""
        columns: dict[str, list[Any]] = {}
        stride = self.runs
        for order, (name, axis) in enumerate(self.axes.items()):
            if self.samples:
                shares = self._unit_sample[rows.start : rows.stop, order].tolist()
                columns[name] = [axis.quantile(share) for share in shares]
            else:
                stride //= axis.count
                indices = [row // stride % axis.count for row in rows]
                values = {index: axis.at(index) for index in set(indices)}
                columns[name] = [values[index] for index in indices]
        varied_seeds = columns.get(self.scenario.declaration.with_role("seed") or "")
        seeds = columns.pop("seed", None) or varied_seeds or self._seeds(rows)
        return columns | {
            self.own_column("replicate"): [row % self.replicates for row in rows],
            "seed": seeds,
        }

    def _seeds(self, rows: range) -> list[int]:
        first = derive(self.seed or 0, "sweep")
        if not self.samples:
            return [(first + row) % _SEEDS for row in rows]
        # The seed is one more input: the rows built on Saltelli's A share a seed, and B has its own.
        block = len(self.vary) + 2
        return [(first + 2 * (row // block) + (row % block == block - 1)) % _SEEDS for row in rows]

    @cached_property
    def _unit_sample(self) -> Floats:
        """Saltelli's (2002) scheme on a scrambled Sobol sequence: A, each cross of A and B, then B."""
        from SALib.sample.sobol import sample

        problem = {"num_vars": len(self.vary), "names": list(self.vary), "bounds": [[0, 1]] * len(self.vary)}
        shares: Floats = sample(problem, self.samples, calc_second_order=False, seed=self.seed)
        return shares

    def to_json(self) -> str:
        """The sweep as text.

        Returns:
            JSON, which `from_json` reads back.
        """
        names = ("vary", "replicates", "seed", "samples", "cutoff", "hurst")
        return json.dumps(
            {"scenario": self.scenario.to_dict()} | {name: getattr(self, name) for name in names}
        )

    @classmethod
    def from_json(cls, text: str) -> "Sweep":
        """The inverse of `to_json`.

        Args:
            text: What that gave.

        Returns:
            The sweep.

        Raises:
            InputError: Its scenario or settings are not valid.
            ValueError: It is not JSON.
        """
        fields = json.loads(text)
        return cls(Scenario.from_dict(fields.pop("scenario")), **fields)
