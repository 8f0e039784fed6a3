"""The uniform equilibria, by their names among the options of the parameter `equilibrium`."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.equations.system import system_for
from engine.errors import InputError
from engine.models.languages import DEFINITION, coexisting_states, lone_densities
from engine.ode.equilibria import classify
from engine.parameters import Values
from engine.results import Equilibrium

SYSTEM = system_for(DEFINITION)
_ROUND_OFF = 1e-14


def uniform_states(values: Values) -> dict[str, Equilibrium]:
    """Every feasible one."""
    u_alone, v_alone = lone_densities(values)
    points = {"empty": (0.0, 0.0), "u-alone": (u_alone, 0.0), "v-alone": (0.0, v_alone)}
    points |= {f"coexisting-{number}": each for number, each in enumerate(coexisting_states(values), start=1)}
    return {name: equilibrium_at(point, values) for name, point in points.items()}


def equilibrium_at(point: tuple[float, float], values: Values) -> Equilibrium:
    found = _classify(point, tuple(values[name] for name in SYSTEM.parameters))
    return replace(found, state=dict(found.state))


@lru_cache(maxsize=256)
def _classify(point: tuple[float, float], vector: tuple[float, ...]) -> Equilibrium:
    """Kept, because a scenario's check, its start, its frames and each part of a page all ask."""
    return classify(SYSTEM, np.array(point), np.array(vector))


def is_sink(equilibrium: Equilibrium) -> bool:
    """Whether every eigenvalue has a negative real part. A `stable` equilibrium can have one that is zero."""
    return equilibrium.eigenvalues[0].real < 0


def jacobian_at(equilibrium: Equilibrium, values: Values) -> Floats:
    return _jacobian(np.array(list(equilibrium.state.values())), values)


def jacobian_errors(state: Floats, values: Values) -> Floats:
    """A bound on each entry's round-off, from the sizes of the terms that cancel in it."""
    return _ROUND_OFF * SYSTEM.jacobian_magnitudes(state, SYSTEM.vector(values)).reshape(2, 2)


def _jacobian(state: Floats, values: Values) -> Floats:
    entries = SYSTEM.jacobian(state, SYSTEM.vector(values))
    return np.where(np.abs(entries) < jacobian_errors(state, values), 0, entries)


def invasion_rates(values: Values) -> tuple[float, float]:
    """The growth per head of u when rare among v alone, and of v among u alone."""
    u_alone, v_alone = lone_densities(values)
    among_v, among_u = (_jacobian(np.array(state), values) for state in ([0.0, v_alone], [u_alone, 0.0]))
    return float(among_v[0, 0]), float(among_u[1, 1])


def reference_state(values: Values) -> tuple[str, Equilibrium]:
    """The equilibrium that edges are held at, that starts disturb and that disturbances are measured from."""
    states, name = uniform_states(values), values["equilibrium"]
    if name == "auto":
        sinks = [name for name, each in states.items() if is_sink(each)]
        coexisting = [name for name in sinks if name.startswith("coexisting")]
        if not coexisting and values["boundary"] == "held":
            raise InputError(
                "Held edges need an equilibrium to be held at, and these rates have no stable coexisting "
                f"one. Set equilibrium to one of {', '.join(states)}.",
                "equilibrium",
            )
        name = (coexisting or sinks or list(states)[-1:])[0]
    if name not in states:
        raise InputError(
            f"These rates have no equilibrium {name}. Set equilibrium to one of auto, {', '.join(states)}.",
            "equilibrium",
        )
    return name, states[name]
