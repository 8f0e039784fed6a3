"""The stability of uniform equilibria to disturbances that vary in space.

A mode with −Δφ = λφ grows at the largest real part among the eigenvalues of J − λ·diag(1, d). The boundary
decides which λ exist; λ = 0 is a uniform disturbance, which a Dirichlet boundary forbids. This is
Turing's (1952) analysis, as in Murray (2003), Mathematical Biology II, chapter 2.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.display import Columns, Rows, Tabular, picked, side_by_side
from engine.fields.modes import turing_onset
from engine.languages.equilibria import is_sink, jacobian_at, jacobian_errors, uniform_states
from engine.languages.parameters import require_languages
from engine.languages.simulation import grid_of
from engine.ode.equilibria import positions
from engine.parameters import Values
from engine.results import Equilibrium
from engine.scenario import Scenario

_MOST_MODES = 2000  # beyond this many, modes lie so close together that the rest make no difference
_TINY = 1e-150  # keeps 0/0 out of a double eigenvalue


@dataclass(frozen=True)
class Turing:
    """An equilibrium that is stable to uniform disturbances forms a pattern once d passes `critical_d`."""

    critical_d: float
    """The ratio of v's diffusion to u's at which the first mode grows."""
    wavelength: float
    """Of the first mode to grow, at the critical d."""


@dataclass(frozen=True)
class Stability(Tabular):
    """One uniform equilibrium. If it is not feasible, the other fields are None.

    `to_pandas()` has one row: `name`, `u`, `v`, `stable`, `growth`, `wavenumber`, `critical_d` and
    `wavelength`.
    """

    name: str
    """"empty", "u-alone", "v-alone", or "coexisting-1" and so on."""
    equilibrium: Equilibrium | None
    """Its densities, and its stability to uniform disturbances."""
    growth: float | None = None
    """The leading growth rate among the modes that the scenario's boundary and domain allow."""
    wavenumber: float | None = None
    """√λ for that mode."""
    turing: Turing | None = None
    """Where a pattern would form on it, if one can."""

    def _table(self) -> Columns:
        state = self.equilibrium.state if self.equilibrium else dict.fromkeys("uv")
        modes = picked(self, "growth", "wavenumber") | picked(self.turing, "critical_d", "wavelength")
        return side_by_side({"name": self.name}, state, picked(self.equilibrium, "stable"), modes)


def stability(scenario: Scenario) -> Rows[Stability]:
    """Each uniform equilibrium's leading growth rate: table 4.2 of Walters (2014), for any k and boundary.

    Args:
        scenario: Of the model "languages". Interventions are left out.

    Returns:
        One for each feasible equilibrium, and one for coexistence even if that is not feasible.

    Raises:
        InputError: The scenario is of another model.
    """
    require_languages(scenario)
    return Rows(stability_under(scenario.parameters))


def stability_under(values: Values) -> tuple[Stability, ...]:
    states, d, rows = uniform_states(values), values["d"], []
    for name, state in states.items():
        jacobian = jacobian_at(state, values)
        modes = np.sqrt(_candidate_modes(jacobian, d, values))
        rates = growth_rates(jacobian, d, modes)
        best = rates.argmax()
        # A rate whose sign hangs on round-off is 0.
        errors = np.diag(jacobian_errors(positions([state])[0], values).diagonal())
        below, above = (growth_rates(jacobian + way * errors, d, modes).max() for way in (-1, 1))
        growth = 0.0 if below <= 0 <= above else float(rates[best])
        turing = _turing(jacobian) if is_sink(state) else None
        rows.append(Stability(name, state, growth, float(modes[best]), turing))
    return (*rows, *([] if "coexisting-1" in states else [Stability("coexisting-1", None)]))


def growth_rates(jacobian: Floats, d: float, wavenumbers: Floats) -> Floats:
    """The dispersion relation of an equilibrium whose reaction terms have this Jacobian."""
    first, second = jacobian[0, 0] - wavenumbers**2, jacobian[1, 1] - d * wavenumbers**2
    coupling, apart = jacobian[0, 1] * jacobian[1, 0], np.abs(first - second) / 2
    discriminant = apart**2 + coupling
    # Written as a correction to the larger diagonal entry, which keeps its digits when the other is huge.
    correction = coupling / np.maximum(apart + np.sqrt(np.abs(discriminant)), _TINY)
    real = np.maximum(first, second) + correction
    return np.asarray(np.where(discriminant >= 0, real, (first + second) / 2))


def lowest_eigenvalue(values: Values) -> float:
    """λ1, the least λ that the boundary allows."""
    return float(values["dim"] * (math.pi / values["length"]) ** 2 * (values["boundary"] == "held"))


def allowed_wavenumbers(values: Values, most: float, count: int) -> Floats:
    """The wavenumbers up to `most` that fit the domain; none if there are more than `count`."""
    return grid_of(values).allowed_wavenumbers(most, count)


def _candidate_modes(jacobian: Floats, d: float, values: Values) -> Floats:
    """The allowed λ that could lead: the lowest, and those either side of the relation's one inner peak."""
    lowest, coupling = [lowest_eigenvalue(values)], -jacobian[0, 1] * jacobian[1, 0]
    if coupling <= 0 or d == 1:
        return np.array(lowest)
    peak = (math.copysign((1 + d) * math.sqrt(coupling / d), d - 1) - jacobian[0, 0] + jacobian[1, 1]) / (
        d - 1
    )
    unit, least = grid_of(values).fundamental
    target = max(peak, 0) / unit**2
    across = np.zeros(1)
    if values["dim"] == 2:
        across = np.maximum(math.ceil(math.sqrt(target)) - np.arange(_MOST_MODES, dtype=float), least)
    along = np.floor(np.sqrt(np.maximum(target - across**2, 0)))
    nearby = [across**2 + np.maximum(along + up, least) ** 2 for up in (0, 1)]
    return np.concatenate([lowest, unit**2 * np.concatenate(nearby)])


def _turing(jacobian: Floats) -> Turing | None:
    # v always inhibits itself at a stable equilibrium, so only u can be the activator.
    onset = turing_onset(jacobian)
    return Turing(*onset) if onset else None
