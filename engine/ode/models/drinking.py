"""Problem drinking with treatment, relapse and full recovery (SARS), with conformity when D > 0."""

from engine.ode import copying, presets
from engine.ode.declare import horizon, rate, start
from engine.ode.model import Flow, OdeModel

MODEL = OdeModel(
    name="drinking",
    title="Treatment, relapse and recovery",
    source="Walters (2014), PhD thesis, Durham University, chapter 2; conformity (D > 0) is an extension",
    subject="problem drinking",
    time_unit="years",
    states={"a": "problem drinkers", "r": "in treatment"},
    rest=("s", "moderate drinkers"),
    prevalence=("a",),
    main_rates=("beta", "phi"),
    parameters=(
        rate("beta", "β", "uptake by copying", 0.4, unit="per year"),
        rate("phi", "φ", "entering treatment", 0.0619, unit="per year"),
        rate("rho", "ρ", "relapse from treatment", 0.576, unit="per year"),
        rate("gamma", "γ", "full recovery", 0.00659, unit="per year"),
        rate("mu", "μ", "turnover", 0.143, top=0.5, unit="per year"),
        *copying.parameters(0, "Conformity"),
        start("a", "problem drinkers", 0.137),
        start("r", "in treatment", 0.00874),
        horizon(50, unit="years"),
    ),
    definitions={"c": copying.FORMULA},
    flows=(
        Flow("s", "a", "beta * s * c", "copying"),
        Flow("a", "r", "phi * a", "treatment"),
        Flow("r", "a", "rho * r", "relapse"),
        Flow("r", "s", "gamma * r", "recovery"),
        Flow("a", "s", "mu * a", "turnover"),
        Flow("r", "s", "mu * r", "turnover"),
    ),
    equations=(
        r"\dot a = \beta s\,c(a) + \rho r - (\varphi + \mu)a",
        r"\dot r = \varphi a - (\rho + \mu + \gamma)r",
        copying.LATEX + r", \qquad s = 1 - a - r",
    ),
    caution=copying.caution,
    presets=presets.DRINKING,
)
