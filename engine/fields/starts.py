"""The fields of a model in space at time 0, on a held edge, and under the brush."""

import numpy as np

from engine import rng
from engine.arrays import Floats
from engine.declaration import Feature
from engine.equations.conservation import population_of
from engine.errors import InputError
from engine.fields.equations import PREFIX, SpaceEquations, equations_in
from engine.fields.layout import grid_in
from engine.fields.paint import BrushStroke
from engine.fields.sketch import Sketch, sketch_at, sketch_of
from engine.ode.equilibria import find_equilibria
from engine.parameters import Values
from engine.scenario import Scenario


def first_fields(equations: SpaceEquations, values: Values) -> Floats:
    sketch, grid, start = sketch_at(equations, values), grid_in(values, PREFIX), values["space.start"]
    fields = np.empty((len(sketch.start), *grid.shape))
    fields[:] = (sketch.start if start == "noise" else sketch.ground)[:, None, None]
    if start == "noise":
        count, seed = len(equations.states), rng.derive(values["space.seed"], "noise")
        draws = 2 * rng.uniforms(seed, fields[:count].size).reshape(count, -1) - 1
        fields[:count] = _disturbed(sketch, values["space.noise"] * draws).reshape(count, *grid.shape)
    elif start != "painted":
        extent = values["space.extent"]
        cover = grid.disc(extent) if start == "patch" else grid.left_part(extent)
        inside = (sketch.inside if start == "patch" else sketch.start)[:, None, None]
        fields = np.where(inside == fields, fields, (1 - cover) * fields + cover * inside)
    return fields


def _disturbed(sketch: Sketch, draws: Floats) -> Floats:
    """The start in each cell, a column each, with every state moved by its draw times its own size.

    So an absent state stays absent, unless it is declared to be signed, or all are 0. The moves are projected
    to keep every conserved sum, and a cell's are shortened if any would pass a bound.
    """
    equations, (low, high, *_) = sketch.equations, sketch.equations.system.domain
    start = sketch.start[: len(draws)]
    is_signed = (np.isfinite(low) & (low < 0)) | (not start.any())
    sizes = np.where((start == 0) & is_signed, sketch.sizes[: len(start)], np.abs(start))
    sizes = np.minimum(sizes, np.minimum(start - low, high - start)).clip(0)
    moves = sizes[:, None] * draws
    if equations.laws and sizes.any():
        laws = np.array([[float(law.get(name, 0)) for name in equations.states] for law in equations.laws])
        weighted = laws.T * sizes[:, None]
        moves -= weighted @ np.linalg.pinv(laws @ weighted) @ (laws @ moves)
    reach = np.abs(moves) / np.where(sizes > 0, sizes, 1)[:, None]
    return np.asarray((start[:, None] + moves / reach.max(axis=0).clip(1)).clip(low[:, None], high[:, None]))


def resting_state(equations: SpaceEquations, values: Values) -> Floats | None:
    """The stable equilibrium that is nearest to the end of the well-mixed run, if there is any."""
    base, sketch = equations.base, sketch_at(equations, values)
    found = find_equilibria(base.system, values) if base.has(Feature.AUTONOMOUS) else ()
    stable = (equations.at_equilibrium(each.state) for each in found if each.stable)
    return min(
        stable, key=lambda x: float(np.linalg.norm((x - sketch.path[-1]) / sketch.sizes)), default=None
    )


def edge_values(equations: SpaceEquations, values: Values) -> Floats:
    """The fields on a held edge, or none. Raises InputError if it needs an equilibrium that is not there."""
    if values["space.boundary"] != "held":
        return np.empty(0)
    if values["space.held"] != "equilibrium":
        sketch = sketch_at(equations, values)
        return sketch.start if values["space.held"] == "start" else sketch.ground
    state = resting_state(equations, values)
    if state is None:
        raise InputError(
            "Held edges need an equilibrium to be held at, and these values have no stable one. "
            "Set space.held to start or empty.",
            "space.held",
        )
    return state


def ground_stays_empty(scenario: Scenario) -> bool:
    """Whether a scenario in space has none of the watched quantity but what spreads from its start or paint.

    It can also arise by itself, or come in from a held edge.
    """
    sketch = sketch_of(scenario)
    edge, place = edge_values(sketch.equations, scenario.parameters), sketch.equations.system.definition.index
    is_fed = len(edge) and not all(
        np.isclose(edge[at], sketch.ground[at]) for at in map(place, sketch.emptied)
    )
    return not (is_fed or sketch.arises_unprompted)


def read_strokes(scenario: Scenario) -> tuple[BrushStroke, ...]:
    """The strokes of a scenario in space, in time order."""
    return equations_in(scenario).palette.unpack(scenario["space.paint"])


def ink(scenario: Scenario, state: str | None, level: float = 0) -> tuple[float | None, ...]:
    """The levels for a `BrushStroke` that sets one state.

    In a closed population everyone else under the brush is in the first flow's source, so the total is kept.

    Args:
        scenario: Of an ODE model in space.
        state: Its name, or None for a stroke that leaves empty ground.
        level: What to set it to.

    Returns:
        A level for each field, with None for those that are left alone.

    Raises:
        InputError: The state is unknown, or the level is outside `ink_range`.
    """
    sketch = sketch_of(scenario)
    equations = sketch.equations
    if state is None:
        return tuple(map(_short, sketch.ground[: len(equations.states)].tolist()))
    low, high, _ = ink_range(scenario, state)
    if not low <= level <= high:
        raise InputError(f"The level of {state} must be from {low:g} to {high:g}; got {level:g}.")
    levels, pool = {state: float(level)}, _pool(sketch, state)
    if pool:
        taker = min(
            pool.keys() - {state}, key=lambda x: (x != equations.source, list(equations.states).index(x))
        )
        levels = dict.fromkeys(pool, 0.0) | levels | {taker: max(_short(sum(pool.values()) - level), 0.0)}
    return tuple(levels.get(name) for name in equations.states)


def ink_range(scenario: Scenario, state: str) -> tuple[float, float, float]:
    """The levels at which a state can be painted.

    Args:
        scenario: Of an ODE model in space.
        state: Its name.

    Returns:
        The lowest, the highest and a usual one.

    Raises:
        InputError: The state is unknown.
    """
    sketch = sketch_of(scenario)
    at = sketch.equations.system.definition.index(state)
    (low, high), pool = sketch.equations.palette.ranges[at], _pool(sketch, state)
    high = min(high, _short(sum(pool.values()))) if pool else high
    return low, high, high if pool else min(max(float(f"{sketch.sizes[at]:.2g}"), low), high)


def _pool(sketch: Sketch, state: str) -> dict[str, float]:
    """The starts of the closed population that a state is part of, if any."""
    definition = sketch.equations.system.definition
    pool = population_of(definition, sketch.equations.laws, [state]) or {}
    return {name: float(sketch.start[definition.index(name)]) for name in pool}


def _short(level: float) -> float:
    """Without round-off, which would lengthen a link."""
    return float(f"{level:.14g}")
