"""The long run in one plain sentence."""

from engine.declaration import Feature
from engine.formatting import percent, significant
from engine.ode.basins import basin_labels
from engine.ode.equilibria import CONTINUUM, positions
from engine.ode.model import OdeModel, ode_model
from engine.results import Equilibrium
from engine.scenario import Scenario

_COUNTS = {2: "Two", 3: "Three", 4: "Four"}
_MOST_LISTED = 3


def outlook(scenario: Scenario) -> str:
    """What can happen in the long run, once any interventions are over."""
    model = ode_model(scenario)
    if not model.has(Feature.AUTONOMOUS):
        return f"The rates change with time, so what becomes of {model.subject} is read from its run."
    found = model.equilibria(scenario)
    subject, start = model.subject, model.start(scenario.parameters)
    if any(each.kind == CONTINUUM for each in found):
        return (
            f"No single future. At these values, where {subject} ends up depends on exactly where it starts."
        )
    if not model.has(Feature.COMPARTMENTS):
        return _outlook_of_amounts(model, found, float(start @ model.system.weights))
    levels = [model.share_at(each.state, scenario.parameters) for each in found]
    stable = sorted(level for level, each in zip(levels, found, strict=True) if each.stable)
    decimals = next(
        (d for d in range(3) if len({percent(each, d) for each in set(levels)}) == len(set(levels))), 3
    )

    def fate(level: float) -> str:
        if level in (0, 1):
            return "takes over" if level else "dies out"
        return f"settles at {percent(level, decimals)}"

    if not stable:
        if len(model.states) == 1:
            return f"One future. In the end {subject} is left with almost everyone or almost no one."
        return f"No steady future. No equilibrium is stable, so {subject} keeps rising and falling."
    if len(stable) == 1 and stable[0] == 0:
        return f"One future. However common it is at first, {subject} dies out."
    if len(stable) == 1 and len(model.states) == 1:
        condition = "Once anyone has it" if 0 in levels else "Wherever it starts"
        return f"One future. {condition}, {subject} {fate(stable[0])}."
    if len(stable) == 2 and len(model.states) == 1:
        for tipping in (level for level in levels if stable[0] < level < stable[1]):
            above = f"Above {percent(tipping, decimals)} {subject} {fate(stable[1])}"
            return f"Two futures. {above}; below, it {fate(stable[0])}."
    (index,) = basin_labels(model.system, model.system.vector(scenario.parameters), found, start[None])
    here = fate(levels[index]) if index >= 0 and not scenario.interventions else ""
    if len(stable) == 1:
        aside = (
            f" From this start, with a group left empty, it {here}."
            if here and not found[index].stable
            else ""
        )
        condition = "Once it has begun" if 0 in levels or aside else "Wherever it starts"
        return f"One future. {condition}, {subject} {fate(stable[0])}.{aside}"
    choices = " or ".join(fate(level) for level in reversed(stable))
    return f"{_COUNTS.get(len(stable), 'Many')} futures. Depending on the start, {subject} {choices}." + (
        f" From here it {here}." if here else ""
    )


def _outlook_of_amounts(model: OdeModel, found: tuple[Equilibrium, ...], start: float) -> str:
    """Outside a closed population a run can also circle or run away, so this promises less."""
    stable = sorted({float(positions([each])[0] @ model.system.weights) for each in found if each.stable})
    if not stable:
        return f"No steady future. No stable equilibrium was found, so {model.subject} is not drawn to any."
    nearest = sorted(sorted(stable, key=lambda level: abs(level - start))[:_MOST_LISTED])
    *others, last = dict.fromkeys(significant(level + 0.0, 3) for level in nearest)
    levels = " or ".join(filter(None, [", ".join(others), last]))
    levels = levels if nearest == stable else f"one of many levels, such as {levels}"
    return f"From a start that is near enough, {model.subject} settles at {levels}."
