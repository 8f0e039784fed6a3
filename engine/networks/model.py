"""Any model of flows, with its people on a network."""

from collections.abc import Container
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

from engine.declaration import Feature, Outcomes
from engine.errors import InputError
from engine.lazy import cached_property
from engine.model import Cost
from engine.networks.spread.cost import run_cost
from engine.networks.spread.ensemble import recent_ensemble
from engine.networks.spread.frames import frames, inspect_person
from engine.networks.spread.parameters import (
    check_graph,
    drawing,
    network_parameters,
    people_in,
    smaller_degree,
)
from engine.networks.spread.simulation import rates_along
from engine.networks.spread.starts import (
    PAINTING_FORMAT,
    check_start,
    compartments_of,
    start_warnings,
    whole_of,
)
from engine.ode.model import OdeModel
from engine.ode.setting import SettingModel
from engine.ode.timeline import timeline
from engine.parameters import Parameter, Values
from engine.results import Frames, Result
from engine.scenario import Scenario

_SIMPLEST = "s -> i: s * i\ns(0) = 0.5\ni(0) = 0.5\nt_end = 1"
_MOST_COMPARTMENTS = 255  # a person's is one byte, and one value pads the pictures


@dataclass(frozen=True, kw_only=True, eq=False)
class NetworkModel(SettingModel):
    setting: ClassVar[str] = "network"

    @classmethod
    def setting_parameters(cls, base: OdeModel) -> tuple[Parameter, ...]:
        if not base.has(Feature.FLOWS):
            raise InputError(
                f"{base.called} cannot go on a network: it gives the rate of change of "
                f"{', '.join(list(base.rates)[:5]) or 'its states'}, which does not say who moves where. "
                "Write every change as a flow between compartments, such as `s -> a: beta * s * a`."
            )
        if len(compartments_of(base)) > _MOST_COMPARTMENTS:
            raise InputError(f"A model on a network can have at most {_MOST_COMPARTMENTS} compartments.")
        return network_parameters(partial(whole_of, base))

    def check_setting(self, values: Values) -> None:
        check_graph(values)
        check_start(self.base, values)

    def parameter(self, name: str) -> Parameter:
        """A painting takes the place of the starts, unless they also set the scale of a model of counts."""
        found = super().parameter(name)
        if found.role != "start" or self.base.total != 1 or not self.base.has(Feature.SHARE):
            return found
        return replace(found, applies=lambda values: values.get("network.start") != "painted")

    def adjustments(self, values: Values, chosen: Container[str]) -> dict[str, Any]:
        """A painting stays with another kind of network, if that has as many people."""
        found: dict[str, Any] = {**smaller_degree(values)}
        known = all(values.get(f"network.{name}") for name in ("painting", "graph", "kind", "people"))
        if known and PAINTING_FORMAT.header(values["network.painting"])[0] != people_in(values):
            found["network.painting"] = ""
        own = {name: value for name, value in found.items() if name not in chosen}
        return {**super().adjustments(values, chosen), **own}

    @cached_property
    def features(self) -> frozenset[Feature]:
        # Births replace deaths here, so even an open model's compartments are shares of a fixed whole.
        is_share = set(self.prevalence) <= compartments_of(self.base).keys()
        return frozenset({Feature.STOCHASTIC, Feature.ANIMATED, *[Feature.SHARE] * is_share})

    @property
    def outcomes(self) -> Outcomes:
        usual = self.base.outcomes
        if self.base.has(Feature.SHARE) or not self.has(Feature.SHARE):
            return usual
        groups = tuple(replace(each, can_take_over=True, relative=False) for each in usual.groups)
        return replace(usual, groups=groups, unit="")

    def population(self, values: Values) -> float:
        return self.base.population(values) if self.base.has(Feature.SHARE) else whole_of(self.base, values)

    def cautions(self, scenario: Scenario) -> tuple[str, ...]:
        unused = {
            "network.graph": scenario["network.kind"] != "custom" and "network.kind is not custom",
            "network.painting": scenario["network.start"] != "painted" and "network.start is not painted",
        }
        idle = (f"{name} has no effect: {why}." for name, why in unused.items() if why and scenario[name])
        return (*super().cautions(scenario), *start_warnings(self.base, scenario.parameters), *idle)

    def run(self, scenario: Scenario) -> Result:
        found = recent_ensemble(scenario)
        return Result(scenario, {"t": found.times, **found.means}, found.warnings)

    def cost(self, scenario: Scenario) -> Cost:
        """It refuses a model whose inflows are not its outflows, so that a page does before it plays."""
        if not all(flow.source and flow.target for flow in self.base.flows):
            names, whole = tuple(compartments_of(self.base)), whole_of(self.base, scenario.parameters)
            rates_along(timeline(scenario.in_setting("")), names, whole)
        return run_cost(scenario, scenario["network.runs"])

    def frames(self, scenario: Scenario, show: str, first: int, count: int) -> Frames:
        return frames(scenario, show, first, count)

    def warm_up(self) -> None:
        warm_up()


def warm_up() -> None:
    """Compile, or load, the kernels, which every model on a network shares."""
    for kind in ("small-world", "scale-free"):
        small = Scenario.from_text(_SIMPLEST).replace(**{"network.kind": kind, "network.people": 16})
        inspect_person(small, 0)
        drawing(small).positions  # noqa: B018 (lays it out)


MODEL_CLASS = NetworkModel
