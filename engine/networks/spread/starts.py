"""How many people start in each compartment, and who they are."""

from functools import lru_cache

import numpy as np

from engine.arrays import Floats, Integers
from engine.equations.scope import START
from engine.errors import InputError
from engine.formatting import percent, significant
from engine.networks.graph import MOST_PEOPLE, Graph
from engine.networks.packing import PackedFormat
from engine.networks.spread.parameters import base_of, drawing, people_in, recipe
from engine.networks.spread.placing import Placement
from engine.ode.gillespie import head_count
from engine.ode.model import OdeModel
from engine.parameters import Values
from engine.scenario import Scenario

PAINTING_FORMAT = PackedFormat("network.painting", "c1", MOST_PEOPLE, MOST_PEOPLE, "Paint it again")
"""Each person's compartment, by its place in `compartments`."""
_NOTICEABLE = 0.2  # of a start, by which rounding can change it without a warning


def compartments_of(base: OdeModel) -> dict[str, str]:
    """The states of `dynamics` with their words, after the rest if that is not one of them."""
    return {**dict([base.rest] if base.rest and base.dynamics.definition.rest else []), **base.reported}


def compartments(scenario: Scenario) -> dict[str, str]:
    """Each compartment's name and words, in the order of a frame's colour indices."""
    return compartments_of(base_of(scenario))


def start_amounts(base: OdeModel, values: Values) -> Floats:
    """Each compartment's start, on the model's own scale."""
    (start,) = base.inputs(values)[1]
    return np.append(max(base.total - start.sum(), 0), start) if base.dynamics.definition.rest else start


def whole_of(base: OdeModel, values: Values) -> float:
    """The amount that the people stand for: the total at the start."""
    return float(f"{start_amounts(base, values).sum():.14g}")


def check_start(base: OdeModel, values: Values) -> None:
    amounts, people = start_amounts(base, values), people_in(values)
    if amounts.min() < 0 or not 0 < amounts.sum() < np.inf:
        raise InputError(
            "On a network the starts say how the people are divided, so none can be below 0 and one must be "
            "above it. Raise a start.",
            next(iter(base.start_names), None),
        )
    if values["network.start"] != "painted" or not values["network.painting"]:
        return
    painted, count = PAINTING_FORMAT.header(values["network.painting"])
    if (painted, count) != (people, people):
        problem = f"is of {painted:,} people, but this network has {people:,}"
    elif _unpacked(values["network.painting"]).max() >= len(amounts):
        problem = "has more compartments than this model"
    else:
        return
    raise InputError(f"network.painting {problem}. Paint it again.", "network.painting")


@lru_cache(maxsize=2)  # every change to a scenario checks it again
def _unpacked(painting: str) -> Integers:
    return PAINTING_FORMAT.unpack(painting)


def _background(base: OdeModel) -> int:
    """The compartment of those who have not started: the source of the first flow between two."""
    names = list(compartments_of(base))
    return next((names.index(flow.source) for flow in base.flows if flow.source and flow.target), 0)


def unstarted(scenario: Scenario) -> str:
    """That compartment's name."""
    return list(compartments(scenario))[_background(base_of(scenario))]


def _painted(base: OdeModel, values: Values) -> Integers:
    if values["network.painting"]:
        return _unpacked(values["network.painting"]).astype(np.uint8)
    return np.full(people_in(values), _background(base), np.uint8)


def start_counts(base: OdeModel, values: Values) -> Integers:
    amounts = start_amounts(base, values)
    if values["network.start"] == "painted":
        return np.bincount(_painted(base, values), minlength=len(amounts))
    return head_count(amounts / amounts.sum(), people_in(values))[1:]


def starters(scenario: Scenario) -> tuple[str, ...]:
    """The compartments whose people `network.start` chooses. The others are placed at random.

    They are the watched ones or, if nobody starts in those, the smallest that anybody starts in.
    """
    base = base_of(scenario)
    names, amounts = list(compartments_of(base)), start_amounts(base, scenario.parameters)
    others = [place for place in range(len(names)) if place != _background(base)]
    watched = [place for place in others if names[place] in base.prevalence]
    manned = sorted((place for place in others if amounts[place]), key=lambda place: amounts[place])
    chosen = [place for place in watched if place in manned] or manned[:1] or watched or others[:1]
    return tuple(names[place] for place in chosen)


def start_matters(scenario: Scenario) -> bool:
    """Whether there is a choice of who starts: some do and some do not, and they are not all alike."""
    base = base_of(scenario)
    counts = dict(zip(compartments_of(base), start_counts(base, scenario.parameters), strict=True))
    chosen = sum(counts[name] for name in starters(scenario))
    return bool(scenario["network.kind"] != "complete" and 0 < chosen < sum(counts.values()))


def placement(scenario: Scenario, graph: Graph | None) -> Placement:
    base, values, how = base_of(scenario), scenario.parameters, scenario["network.start"]
    names, counts = list(compartments_of(base)), start_counts(base, values)
    people = int(counts.sum())
    ranking = np.arange(people, dtype=np.int32)
    if how == "painted":
        return Placement(ranking, _painted(base, values), 0, 0, 0, 0, False, -1)
    first, last = [names.index(name) for name in starters(scenario)], _background(base)
    turns = [*first, *(place for place in range(len(names)) if place not in (*first, last)), last]
    labels = np.repeat(np.array(turns, np.uint8), counts[turns])
    chosen, sure, tied = int(counts[first].sum()), 0, people
    if graph and chosen and how == "best-connected":
        ranking = np.argsort(-graph.degrees, kind="stable").astype(np.int32)
        least = graph.degrees[ranking[chosen - 1]]
        sure, tied = int((graph.degrees > least).sum()), int((graph.degrees >= least).sum())
    plan, side = recipe(values), drawing(scenario).side
    middle = min(people // side // 2 * side + side // 2, people - 1) if plan.kind == "lattice" else -1
    clustered = graph is not None and how == "cluster"
    return Placement(ranking, labels, chosen, sure, tied, people - int(counts[last]), clustered, middle)


def start_warnings(base: OdeModel, values: Values) -> list[str]:
    if values["network.start"] == "painted":
        blank = "Nobody has been painted yet, so everyone starts alike."
        return [] if values["network.painting"] else [blank]
    amounts, counts, whole = start_amounts(base, values), start_counts(base, values), whole_of(base, values)
    people, found = int(counts.sum()), []
    for words, amount, count in zip(compartments_of(base).values(), amounts, counts, strict=True):
        wanted = people * amount / whole
        if wanted > 1e-9 and abs(count - wanted) > _NOTICEABLE * wanted:
            size = percent(amount, 1) if whole == 1 else f"{significant(amount)} in {significant(whole)}"
            outcome = f"{count}" if count else "nobody. Raise the start, or use more people"
            found.append(f"A start of {size} ({words}) among {people:,} people rounds to {outcome}.")
    return found


def well_mixed(scenario: Scenario) -> Scenario:
    """The same scenario with everyone mixing. If its start is painted, that gives the starts."""
    if scenario["network.start"] != "painted":
        return scenario.in_setting("")
    return mixed_from(scenario, start_counts(base_of(scenario), scenario.parameters))


def mixed_from(scenario: Scenario, counts: Integers) -> Scenario:
    """The same scenario with everyone mixing, and its total divided as these head counts are."""
    base, mixed = base_of(scenario), scenario.in_setting("")
    amounts = (whole_of(base, scenario.parameters) * counts / counts.sum())[-len(base.reported) :]
    names = [START + name for name in base.reported] if scenario.definition else base.start_names
    return mixed.replace(**dict(zip(names, amounts.tolist(), strict=True)))
