"""The long run in one plain sentence."""

from engine.ode.batch import ode_model
from engine.ode.fates import fates, positions
from engine.ode.stability import CONTINUUM
from engine.results import Equilibrium
from engine.scenario import Scenario

_COUNTS = {2: "Two", 3: "Three", 4: "Four"}


def percent(share: float, decimals: int = 0) -> str:
    """A share as a percentage, with enough digits that it never rounds to none or to all."""
    if 0 < share < 1e-6:
        return "under 0.0001%"
    while (
        0 < share < 1
        and decimals < 4
        and not 2 <= round(100 * share, decimals) * 10**decimals < 10 ** (decimals + 2)
    ):
        decimals += 1
    return f"{100 * share:.{decimals}f}%"


def outlook(scenario: Scenario, equilibria: tuple[Equilibrium, ...] | None = None) -> str:
    """What can happen in the long run, once any interventions are over."""
    model = ode_model(scenario)
    found = model.equilibria(scenario) if equilibria is None else equilibria
    subject, start = model.subject, model.start(scenario.parameters)
    if any(each.kind == CONTINUUM for each in found):
        return (
            f"No single future. At these values, where {subject} ends up depends on exactly where it starts."
        )
    levels = [float(state @ model.system.weights) for state in positions(found)]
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
    (index,) = fates(model.system, model.system.vector(scenario.parameters), found, start[None])
    here = fate(levels[index]) if index >= 0 and not scenario.interventions else ""
    if len(stable) == 1:
        aside = (
            f" From this start, with a group left empty, it {here}."
            if here and not found[index].stable
            else ""
        )
        return f"One future. Once it has begun, {subject} {fate(stable[0])}.{aside}"
    choices = " or ".join(fate(level) for level in reversed(stable))
    return f"{_COUNTS.get(len(stable), 'Many')} futures. Depending on the start, {subject} {choices}." + (
        f" From here it {here}." if here else ""
    )
