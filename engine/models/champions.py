"""Problem drinking with recovery champions, who draw people in treatment into lasting recovery.

Section 2.3 of the thesis proposes two ways into that class: by meeting a champion (γ), or unaided (δ).
"""

from engine.declaration import Lever, Preset
from engine.equations.definition import Flow
from engine.models.shared import DRINKING_LEVERS
from engine.ode.declare import horizon, rate, start
from engine.ode.model import OdeModel

MODEL = OdeModel(
    name="champions",
    title="Recovery champions",
    source="Walters (2014), PhD thesis, Durham University, section 2.3",
    subject="problem drinking",
    time_unit="years",
    states={"a": "problem drinkers", "r": "in treatment", "c": "champions"},
    rest=("s", "moderate drinkers"),
    prevalence=("a",),
    main_rates=("beta", "gamma"),
    parameters=(
        rate("beta", "β", "uptake by copying", 0.4, unit="per year"),
        rate("phi", "φ", "entering treatment", 0.3, unit="per year"),
        rate("rho", "ρ", "relapse from treatment", 0.2, unit="per year"),
        rate("gamma", "γ", "recruitment by champions", 2, top=5, unit="per year"),
        rate("mu", "μ", "turnover", 0.143, top=0.5, unit="per year"),
        rate("delta", "δ", "full recovery without a champion", 0, top=0.5, unit="per year"),
        start("a", "problem drinkers", 0.2),
        start("r", "in treatment", 0.05),
        start("c", "champions", 0.01),
        horizon(100, unit="years"),
    ),
    flows=(
        Flow("s", "a", "beta * s * a", "copying"),
        Flow("a", "r", "phi * a", "treatment"),
        Flow("r", "a", "rho * r", "relapse"),
        Flow("r", "c", "gamma * r * c", "recruitment"),
        Flow("r", "c", "delta * r", "unaided"),
        Flow("a", "s", "mu * a", "turnover"),
        Flow("r", "s", "mu * r", "turnover"),
        Flow("c", "s", "mu * c", "turnover"),
    ),
    equations=(
        r"\dot a = \beta s a + \rho r - (\varphi + \mu)a",
        r"\dot r = \varphi a - (\rho + \mu + \delta)r - \gamma r c",
        r"\dot c = \gamma r c + \delta r - \mu c, \qquad s = 1 - a - r - c",
    ),
    presets=(
        Preset("Champions take hold", {}, "Champions lower the level of drinking, though not R0."),
        Preset(
            "Thesis figure 2.6: the flows",
            {},
            "Champions are a class of their own. The figure has no δ.",
            {"tab": "flows"},
        ),
        Preset("Champions fade", {"gamma": 0.5}, "Too few are recruited to replace those who leave."),
        Preset(
            "Recovery at a constant rate",
            {"gamma": 0, "delta": 0.1, "c0": 0},
            "Section 2.3's other proposal: people recover unaided. Unlike recruitment, this lowers R0.",
        ),
    ),
).declaring(
    *DRINKING_LEVERS,
    Lever("champions", "Recovery champions", "gamma", "raises", "recruitment into lasting recovery", 1, 4),
    Lever("help-to-quit", "Help to quit", "delta", "raises", "full recovery without a champion", 1, 4),
)
