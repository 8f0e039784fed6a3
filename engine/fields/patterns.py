"""An ODE model's uniform equilibria in space, and the waves that grow on them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.display import Columns, Rows, Tabular, picked, side_by_side
from engine.equations.machine_code import STEEPEST
from engine.fields.equations import PREFIX, SETTING, SpaceEquations, equations_in
from engine.fields.grid import Grid
from engine.fields.layout import grid_in
from engine.fields.modes import TuringMode, fastest_mode, growth_at, turing_onset
from engine.fields.sketch import sketch_of
from engine.formatting import significant
from engine.results import Equilibrium
from engine.runs import memoised
from engine.scenario import Scenario

_POINTS, _BEYOND_THE_PEAK, _BEYOND_THE_PACE = 201, 2.5, 2
_FEWEST_CELLS_A_WAVE = 8  # with which the grid is wrong about a wave's damping by 5%
_MOST_MODES = 200  # beyond so many, one is sure to lie close to the fastest
_NO_SHORTEST = (
    "A state that does not diffuse feeds its own growth, so ever shorter waves grow fastest and the grid "
    "decides the pattern. Give that state a small diffusion."
)


@dataclass(frozen=True)
class UniformEquilibrium(Equilibrium):
    """The same state everywhere. `stable` means stable to uniform disturbances, as where everyone mixes.

    Its table adds `turing_wavenumber` and `turing_growth` to an `Equilibrium`'s.
    """

    turing: TuringMode | None = None
    """If it is stable so, yet a wave grows on it: the fastest, on an endless domain."""

    def to_dict(self) -> dict[str, Any]:
        """The equilibrium as `catchon equilibria --json` prints it.

        Returns:
            What an `Equilibrium` gives, and `turing`.
        """
        return {**super().to_dict(), "turing": dict(vars(self.turing)) if self.turing else None}

    def _table(self) -> Columns:
        return side_by_side(super()._table(), picked(self.turing, "wavenumber", "growth", prefix="turing_"))


@dataclass(frozen=True, eq=False, repr=False)
class Dispersion(Tabular):
    """How fast a small wave of each wavenumber grows on a uniform equilibrium.

    `to_pandas()` has a row a wavenumber: each state of the equilibrium, `wavenumber` and `growth`.
    """

    equilibrium: UniformEquilibrium
    """The state that is disturbed."""
    wavenumbers: Floats
    """In radians per unit of length, from 0."""
    growth: Floats
    """The largest real part among the eigenvalues of J − k²·D, per unit of time."""
    onset: tuple[str, str, float] | None = None
    """With two states: a pattern forms once the first named diffuses so many times as fast as the second."""

    def to_dict(self) -> dict[str, Any]:
        """The relation as JSON values.

        Returns:
            `wavenumbers`, `growth` and `onset`, which has `faster`, `slower` and `ratio`.
        """
        onset = self.onset and dict(zip(("faster", "slower", "ratio"), self.onset, strict=True))
        return {"wavenumbers": self.wavenumbers.tolist(), "growth": self.growth.tolist(), "onset": onset}

    def _summary(self) -> str:
        state = ", ".join(f"{name} = {value:.4g}" for name, value in self.equilibrium.state.items())
        return f"at {state}; the fastest growth is {self.growth.max():.4g}"

    def _table(self) -> Columns:
        return side_by_side(self.equilibrium.state, {"wavenumber": self.wavenumbers, "growth": self.growth})


def grid_of(scenario: Scenario) -> Grid:
    """That of a scenario in space."""
    return grid_in(scenario.parameters, PREFIX)


def uniform_equilibria(scenario: Scenario) -> tuple[UniformEquilibrium, ...]:
    """Where there is no shortest wave, `turing` has the shortest that the grid holds."""
    found, finest = [], math.pi / grid_of(scenario).spacing
    for each, _, mode in _analysed(scenario):
        turing = replace(mode, wavenumber=finest) if mode and math.isinf(mode.wavenumber) else mode
        found.append(UniformEquilibrium(**{**vars(each), "state": dict(each.state)}, turing=turing))
    return tuple(found)


@memoised(16)
def _analysed(scenario: Scenario) -> list[tuple[Equilibrium, Floats, TuringMode | None]]:
    """Each with the Jacobian of all the fields: a wave need not keep a conserved sum."""
    equations, vector, found = equations_in(scenario), sketch_of(scenario).vector, []
    for each in equations.base.equilibria(scenario.in_setting("")):
        slopes = equations.system.jacobian(equations.at_equilibrium(each.state), vector)
        jacobian = np.nan_to_num(slopes, posinf=STEEPEST, neginf=-STEEPEST)
        mode = fastest_mode(jacobian, equations.diffusion(scenario.parameters)) if each.stable else None
        found.append((each, jacobian, mode))
    return found


def dispersion(scenario: Scenario) -> Rows[Dispersion]:
    """The dispersion relation of each uniform equilibrium (Turing 1952). Interventions are left out.

    Args:
        scenario: Of an ODE model. One in another setting is put in space.

    Returns:
        One for each of `engine.equilibria(scenario)`, over the same wavenumbers.

    Raises:
        InputError: The model does not fit space, or its equations use the time.
    """
    scenario = scenario.in_setting(SETTING)
    equations, analysed = equations_in(scenario), _analysed(scenario)
    diffusion = equations.diffusion(scenario.parameters)
    peaks = [mode.wavenumber for *_, mode in analysed if mode and math.isfinite(mode.wavenumber)]
    usual = math.sqrt(sketch_of(scenario).pace / min(diffusion[diffusion > 0], default=1))
    waves = np.linspace(0, _BEYOND_THE_PEAK * max(peaks) if peaks else _BEYOND_THE_PACE * usual, _POINTS)
    return Rows(
        Dispersion(
            each,
            waves,
            growth_at(*_without_passive_sums(equations, jacobian, diffusion), waves),
            _onset(jacobian, equations) if each.stable else None,
        )
        for each, (_, jacobian, _) in zip(uniform_equilibria(scenario), analysed, strict=True)
    )


def _without_passive_sums(
    equations: SpaceEquations, jacobian: Floats, diffusion: Floats
) -> tuple[Floats, Floats]:
    """A conserved sum whose states diffuse alike only evens out, and its mode would hide the slower ones."""
    place, embedding, kept = equations.system.definition.index, np.eye(len(diffusion)), diffusion >= 0
    for law in equations.laws[: len(diffusion) - 1]:
        leader, *_ = members = [*map(place, law)]
        if np.ptp(diffusion[members]) == 0:
            embedding[leader, members], kept[leader] = [-float(each) for each in law.values()], False
    return jacobian[kept] @ embedding[:, kept], diffusion[kept]


def _onset(jacobian: Floats, equations: SpaceEquations) -> tuple[str, str, float] | None:
    names = tuple(equations.states)
    if len(names) != 2:
        return None
    way = 1 if jacobian[0, 0] > 0 else -1  # so that any activator comes first
    (slower, faster), (activation, decay) = names[::way], jacobian.diagonal()[::way].tolist()
    if equations.laws:  # the determinant is 0, and the longest waves are the first to grow
        return (faster, slower, -decay / activation) if activation > 0 > decay else None
    onset = turing_onset(jacobian[::way, ::way])
    return (faster, slower, onset[0]) if onset else None


def pattern_warnings(scenario: Scenario) -> tuple[str, ...]:
    """Why a run may not show the patterns that its equilibria promise."""
    return tuple(dict.fromkeys(x for _, J, mode in _analysed(scenario) for x in _doubts(scenario, J, mode)))


def pattern_cautions(scenario: Scenario) -> tuple[str, ...]:
    """The same for the state that the run heads for. A grid that is too coarse can hide a pattern wholly."""
    sketch = sketch_of(scenario)
    mode = sketch.turing(sketch.equations.diffusion(scenario.parameters))
    return _doubts(scenario, sketch.jacobian(sketch.path[-1]), mode) if mode else ()


def _doubts(scenario: Scenario, jacobian: Floats, mode: TuringMode | None) -> tuple[str, ...]:
    grid = grid_of(scenario)
    if not mode:
        return ()
    if math.isinf(mode.wavenumber):
        return (_NO_SHORTEST,)
    pattern = f"A pattern with a wavelength of about {significant(mode.wavelength, 2)} can grow"
    if mode.wavelength < _FEWEST_CELLS_A_WAVE * grid.spacing:
        return (f"{pattern}, and the grid is too coarse for it. Use more cells or a shorter length.",)
    fitting = grid.allowed_wavenumbers(2 * max(mode.wavenumber, grid.fundamental[0]), _MOST_MODES)
    growth = growth_at(jacobian, equations_in(scenario).diffusion(scenario.parameters), fitting[fitting > 0])
    if len(growth) and growth.max() <= 0:
        return (f"{pattern}, but no growing wave fits this domain. Use a greater length.",)
    return ()
