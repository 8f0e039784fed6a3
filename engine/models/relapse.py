"""Problem drinking in which relapse is copied too, so that it can persist below R0 = 1."""

from engine.declaration import Preset
from engine.equations.definition import Flow
from engine.models.shared import DRINKING_LEVERS
from engine.ode.declare import horizon, rate, start
from engine.ode.model import OdeModel

MODEL = OdeModel(
    name="relapse",
    title="Relapse by peer pressure",
    source="Sánchez et al. (2007), as described in Walters (2014), PhD thesis, Durham University, chapter 1",
    subject="problem drinking",
    time_unit="years",
    states={"a": "problem drinkers", "r": "recovered for now"},
    rest=("s", "moderate drinkers"),
    prevalence=("a",),
    main_rates=("beta", "rho"),
    parameters=(
        rate("beta", "β", "uptake by copying", 0.1, top=0.5, unit="per year"),
        rate("phi", "φ", "entering treatment", 0.1, top=0.5, unit="per year"),
        rate("rho", "ρ", "relapse by copying", 1.5, top=5, unit="per year"),
        rate("mu", "μ", "turnover", 0.05, top=0.5, unit="per year"),
        start("a", "problem drinkers", 0.4),
        start("r", "recovered", 0.1),
        horizon(100, unit="years"),
    ),
    flows=(
        Flow("s", "a", "beta * s * a", "copying"),
        Flow("a", "r", "phi * a", "treatment"),
        Flow("r", "a", "rho * r * a", "copied relapse"),
        Flow("a", "s", "mu * a", "turnover"),
        Flow("r", "s", "mu * r", "turnover"),
    ),
    equations=(
        r"\dot a = \beta s a + \rho r a - (\varphi + \mu)a",
        r"\dot r = \varphi a - \rho r a - \mu r, \qquad s = 1 - a - r",
    ),
    presets=(
        Preset("Persists below R0 = 1", {}, "Copied relapse keeps up a habit that could not have started."),
        Preset("Starts too small", {"a0": 0.03, "r0": 0.01}, "The same rates, from below the tipping point."),
        Preset(
            "Thesis figure 1.1: the flows",
            {},
            "The three classes and the moves between them.",
            {"tab": "flows"},
        ),
        Preset("Weak relapse", {"rho": 0.1}, "With little relapse, R0 = 1 is the only threshold."),
    ),
).declaring(*DRINKING_LEVERS)
