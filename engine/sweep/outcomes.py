"""What a sweep records of each run: the columns of its results, and how each model's series fill them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Array
from engine.ode.model import OdeModel
from engine.parameters import Values
from engine.sweep.definition import HURST, Sweep
from engine.sweep.measures import hurst_exponent, settling_times

Series = Mapping[str, Array]
"""Each shaped (run, time)."""


@dataclass(frozen=True)
class Outcome:
    name: str
    label: str
    kind: str
    """share, count (of people), survival (0 or 1), time, hurst, number, or size (of the run itself)."""


class Recorder:
    """For any model: the last and the average value of each series, and whether it died out."""

    kind = "number"

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self.traces = self._traces()
        self.outcomes = tuple(
            replace(each, name=f"final_{each.name}") if each.name in (*sweep.vary, "seed") else each
            for each in self._outcomes()
        )

    def measure(self, series: Series, weights: Array, values: Values) -> list[Array]:
        """A column for each outcome. `weights` give each time's share of an average."""
        times = series["t"]
        columns = [series[name][:, -1] for name in ("t", *self.traces)]
        columns += [(series[name] * weights).sum(axis=1) / weights.sum(axis=1) for name in self.traces]
        for present, absent in self._presence(series, values):
            extinction = self._settled(times, present)
            columns += [np.isnan(extinction), extinction]
            columns += [] if absent is None else [self._settled(times, absent)]
        return columns

    def _traces(self) -> Mapping[str, str]:
        """Each series and its words. A model that does not declare them shows them in one run."""
        scenario = self.sweep.scenario
        return {name: name for name in scenario.declaration.run(scenario).series if name != "t"}

    def _subjects(self) -> list[tuple[str, str, bool]]:
        """What can die out: the prefix of its columns, its words, and whether it can take over."""
        return [(f"{name}_", name, False) for name in self.traces]

    def _presence(self, series: Series, values: Values) -> list[tuple[Array, Array | None]]:
        """For each subject, how much there is of it and how much of everything else."""
        return [(np.abs(series[name]), None) for name in self.traces]

    @property
    def _level(self) -> float:
        return self.sweep.cutoff

    def _settled(self, times: Array, amount: Array) -> Array:
        # Fresh arrays of one type, so that the kernel compiles once.
        return settling_times(
            np.array(times, float, order="C"), np.array(amount, float, order="C"), self._level
        )

    def _outcomes(self) -> list[Outcome]:
        found = [Outcome("t", "time at the end", "size")]
        found += [Outcome(name, f"{words}, at the end", self.kind) for name, words in self.traces.items()]
        found += [
            Outcome(f"mean_{name}", f"{words}, on average", self.kind) for name, words in self.traces.items()
        ]
        for prefix, words, takes_over in self._subjects():
            found.append(Outcome(f"{prefix}survived", f"runs in which {words} survives", "survival"))
            found.append(Outcome(f"{prefix}extinction_time", f"time until {words} dies out", "time"))
            if takes_over:
                found.append(Outcome(f"{prefix}takeover_time", f"time until {words} takes over", "time"))
        return found


class _Behaviour(Recorder):
    kind = "share"

    @property
    def _model(self) -> OdeModel:
        model = self.sweep.scenario.declaration
        assert isinstance(model, OdeModel)
        return model

    def _traces(self) -> Mapping[str, str]:
        return self._model.states

    def _subjects(self) -> list[tuple[str, str, bool]]:
        return [("", self._model.subject, True)]

    def _presence(self, series: Series, values: Values) -> list[tuple[Array, Array | None]]:
        first, *others = (series[name] for name in self._model.prevalence)
        prevalence = sum(others, first)
        return [(prevalence, 1 - prevalence)]


class _Languages(Recorder):
    def _traces(self) -> Mapping[str, str]:
        places = {"probe": "at the probe", "mean": "over the domain"}
        return {f"{field}_{key}": f"{field} {words}" for key, words in places.items() for field in "uv"}

    def _subjects(self) -> list[tuple[str, str, bool]]:
        return [("u_", "u", True), ("v_", "v", True)]

    def _presence(self, series: Series, values: Values) -> list[tuple[Array, Array | None]]:
        u, v = series["u_mean"], series["v_mean"]

        def share(part: Array) -> Array:
            return np.asarray(np.divide(part, u + v, out=np.ones_like(u), where=u + v > 0))

        return [(u, share(v)), (v, share(u))]


class _Game(Recorder):
    kind = "count"

    def measure(self, series: Series, weights: Array, values: Values) -> list[Array]:
        exponents = [[hurst_exponent(run, self.sweep.hurst) for run in series[name]] for name in self.traces]
        return [*super().measure(series, weights, values), *np.array([*exponents, [self._people(values)]])]

    def _traces(self) -> Mapping[str, str]:
        return {"protecting": "protecting", "infected": "infected", "incidence": "newly infected"}

    def _subjects(self) -> list[tuple[str, str, bool]]:
        return [("", "protection", True), ("infection_", "infection", False)]

    def _presence(self, series: Series, values: Values) -> list[tuple[Array, Array | None]]:
        return [
            (series["protecting"], self._people(values) - series["protecting"]),
            (series["infected"], None),
        ]

    @property
    def _level(self) -> float:
        return 0.0

    def _outcomes(self) -> list[Outcome]:
        reading = "paper's method" if self.sweep.hurst == "paper" else HURST.options[self.sweep.hurst]
        exponents = [
            Outcome(f"hurst_{name}", f"Hurst exponent of {words} ({reading})", "hurst")
            for name, words in self.traces.items()
        ]
        return [*super()._outcomes(), *exponents, Outcome("people", "people", "size")]

    @staticmethod
    def _people(values: Values) -> int:
        from engine.protection.networks import extent

        return extent(values)[0]


def recorder_for(sweep: Sweep) -> Recorder:
    if isinstance(sweep.scenario.declaration, OdeModel):
        return _Behaviour(sweep)
    return {"protection": _Game, "languages": _Languages}.get(sweep.scenario.model, Recorder)(sweep)
