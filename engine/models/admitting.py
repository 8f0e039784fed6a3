"""Problem drinking in which only those who admit the problem can be treated."""

from engine.declaration import Lever, Preset
from engine.equations.definition import Flow
from engine.models.shared import DRINKING_LEVERS
from engine.ode.declare import horizon, rate, start
from engine.ode.model import OdeModel

MODEL = OdeModel(
    name="admitting",
    title="Admitting the problem first",
    source="Mulone & Straughan (2011), as described in Walters (2014), PhD thesis, Durham University, "
    "chapter 1",
    subject="problem drinking",
    time_unit="years",
    states={"n": "not admitting", "a": "admitting", "r": "in treatment"},
    rest=("s", "moderate drinkers"),
    prevalence=("n", "a"),
    main_rates=("beta", "kappa"),
    parameters=(
        rate("beta", "β", "uptake by copying", 0.3, unit="per year"),
        rate("kappa", "κ", "admitting the problem", 0.3, unit="per year"),
        rate("phi", "φ", "entering treatment", 0.1, unit="per year"),
        rate("rho", "ρ", "relapse from treatment", 0.8, unit="per year"),
        rate("mu", "μ", "turnover", 0.25, top=0.5, unit="per year"),
        start("n", "not admitting", 0.05),
        start("a", "admitting", 0.02),
        start("r", "in treatment", 0),
        horizon(100, unit="years"),
    ),
    flows=(
        Flow("s", "n", "beta * s * (n + a)", "copying"),
        Flow("n", "a", "kappa * n", "admitting"),
        Flow("a", "r", "phi * a", "treatment"),
        Flow("r", "a", "rho * r", "relapse"),
        Flow("n", "s", "mu * n", "turnover"),
        Flow("a", "s", "mu * a", "turnover"),
        Flow("r", "s", "mu * r", "turnover"),
    ),
    equations=(
        r"\dot n = \beta s(n + a) - (\kappa + \mu)n",
        r"\dot a = \kappa n + \rho r - (\varphi + \mu)a",
        r"\dot r = \varphi a - (\rho + \mu)r, \qquad s = 1 - n - a - r",
    ),
    presets=(
        Preset("Persists", {}, "Uptake just outruns turnover and treatment."),
        Preset(
            "Admit and treat", {"kappa": 0.9, "phi": 0.5}, "Quick admission and treatment bring R0 below 1."
        ),
    ),
).declaring(*DRINKING_LEVERS, Lever("outreach", "Outreach", "kappa", "raises", "admitting the problem", 1, 4))
