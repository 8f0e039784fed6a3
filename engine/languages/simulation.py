"""A run of `languages`: its starts, and what it warns of."""

from typing import Any

import numpy as np

from engine import rng
from engine.arrays import Floats
from engine.fields import BLOWN_UP, OUT_OF_BOUNDS, STALLED, FieldSolver, Grid, layout
from engine.fields.run import FieldRun
from engine.frames import Checkpoint
from engine.languages.cost import step_budget
from engine.languages.equilibria import SYSTEM, reference_state
from engine.languages.paint import PALETTE
from engine.models.languages import diffusion, lone_densities, reversal_density
from engine.parameters import Values
from engine.scenario import Scenario

TRACES = ("u_probe", "v_probe", "u_mean", "v_mean")

_CAUSES = {
    BLOWN_UP: "the densities blew up. Raise the crowding b1 and b2, or lower the growth rates",
    OUT_OF_BOUNDS: "a density turned clearly negative. Use more cells or a smaller tolerance",
    STALLED: "no time step was small enough to meet the tolerance. Raise it, or lower the rates",
}
_PAST_ONE = (
    "u passes 1. It is a density, not a share, and beyond 1 the conformity factor F falls below 1{}. "
    "Read the result with that in mind."
)


def frame_times(scenario: Scenario) -> Floats:
    return layout.frame_times(scenario["t_end"], scenario["frames"])


def grid_of(values: Values) -> Grid:
    return layout.grid_in(values, "")


def first_fields(values: Values) -> Floats:
    """u and v at time 0. The ramp and the bump are those of the thesis' figures 4.2 and 4.1."""
    grid, start = grid_of(values), values["start"]
    fields, (x, y) = np.zeros((2, *grid.shape)), grid.places
    u_alone, v_alone = lone_densities(values)
    if start == "ramp":
        fields[0] = (2 * np.pi * x - np.sin(2 * np.pi * x)) / (4 * np.pi)
        fields[1] = (np.pi + np.cos(np.pi * x)) / np.pi
    elif start in ("bump", "noise"):
        fields[0], fields[1] = reference_state(values)[1].state.values()
        if start == "bump":
            fields += np.multiply.outer([1, 0.8], np.sin(np.pi * x) * np.sin(np.pi * y))
        else:
            draws = rng.uniforms(rng.derive(values["seed"], "noise"), fields.size)
            # Reflected at zero, so that an absent language is seeded rather than made negative.
            fields = np.abs(fields + values["noise"] * (2 * draws.reshape(fields.shape) - 1))
    elif start in ("regions", "front"):
        left = grid.left_part(values["extent"])
        fields[0] = u_alone * left
        fields[1] = v_alone * (1 - left) if start == "regions" else 0
    elif start == "enclave":
        disc = grid.disc(values["extent"])
        fields[0], fields[1] = u_alone * (1 - disc), v_alone * disc
    return fields


class LanguageRun(FieldRun):
    traces = TRACES

    def __init__(self, scenario: Scenario, saved: Checkpoint | None = None) -> None:
        values = scenario.parameters
        edges = list(reference_state(values)[1].state.values()) if values["boundary"] == "held" else []
        solver = FieldSolver(SYSTEM, grid_of(values), values["tolerance"], step_budget(scenario), edges)
        self.seen: dict[str, Any] = {"peak_u": 0.0, "reversed": False}
        super().__init__(scenario, "", PALETTE, solver, saved)

    def _first_fields(self) -> Floats:
        return first_fields(self.scenario.parameters)

    def _set_parameters(self) -> None:
        self.solver.set_parameters(SYSTEM.vector(self.piece.values), diffusion(self.piece.values))

    def _rows(self, times: Floats) -> Floats:
        if self.piece.values["k"] > 0:
            peak = self.solver.peak(0)
            self.seen["peak_u"] = max(self.seen["peak_u"], peak)
            self.seen["reversed"] |= peak > 1 and peak > reversal_density(self.piece.values)
        return super()._rows(times)

    def _why_stopped(self, status: int) -> str:
        why = self._stopped_because(_CAUSES[status]) if status in _CAUSES else super()._why_stopped(status)
        return f"{why} Its results end there."

    def warnings(self) -> tuple[str, ...]:
        turned = " and, in this run, turns negative, so that speakers shift from u back to v"
        past_one = _PAST_ONE.format(turned if self.seen["reversed"] else "")
        return (*super().warnings(), *[past_one] * (self.seen["peak_u"] > 1))
