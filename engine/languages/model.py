"""Two languages that compete in space (Walters 2014, chapter 4), with the conformity of its equation 5.3."""

from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats
from engine.declaration import Feature, Group, Lever, Outcomes, Traces
from engine.equations.definition import Definition
from engine.fields.layout import check_layout
from engine.languages import cost, frames
from engine.languages.equilibria import is_sink, reference_state, uniform_states
from engine.languages.paint import unpack_strokes
from engine.languages.parameters import PARAMETERS
from engine.languages.presets import PRESETS
from engine.languages.simulation import LanguageRun
from engine.model import Cost
from engine.models.languages import DEFINITION
from engine.ode.model import EquationModel
from engine.parameters import Values
from engine.results import Equilibrium, Frames, Result
from engine.scenario import Scenario

_NOBODY = 1e-300  # stands for a total of 0, so that a share of it is 0


class Languages(EquationModel):
    @property
    def definition(self) -> Definition:
        return DEFINITION

    @property
    def features(self) -> frozenset[Feature]:
        return super().features | {Feature.ANIMATED}

    @property
    def outcomes(self) -> Outcomes:
        places = {"probe": "at the probe", "mean": "over the domain"}
        return Outcomes(
            {f"{field}_{key}": f"{field} {label}" for key, label in places.items() for field in "uv"},
            (Group("u", ("u_mean",), "u_", ("v_mean",)), Group("v", ("v_mean",), "v_", ("u_mean",))),
            "number",
            {"dominant, u": ("u_mean",), "minority, v": ("v_mean",)},
            "mean density",
        )

    def watched_share(self, series: Traces, values: Values) -> Floats:
        """The minority's share of all speakers. Where nobody lives, it is 0."""
        return np.asarray(series["v_mean"] / np.maximum(series["u_mean"] + series["v_mean"], _NOBODY))

    def share_at(self, state: Mapping[str, float], values: Values) -> float:
        return super().share_at({f"{name}_mean": density for name, density in state.items()}, values)

    def check(self, values: Values) -> None:
        check_layout(values, "")
        unpack_strokes(values["paint"])
        if values["boundary"] == "held" or values["equilibrium"] != "auto":
            reference_state(values)

    def cautions(self, scenario: Scenario) -> tuple[str, ...]:
        if scenario["start"] not in ("bump", "noise") or scenario["equilibrium"] != "auto":
            return ()
        name, centre = reference_state(scenario.parameters)
        if is_sink(centre) and name.startswith("coexisting"):
            return ()
        return (
            f"These rates have no stable coexistence, so the {scenario['start']} is added to the "
            f"equilibrium {name}. Set equilibrium to choose another.",
        )

    def run(self, scenario: Scenario) -> Result:
        run = LanguageRun(scenario)
        series = run.series()
        return Result(scenario, series, self.cautions(scenario) + run.warnings())

    def cost(self, scenario: Scenario) -> Cost:
        return cost.estimate(scenario)

    def relative_error(self, scenario: Scenario) -> float:
        return float(scenario["tolerance"])

    def equilibria(self, scenario: Scenario) -> tuple[Equilibrium, ...]:
        """The uniform equilibria. `stable` means stable to uniform disturbances."""
        states = uniform_states(scenario.parameters).values()
        # With no growth, a language alone is the empty state over again.
        distinct = {(each.state["u"], each.state["v"]): each for each in states}
        return tuple(distinct[point] for point in sorted(distinct))

    def frames(self, scenario: Scenario, show: str, first: int, count: int) -> Frames:
        return frames.frames(scenario, show, first, count)

    def warm_up(self) -> None:
        values = {"cells": 8, "k": 0.1, "paint": "1/0:1::0.1:AAAA", "start": "noise"}
        scenario = Scenario(model=self.name, parameters=values)
        self.run(scenario)
        self.frames(scenario, "all", 0, 1)


MODEL = Languages(
    name="languages",
    title="Language competition in space",
    page="/languages",
    parameters=PARAMETERS,
    presets=PRESETS,
    subject="the minority language",
    prevalence=("v_mean",),
    prevalence_label="share who speak it",
    goal="higher",
    main_rates=("a2", "a1"),
    key_parameters=("a2", "a1", "b1", "b2", "d", "k"),
    levers=(
        Lever("teaching", "Teaching the language", "a2", "raises", "the minority language's growth", 1, 4),
        Lever("slowing", "Slowing the dominant language", "a1", "cuts", "the dominant language's growth"),
    ),
    equations=(
        r"\frac{\partial u}{\partial t} = \Delta u + a_1 u - b_1 u^2 + u v F(u)",
        r"\frac{\partial v}{\partial t} = d\,\Delta v + a_2 v - b_2 v^2 - u v F(u)",
        r"F(u) = 1 + k(2u - \eta)(1 - u)",
    ),
    source="Walters (2014), Mathematical models for the frequency-dependent transmission of cultural traits, "
    "Durham University thesis, chapter 4 and equation 5.3",
)
