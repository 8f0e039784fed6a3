"""Two languages competing for speakers: x' = c[S(1 − x)x^V − (1 − S)x(1 − x)^V]."""

from dataclasses import replace

from engine.declaration import Lever, Preset
from engine.equations.definition import Flow
from engine.ode.declare import fraction, horizon, rate, start
from engine.ode.model import OdeModel
from engine.parameters import Number

MODEL = OdeModel(
    name="language-shift",
    title="Language shift without space",
    page="/languages",
    source="Abrams & Strogatz (2003), as described in Walters (2014), PhD thesis, Durham University, "
    "chapter 4",
    subject="the language",
    states={"x": "speakers"},
    rest=("y", "speakers of the rival"),
    prevalence=("x",),
    main_rates=("status", "c"),
    has_r0=False,
    goal="higher",
    prevalence_label="share who speak it",
    parameters=(
        replace(
            fraction("status", "S", "status of the language", 0.35),
            plain_label="status of the language (0.5 is equal standing)",
        ),
        Number(
            name="volatility",
            symbol="V",
            label="pull of the majority",
            default=1.31,
            valid=(0, 10),
            bounds="(]",
            slider=(0.1, 3, 0.01),
            lever=True,
        ),
        rate("c", "c", "rate of switching", 0.2),
        start("x", "share of speakers", 0.5),
        horizon(100),
    ),
    flows=(
        Flow("y", "x", "c * status * y * x**volatility", "adopting"),
        Flow("x", "y", "c * (1 - status) * x * y**volatility", "abandoning"),
    ),
    equations=(r"\dot x = c\,[S(1 - x)\,x^V - (1 - S)\,x\,(1 - x)^V]",),
    presets=(
        Preset("One language wins", {}, "With V above 1, the two languages cannot both last."),
        Preset("Raised status", {"status": 0.55}, "Status moves the tipping point below the start."),
        Preset("Both last", {"volatility": 0.5}, "With V below 1, a rare language gains speakers."),
    ),
).declaring(Lever("status", "Promotion", "status", "raises", "the language's status", 0.6, 4))
