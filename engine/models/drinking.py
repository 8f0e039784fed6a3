"""Problem drinking with treatment, relapse and full recovery (SARS).

Section 5.1 of the thesis proposes conformity (D) and uptake without contact (α). Both are 0 in chapter 2.
"""

from engine.declaration import Lever, Preset
from engine.equations.definition import Flow
from engine.models import copying
from engine.models.shared import APPEAL, DRINKING_LEVERS, compared
from engine.ode.declare import horizon, rate, start
from engine.ode.model import OdeModel

_PRESETS = (
    Preset("England, ages 18 to 24", {}, "The thesis' estimates for binge drinking, with β = 0.4."),
    Preset(
        "With conformity",
        {"beta": 0.3, "D": 0.7},
        "Section 5.1 proposes this: copying the majority makes it tip.",
    ),
    Preset(
        "Uptake without contact",
        {"beta": 0.1, "alpha": 0.01, "a0": 0, "r0": 0},
        "Section 5.1 proposes this. It starts from nobody and never dies out, so R0 is not defined.",
    ),
    Preset(
        "Figure 2.1: the flows",
        {},
        "The three classes and the moves between them. The figure has no α.",
        {"tab": "flows"},
    ),
    Preset(
        "Figure 2.2: recovery ends it",
        {"mu": 0.25, "beta": 0.3, "rho": 0.8, "phi": 0.1, "gamma": 0.3},
        "R0 falls to 1 at γ = 0.550, and problem drinking dies out beyond it.",
        {"tab": "branches", "vary": "gamma"},
    ),
    Preset(
        "Figure 2.3: four rates of uptake",
        {"t_end": 150},
        "The step from β = 0.2 to 0.4 matters most: from 20% to 56%.",
        compared("beta", 0.2, 0.8, 4),
    ),
    Preset(
        "Figure 2.4: the slope against β",
        {},
        "The higher β is, the less an error in it matters.",
        {"tab": "sensitivity", "vary": "beta", "low": 0.156},
    ),
    Preset(
        "Figure 2.5: with and without recovery",
        {},
        "England's rate of full recovery is so low that removing it barely moves the equilibrium.",
        compared("gamma", 0, 0.00659),
    ),
)

MODEL = OdeModel(
    name="drinking",
    title="Treatment, relapse and recovery",
    source="Walters (2014), PhD thesis, Durham University, chapter 2; section 5.1 proposes D and α",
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
        rate(
            "alpha", "α", "uptake without contact", 0, top=0.05, unit="per year", group="Other ways to start"
        ),
        start("a", "problem drinkers", 0.137),
        start("r", "in treatment", 0.00874),
        horizon(50, unit="years"),
    ),
    definitions={"c": copying.FORMULA},
    flows=(
        Flow("s", "a", "beta * s * c", "copying"),
        Flow("s", "a", "alpha * s", "without contact"),
        Flow("a", "r", "phi * a", "treatment"),
        Flow("r", "a", "rho * r", "relapse"),
        Flow("r", "s", "gamma * r", "recovery"),
        Flow("a", "s", "mu * a", "turnover"),
        Flow("r", "s", "mu * r", "turnover"),
    ),
    equations=(
        r"\dot a = s\,[\beta\,c(a) + \alpha] + \rho r - (\varphi + \mu)a",
        r"\dot r = \varphi a - (\rho + \mu + \gamma)r",
        copying.LATEX + r", \qquad s = 1 - a - r",
    ),
    caution=copying.caution,
    presets=_PRESETS,
).declaring(
    *DRINKING_LEVERS,
    Lever("help-to-quit", "Help to quit", "gamma", "raises", "full recovery after treatment", 5, 20),
    APPEAL,
    Lever("less-temptation", "Less temptation", "alpha", "cuts", "uptake without contact"),
)
