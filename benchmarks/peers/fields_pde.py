"""Language competition in py-pde, with a compiled right-hand side, and each of its solvers set up to run."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pde

from engine.arrays import Floats
from engine.parameters import Values

_ZERO_FLUX = {"derivative": 0}


class Competition(pde.PDEBase):  # type: ignore[misc]
    def __init__(self, values: Values) -> None:
        super().__init__()
        self.rates = tuple(float(values[name]) for name in ("a1", "a2", "b1", "b2", "d"))

    def evolution_rate(self, state: Any, t: float = 0) -> Any:
        (a1, a2, b1, b2, d), (u, v) = self.rates, state
        of_u = u.laplace(_ZERO_FLUX) + u * (a1 - b1 * u + v)
        return pde.FieldCollection([of_u, d * v.laplace(_ZERO_FLUX) + v * (a2 - b2 * v - u)])

    def make_evolution_rate(self, state: Any, backend: Any) -> Callable[[Floats, float], Floats]:
        a1, a2, b1, b2, d = self.rates
        laplace = state.grid.make_operator("laplace", bc=_ZERO_FLUX, backend=backend, dtype=state.dtype)

        def rates(data: Floats, t: float = 0) -> Floats:
            out, u, v = np.empty_like(data), data[0], data[1]
            spread_u, spread_v = laplace(u), laplace(v)
            for i in range(u.shape[0]):
                for j in range(u.shape[1]):
                    out[0, i, j] = spread_u[i, j] + u[i, j] * (a1 - b1 * u[i, j] + v[i, j])
                    out[1, i, j] = d * spread_v[i, j] + v[i, j] * (a2 - b2 * v[i, j] - u[i, j])
            return out

        return rates


def methods(values: Values) -> dict[str, tuple[str, float | None, dict[str, Any]]]:
    """Each solver's name in py-pde, its step and its options. Fixed steps are just inside stability."""
    cells = values["cells"]
    limit = (values["length"] / cells) ** 2 / 4 / max(1, values["d"])
    euler = 1 / (1 / limit + values["a1"] + values["a2"])
    return {
        "Euler": ("euler", euler, {"adaptive": False}),
        "adaptive Euler": ("euler", euler, {"adaptive": True, "tolerance": 1e-6}),
        "Runge-Kutta": ("runge-kutta", 1.39 * euler, {"adaptive": False}),
        "Adams-Bashforth": ("adams-bashforth", euler / 2, {}),
        "SciPy's RK23": ("scipy", None, {"method": "RK23", "rtol": 1e-7, "atol": 1e-7}),
    }


def solver(values: Values, start: Floats, method: str) -> Callable[[], Floats]:
    """A function that solves to `t_end`. Everything is compiled before it is returned."""
    name, step, options = methods(values)[method]
    grid = pde.CartesianGrid([(0, values["length"])] * 2, values["cells"])
    first = pde.FieldCollection([pde.ScalarField(grid, each) for each in start])
    chosen = pde.solvers.base.SolverBase.from_name(name, Competition(values), backend="numba", **options)
    with pde.config({"backend.numba.multithreading": "never"}):
        stepper = chosen.make_stepper(first, step)
        stepper(first.copy(), 0.0, 3 * (step or 1e-6))

    def solve() -> Floats:
        state = first.copy()
        stepper(state, 0.0, float(values["t_end"]))
        return np.asarray(state.data)

    return solve
