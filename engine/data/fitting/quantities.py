"""What a column can be compared with: a state, a named formula, or the new cases in a compartment."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.data.fitting.observations import Observations
from engine.declaration import Feature
from engine.equations.definition import Variable
from engine.equations.scope import START
from engine.equations.system import System, system_for
from engine.errors import InputError, quoted
from engine.ode.model import OdeModel, ode_model
from engine.ode.own import OwnModel
from engine.scenario import Scenario

NEW = "new."
_MOST_LISTED = 30


def observable(scenario: Scenario) -> dict[str, str]:
    """What a column of data can be compared with, in `fit`'s `observe`.

    Args:
        scenario: Of an ODE model where everyone mixes.

    Returns:
        Each name, with its words. The watched quantity is first.

    Raises:
        InputError: The model is not such a one.
    """
    model = ode_model(scenario)
    named = {name: name for name in model.definitions if not isinstance(model, OwnModel)}
    words = {**model.compartments, **model.quantities, **named}
    watched = " or ".join(words[name] for name in model.prevalence)
    entered = {NEW + x.target: f"new cases: {words[x.target]}" for x in model.flows if x.target}
    return {model.watched_formula: watched, **words, **entered}


def checked_quantity(scenario: Scenario, name: str) -> str | None:
    """The name as `Observations` holds it, with None for the watched quantity."""
    known = list(observable(scenario))
    spelled = {each.replace(" ", ""): each for each in known}.get(str(name).replace(" ", ""))
    if spelled is not None:
        return None if spelled == known[0] else spelled
    name = str(name)
    if name.startswith(NEW) and (state := name.removeprefix(NEW)) in known:
        raise InputError(
            f"{name} counts those who enter {state}, but no flow leads there. Write one with ->, "
            f"or compare the column with {state} itself.",
            "observe",
        )
    close = [x for x in known if x.casefold() == name.casefold()] or get_close_matches(name[:40], known, n=1)
    raise InputError(
        f"The model has no state or formula called {quoted(name)}. "
        + "".join(f"Did you mean {each}? " for each in close[:1])
        + f"Choose from {', '.join(known[:_MOST_LISTED])}{' and more' * (len(known) > _MOST_LISTED)}.",
        "observe",
    )


def counts_entries(quantity: str | None) -> bool:
    return quantity is not None and quantity.startswith(NEW)


def is_part(model: OdeModel, quantity: str | None) -> bool:
    """Whether it counts members of a closed population, so that a share is compared with its share."""
    if quantity is None:
        return model.has(Feature.SHARE)
    closed = model.has(Feature.COMPARTMENTS) if isinstance(model, OwnModel) else bool(model.rest)
    return closed and quantity.removeprefix(NEW) in model.compartments


def takes_amounts(scenario: Scenario, quantity: str | None = None) -> bool:
    """Whether values that nothing marks as shares are amounts, in the model's own units."""
    model = ode_model(scenario)
    return not is_part(model, quantity) or (isinstance(model, OwnModel) and model.total != 1)


def starts_of(model: OdeModel, quantity: str | None) -> list[str]:
    """The starts that add up to its value at time 0, where they can be fitted."""
    if quantity is None:
        return model.watched_starts
    name = START + quantity if isinstance(model, OwnModel) else f"{quantity}0"
    return [name] * (name in model.start_names)


@lru_cache(maxsize=16)
def with_counters(system: System, names: tuple[str, ...]) -> System:
    """The same equations, and a state for each new.NAME that adds up the flows into NAME."""
    definition = system.definition
    counters = [
        Variable(name, rate=" + ".join(f"({x.rate})" for x in definition.flows if NEW + x.target == name))
        for name in names
    ]
    return system_for(replace(definition, variables=(*definition.variables, *counters))) if names else system


class Sampling:
    """The times and formulas at which one run serves several columns."""

    def __init__(self, columns: Sequence[Observations], watched: str) -> None:
        self.columns = tuple(columns)
        names = [each.quantity or watched for each in columns]
        self.formulas = tuple(dict.fromkeys(names))
        begun = [each.since for each in columns if each.since is not None]
        self.times = np.unique(np.concatenate([*(each.t for each in columns), *begun]))
        self._places = [
            (
                self.formulas.index(name),
                np.searchsorted(self.times, each.t),
                None if each.since is None else np.searchsorted(self.times, each.since),
            )
            for name, each in zip(names, columns, strict=True)
        ]

    def split(self, runs: Floats) -> list[Floats]:
        """From runs shaped (run, time, formula), each column's values shaped (run, time)."""
        return [
            runs[:, ends, at] if starts is None else runs[:, ends, at] - runs[:, starts, at]
            for at, ends, starts in self._places
        ]
