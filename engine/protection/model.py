"""The infection-protection game (Keane 2016).

People on a network protect or defect. Infection spreads between defectors, and everyone copies whoever
nearby is best paid:

    payoff = b·(2·healthy + healthy neighbours) − protects·(neighbours − protecting neighbours / 2)
"""

from collections.abc import Container
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.declaration import Feature, Group, Lever, Outcomes
from engine.errors import InputError
from engine.model import Cost, Model
from engine.parameters import Values
from engine.protection.frames import VIEWS, frames
from engine.protection.game import Game, as_series, run_cost, step_seconds
from engine.protection.inspection import inspect_person
from engine.protection.networks import network_layout, network_statistics, people_and_links, recipe
from engine.protection.parameters import PARAMETERS
from engine.protection.presets import PRESETS
from engine.protection.state import PAINTING_FORMAT
from engine.results import Frames, Result
from engine.scenario import Scenario


@dataclass(frozen=True, kw_only=True, eq=False)
class ProtectionModel(Model):
    @property
    def features(self) -> frozenset[Feature]:
        return super().features | {Feature.STOCHASTIC, Feature.ANIMATED}

    @property
    def outcomes(self) -> Outcomes:
        return Outcomes(
            {"protecting": "protecting", "infected": "infected", "incidence": "newly infected"},
            (
                Group("protection", ("protecting",)),
                Group("infection", ("infected",), "infection_", can_take_over=False),
            ),
            "count",
            {name: (name,) for name in ("infected", "protecting")},
        )

    def population(self, values: Values) -> int:
        return people_and_links(values)[0]

    def adjustments(self, values: Values, chosen: Container[str]) -> dict[str, int]:
        return {"block": values["size"]} if "block" not in chosen and _block_overflows(values) else {}

    def check(self, values: Values) -> None:
        if values["network"] == "custom":
            if not values["graph"]:
                raise InputError(
                    "network is custom, but the scenario holds no graph. Load a network on the Data page, "
                    "or use engine.protection.with_network.",
                    "network",
                )
            recipe(values).build()
        people, links = people_and_links(values)
        size = values["size"]
        if values["network"] == "lattice" and values["rewire"] > links:
            raise InputError(
                f"rewire (links rewired) must be a whole number from 0 to {links}, which is every link of "
                f"a lattice of size {size}; got {values['rewire']}.",
                "rewire",
            )
        if _block_overflows(values):
            raise InputError(
                f"block (side of the block) must be a whole number from 1 to {size}, the lattice's size; "
                f"got {values['block']}.",
                "block",
            )
        if values["start"] == "painted" and values["painting"]:
            painted, count = PAINTING_FORMAT.header(values["painting"])
            if (painted, count) != (people, people):
                raise InputError(
                    f"painting is of {painted:,} people, but this network has {people:,}. "
                    "Go back to the network it was painted on, or paint it again.",
                    "painting",
                )
            _check_painting(values["painting"])

    def cautions(self, scenario: Scenario) -> tuple[str, ...]:
        unused = {
            "rewire": scenario["network"] != "lattice" and "only a lattice is rewired",
            "graph": scenario["network"] != "custom" and "network is not custom",
            "painting": scenario["start"] != "painted" and "start is not painted",
        }
        return tuple(
            f"{name} has no effect: {why}." for name, why in unused.items() if why and scenario[name]
        )

    def run(self, scenario: Scenario) -> Result:
        series = {"t": np.arange(scenario["steps"] + 1), **as_series(Game(scenario).traces())}
        return Result(scenario, series, self.cautions(scenario))

    def cost(self, scenario: Scenario) -> Cost:
        # An intervention can make a deterministic run stochastic.
        return run_cost(max((piece.values for piece in scenario.pieces()), key=step_seconds))

    def frames(self, scenario: Scenario, show: str, first: int, count: int) -> Frames:
        return frames(scenario, show, first, count)

    def warm_up(self) -> None:
        small = Scenario(model=self.name, parameters={"size": 5, "steps": 40})
        for changes in ({}, {"rewire": 1}, {"rewire": 1, "duration": 300}, {"network": "scale-free"}):
            self.run(small.replace(**changes))
        self.run(small.replace(rewire=1, rewiring="watts-strogatz"))
        for show in VIEWS:
            frames(small, show, 0, 2)
        inspect_person(small.replace(learning="expected", rules="reinfecting"), 0)
        network_statistics(small)
        network_layout(small.replace(network="random"))


def _block_overflows(values: Values) -> bool:
    on_lattice = values.get("network") == "lattice" and values["start"].endswith("block")
    return bool(on_lattice and values["block"] > values["size"])


@lru_cache(maxsize=2)  # every change to a scenario checks it again
def _check_painting(painting: str) -> None:
    PAINTING_FORMAT.unpack(painting)


MODEL = ProtectionModel(
    name="protection",
    title="The infection-protection game",
    page="/protection",
    parameters=PARAMETERS,
    horizon="steps",
    time_unit="steps",
    subject="infection",
    prevalence=("infected",),
    prevalence_label="share infected",
    main_rates=("bc", "infectivity"),
    key_parameters=("bc", "infectivity", "duration", "efficacy", "infected0", "protecting0"),
    levers=(
        Lever(
            "cheaper-protection", "Cheaper protection", "bc", "cheapens", "the cost of protection", 0.4, 0.9
        ),
        Lever(
            "prevention",
            "Prevention",
            "infectivity",
            "cuts",
            "the chance that a contact infects",
            caveat="In this model prevention can backfire: when the risk falls, fewer people protect.",
        ),
        Lever(
            "better-protection",
            "Better protection",
            "efficacy",
            "raises",
            "how well protection works",
            0.1,
            4,
        ),
    ),
    equations=(
        r"\text{payoff} = b\,(2H + K_H) - c\,P\,(K - K_P/2)",
        r"H, P = 1 \text{ if healthy, protecting}",
        r"K, K_H, K_P = \text{neighbours: all, healthy, protecting}",
        r"\Pr(\text{exposed}) = 1 - (1 - p)^{\text{open sources}}\,(1 - p\,(1 - e))^{\text{guarded sources}}",
    ),
    source="Keane (2016), Journal of Theoretical Biology, doi:10.1016/j.jtbi.2016.08.039",
    presets=PRESETS,
)
