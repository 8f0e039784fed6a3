"""What the XPPAUT and SBML writers share: a scenario's formulas, and names that another program accepts."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from engine.ode.expressions import Tree, parse
from engine.ode.model import OdeModel
from engine.scenario import Scenario


@dataclass(frozen=True)
class Equations:
    model: OdeModel
    definitions: dict[str, Tree]
    flows: tuple[Tree, ...]
    """The rate of each of the model's flows."""
    levers: tuple[str, ...]
    """The parameters that interventions change."""

    @classmethod
    def of(cls, scenario: Scenario) -> "Equations":
        model = scenario.declaration
        assert isinstance(model, OdeModel)
        names = {name: name for name in (*model.compartments, *model.system.parameters, *model.definitions)}
        return cls(
            model,
            {name: _guarded(parse(formula, names)) for name, formula in model.definitions.items()},
            tuple(_guarded(parse(flow.rate, names)) for flow in model.flows),
            tuple(dict.fromkeys(each.parameter for each in scenario.interventions)),
        )


def _guarded(tree: Tree) -> Tree:
    """A trial step can make a share slightly negative. Roots must bear that there, as they do here."""
    if not isinstance(tree, tuple):
        return tree
    operator, first, *others = tree[0], *(_guarded(each) for each in tree[1:])
    if operator in ("**", "sqrt", "log"):
        first = ("max", first, 1e-300 if operator == "log" else 0.0)
    return (operator, first, *others)


class Names:
    """Hands out ASCII names that differ from each other in more than their case."""

    def __init__(self, reserved: Iterable[str] = (), longest: int = 100) -> None:
        self._taken = {name.lower() for name in reserved}
        self._longest = longest

    def new(self, wanted: str) -> str:
        stem = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "", wanted, flags=re.ASCII))
        name, count = stem[: self._longest], 1
        while name.lower() in self._taken:
            count += 1
            name = f"{stem[: self._longest - len(str(count))]}{count}"
        self._taken.add(name.lower())
        return name
