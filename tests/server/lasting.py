"""Records a link, a scenario file and their results for each model that has none in tests/lasting."""

import json

import numpy as np

import engine
from components import exchange
from components.data.fit_request import fitted
from components.policy.study import study
from engine import Scenario, model_names
from engine.links import write_link
from engine.networks import as_graph, pack_graph
from engine.networks.spread.starts import PAINTING_FORMAT
from engine.parameters import Number
from tests.servers import ROOT

FOLDER = ROOT / "tests/lasting"
_POINTS = 9

# Beyond the defaults: a run that never settles, each use of random numbers, and the other shapes of space.
_CHANCE = {"rules": "transient", "start": "random", "steps": 16, "infectivity": 0.3, "seed": 7}
_ONE_END = {"rules": "reinfecting", "bc": 5, "rewire": 4080, "rewiring": "watts-strogatz"}
_NETWORKS = {
    "small-world": {"people": 150, "degree": 6, "rewiring": 0.2, "start": "cluster"},
    "scale-free": {"kind": "scale-free", "prestige": 1.5, "contact": "links", "start": "best-connected"},
    "complete": {"kind": "complete", "seed": 7},
    "painted": {
        "graph": pack_graph(as_graph([(0, 1), (1, 2), (1, 3)])),
        "painting": PAINTING_FORMAT.pack(4, np.array([0, 1, 1, 0])),
    },
}
_ON_NETWORKS = {
    f"network-{word}": {"t_end": 10, "network.runs": 3} | {f"network.{x}": each for x, each in values.items()}
    for word, values in _NETWORKS.items()
}
_VARIANTS = {
    "protection": {
        "kaleidoscope": {"rules": "transient", "start": "infected-block"},
        "rewired": _CHANCE | {"rewire": 200},
        "network": _CHANCE | {"network": "scale-free"},
        "reinfecting": {"rules": "reinfecting", "start": "healthy-block", "duration": 6, "steps": 1000},
        "watts-strogatz": _CHANCE | _ONE_END,
    },
    "conformity": {**_ON_NETWORKS, "anticonformity": {"beta": 0.2, "D": -0.7}},
    "drinking": {"without-contact": {"beta": 0.1, "alpha": 0.01}},
    "champions": {"unaided": {"delta": 0.05, "c0": 0}},
    "languages": {"noise": {"dim": 2, "cells": 32, "start": "noise", "noise": 1, "seed": 7, "t_end": 0.004}},
}

_PAINTED = {"beta": 0.6, "space.start": "front", "space.boundary": "held", "space.held": "empty"}
_PAINTED |= {"space.diffusion.s": 2, "space.paint": "1/10:1:0:0.05:wAgA"}
_NOISY = {"space.dim": 2, "space.cells": 16, "space.length": 30, "space.start": "noise", "space.noise": 1}
_NOISY |= {"space.seed": 7, "space.diffusion": 0.1, "start.a": 0.3, "t_end": 2}


_TEXTS = {
    "own": "# Tiring\ns → a: β × s × a  # joining\na -> s: λ * a\nλ = rho * (1 + a²)\nβ = 3/5 in 0..2\n"
    "rho = 0.1\ns(0) = 1 - a(0)\na(0) = 0.01\n",
    "own-changes": "x' = y\ndy/dt = -k * pull(x) + if(5 <= t < 5.01, 50, 0)\npull(p) = p + p^3\n"
    "k = 4\nx(0) = 1\nat 10: k = k / 2, y = 0\nwatch y\nt_end = 20\n",
    # Too long for a request, so its link goes on after a #.
    "own-long": f"x' = -k * x\nk = 0.01\nx(0) = 1\n# {np.random.default_rng(1).bytes(3000).hex()}\n",
}


def sampled(series):
    rows = np.linspace(0, len(series["t"]) - 1, _POINTS).round().astype(int)
    return {name: np.asarray(values)[rows].tolist() for name, values in series.items()}


def planned(link):
    """What the policy page finds for each plan."""

    def figures(result):
        found = {"final": result.prevalence, "averted": result.averted}
        if result.appraisal:
            found["cost_each"] = result.appraisal.cost_each
        return {name: [float(x.flat[-1]) for x in vars(each).values()] for name, each in found.items()}

    return {name: figures(each) for name, each in study(exchange.open_link(link)).comparison.plans.items()}


def estimated(link):
    """What the data page fits."""
    found = fitted(exchange.open_link(link))
    return {name: found.scenario[name] for name in found.intervals}


def _with_a_campaign(scenario):
    model = scenario.declaration
    lever = next(each.name for each in model.parameters if isinstance(each, Number) and each.lever)
    start, end = (scenario[model.horizon] * share for share in (0.25, 0.5))
    return scenario.with_interventions({"parameter": lever, "factor": 0.5, "start": start, "end": end})


def _record(label, scenario):
    folder = FOLDER / label
    if folder.exists():
        return
    results = sampled(engine.run(scenario).series)
    folder.mkdir(parents=True)
    (folder / "link.txt").write_text(write_link(scenario) + "\n")
    (folder / "scenario.json").write_text(json.dumps(scenario.to_dict(), indent=1) + "\n")
    lines = ",\n".join(f" {json.dumps(name)}: {json.dumps(values)}" for name, values in results.items())
    (folder / "results.json").write_text(f"{{\n{lines}\n}}\n")
    print(f"recorded {label}")


if __name__ == "__main__":
    for name, text in _TEXTS.items():
        _record(name, _with_a_campaign(Scenario.from_text(text).replace(t_end=40)))
    _record("space-painted", _with_a_campaign(Scenario(model="conformity", parameters=_PAINTED)))
    _record("space-noise", Scenario.from_text(_TEXTS["own"]).replace(**_NOISY))
    for name in model_names():
        _record(name, _with_a_campaign(Scenario(model=name)))
        for word, values in _VARIANTS.get(name, {}).items():
            _record(f"{name}-{word}", Scenario(model=name, parameters=values))
