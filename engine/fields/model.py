"""Any model of differential equations in space: its equations at every point, and diffusion between."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

from engine.arrays import Floats
from engine.declaration import Feature, Outcomes, Traces
from engine.errors import InputError, RunError
from engine.fields import cost, frames, patterns
from engine.fields.equations import PREFIX, SETTING, SpaceEquations, equations_of
from engine.fields.layout import check_layout, grid_in
from engine.fields.parameters import pattern_presets, space_parameters
from engine.fields.sketch import sketch_at, sketch_of
from engine.fields.starts import edge_values
from engine.lazy import cached_property
from engine.model import Cost
from engine.ode.model import OdeModel
from engine.ode.setting import SettingModel
from engine.parameters import Parameter, Values
from engine.results import Frames, Result
from engine.scenario import Scenario

_TOLERANCES = 5  # the steps' errors add up to about this in the worst of the gallery's runs
# The most D·t/h², if the states diffuse alike and if not. Beyond it, round-off swamps the reaction.
_STIFFEST = {True: 1e19, False: 1e15}
_NO_BORDER = (
    "The watched quantity starts at 0, so both halves are alike and there is no front. Raise its start, or "
    "set space.start to patch."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class SpaceModel(SettingModel):
    """Its series are `NAME_probe` and `NAME_mean` for each of `layers`."""

    setting: ClassVar[str] = SETTING

    def __post_init__(self) -> None:
        self.__dict__["prevalence"] = _means(self.base.prevalence)
        self.__dict__["presets"] = (*pattern_presets(self._equations), *self.presets)

    @classmethod
    def setting_parameters(cls, base: OdeModel) -> tuple[Parameter, ...]:
        return space_parameters(equations_of(base))

    @property
    def _equations(self) -> SpaceEquations:
        return equations_of(self.base)

    @property
    def fields(self) -> Mapping[str, str]:
        """Every state with its words, in the order of a stroke's levels."""
        return self._equations.states

    @property
    def layers(self) -> Mapping[str, str]:
        """What can be shown: the states, and then any watched formula."""
        return self._equations.layers

    @cached_property
    def features(self) -> frozenset[Feature]:
        return (self.base.features & {Feature.SHARE}) | {Feature.ANIMATED}

    @property
    def outcomes(self) -> Outcomes:
        mixed = self.base.outcomes
        return replace(
            mixed,
            traces={f"{name}_mean": self.layers[name] for name in mixed.traces},
            groups=tuple(replace(x, series=_means(x.series), rivals=_means(x.rivals)) for x in mixed.groups),
            headline={words: _means(names) for words, names in mixed.headline.items()},
        )

    def population(self, values: Values) -> float:
        return self.base.population(values)

    def watched_share(self, series: Traces, values: Values) -> Floats:
        return self.base.watched_share(
            {name: series[f"{name}_mean"] for name in self.base.prevalence}, values
        )

    def share_at(self, state: Mapping[str, float], values: Values) -> float:
        return self.base.share_at(state, values)

    def check_setting(self, values: Values) -> None:
        equations, start = equations_of(self.base.at(values)), values["space.start"]
        check_layout(values, PREFIX)
        equations.palette.unpack(values["space.paint"])
        edge_values(equations, values)
        diffusion, spacing = equations.diffusion(values), grid_in(values, PREFIX).spacing
        most = _STIFFEST[bool(diffusion.min() == diffusion.max())]
        if diffusion.max() > most * spacing**2 / values[self.horizon]:
            raise InputError(
                "A state diffuses too fast to follow on so fine a grid: its coefficient times the run's "
                f"length can be at most {most:g} times a cell's width squared. Lower the coefficient, "
                "or use a greater length or fewer cells.",
                "space.length",
            )
        if start != "noise" and equations.formulas and not sketch_at(equations, values).emptied:
            raise InputError(
                f"space.start={start} needs empty ground, but putting states at 0 does not put "
                f"{self.base.watched_formula} at 0. Watch a state, or set space.start to noise.",
                "space.start",
            )

    def cautions(self, scenario: Scenario) -> tuple[str, ...]:
        alike = scenario["space.start"] == "front" and sketch_of(scenario).starts_empty
        return (*super().cautions(scenario), *[_NO_BORDER] * alike, *patterns.pattern_cautions(scenario))

    def run(self, scenario: Scenario) -> Result:
        run = cost.begin_run(scenario)
        series = run.series()
        if run.stopped:
            raise RunError(run.stopped)
        return Result(scenario, series, self.cautions(scenario) + run.warnings())

    def cost(self, scenario: Scenario) -> Cost:
        return cost.estimate(scenario)

    @property
    def compiling_seconds(self) -> float:
        return cost.compiling_seconds(self._equations)

    def relative_error(self, scenario: Scenario) -> float:
        return _TOLERANCES * float(scenario["space.tolerance"])

    def equilibria(self, scenario: Scenario) -> tuple[patterns.UniformEquilibrium, ...]:
        return patterns.uniform_equilibria(scenario)

    def equilibrium_warnings(self, scenario: Scenario) -> tuple[str, ...]:
        doubts = (x for x in patterns.pattern_warnings(scenario) if x not in self.cautions(scenario))
        return (*self.base.equilibrium_warnings(scenario.in_setting("")), *doubts)

    def reproduction_number(self, scenario: Scenario) -> float | None:
        return self.base.reproduction_number(scenario.in_setting(""))

    def frames(self, scenario: Scenario, show: str, first: int, count: int) -> Frames:
        return frames.frames(scenario, show, first, count)


def _means(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"{name}_mean" for name in names)


MODEL_CLASS = SpaceModel
