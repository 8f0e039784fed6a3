"""A habit that is taken up by conformist copying: a' = s(βc(a) + α) − ρa[1 − σ + σs(1 + D_quit(2s − 1)a)]."""

from engine.ode import copying, presets
from engine.ode.declare import fraction, horizon, rate, start
from engine.ode.model import Flow, OdeModel

_MORE = "Other ways to start and quit"

MODEL = OdeModel(
    name="conformity",
    title="Conformist copying of a habit",
    page="/conformity",
    source="Walters & Kendal (2013), Theoretical Population Biology 90: 56–63; Walters (2014), chapter 3",
    states={"a": "with the habit"},
    rest=("s", "without the habit"),
    prevalence=("a",),
    main_rates=("beta", "rho"),
    parameters=(
        rate("beta", "β", "uptake by copying", 0.45),
        rate("rho", "ρ", "quitting plus turnover", 0.25),
        *copying.parameters(0.7),
        rate("alpha", "α", "uptake without contact", 0, top=0.05, group=_MORE),
        fraction("sigma", "σ", "share of quitting that is copied", 0, group=_MORE),
        fraction("D_quit", "Dq", "conformity in quitting", 0, group=_MORE),
        start("a", "share with the habit", 0.3),
        horizon(100),
    ),
    definitions={"c": copying.FORMULA},
    flows=(
        Flow("s", "a", "beta * s * c", "copying"),
        Flow("s", "a", "alpha * s", "without contact"),
        Flow("a", "s", "rho * (1 - sigma) * a", "quitting and turnover"),
        Flow("a", "s", "rho * sigma * a * s * (1 + D_quit * (2*s - 1) * a)", "copied quitting"),
    ),
    equations=(
        r"\dot a = s\,[\beta\,c(a) + \alpha]"
        r" - \rho a\,[1 - \sigma + \sigma s\,(1 + D_\mathrm{quit}(2s - 1)a)]",
        copying.LATEX + r", \qquad s = 1 - a",
    ),
    caution=copying.caution,
    presets=presets.CONFORMITY,
)
