import pytest

from engine import Scenario, register, registry
from engine.ode import Flow, OdeModel
from engine.ode.declare import horizon, rate, start


@pytest.fixture
def decay(monkeypatch):
    """Registers a model whose only flow leaves a = 0.5 for one unit of time, and gives its scenario."""
    monkeypatch.setattr(registry, "_loaded", dict(registry._loaded))

    def registered(formula, *more):
        model = OdeModel(
            name="decay",
            title="Decay",
            states={"a": "active"},
            flows=(Flow("a", "s", formula, "quitting"),),
            parameters=(rate("k", "k", "quitting", 1), *more, start("a", "active", 0.5), horizon(1)),
            prevalence=("a",),
            main_rates=("k",),
        )
        register(model)
        return Scenario(model="decay")

    return registered
