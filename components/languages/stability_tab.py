"""The thesis' table 4.2 and figure 4.1, live."""

from components import parts
from components.figures.languages import energy_figure
from components.languages.screens import field_player
from components.languages.sentence import state_name
from components.languages.units import ONE, times
from components.model_page import Tab
from components.tree import Node, html
from components.view import View
from engine.languages import Stability, lowest_eigenvalue, reference_state, stability_under

_THESIS = {
    "empty": "a₁ > λ₁ or a₂ > dλ₁",
    "u-alone": "a₂ − a₁/b₁ > dλ₁",
    "v-alone": "a₁ + a₂/b₂ > λ₁",
    "coexisting-1": "never",
}


def _verdict(view: View, row: Stability) -> str:
    if row.growth is None:
        return "–"
    word = "stable" if row.growth < 0 else "unstable" if row.growth > 0 else "marginal"
    return f"{ONE.per(times(view)).text(row.growth, 4).replace(' 1/', '/')}, {word}"


def _table(view: View) -> Node:
    values = view.scenario.parameters
    chosen = values["boundary"]
    other = "zero-flux" if chosen == "held" else "held"
    rows, others = stability_under(values), stability_under({**values, "boundary": other})
    thesis = values["k"] == 0
    lines = [
        [
            state_name(row.name, rows),
            *(row.equilibrium.state.values() if row.equilibrium else "––"),
            "yes" if row.equilibrium else "no: needs a₂b₁ > a₁" if thesis else "no",
            html.Strong(_verdict(view, row)),
            _verdict(view, beside),
            *([_THESIS[row.name]] if thesis else []),
        ]
        for row, beside in zip(rows, others, strict=True)
    ]
    headers = ["Equilibrium", "u", "v", "Feasible", f"Growth rate, {chosen} edges", f"If they were {other}"]
    why = (
        "Zero-flux and periodic edges let a disturbance lift the whole domain evenly, which diffusion cannot "
        "oppose: λ₁ = 0. Held edges pin it to zero at the rim, so it leaks away at a rate of at least "
        f"λ₁ = {'2' * (values['dim'] - 1)}π²/L² = {lowest_eigenvalue({**values, 'boundary': 'held'}):.4g} "
        "(dλ₁ for v), and a small domain can keep a state that would otherwise be invaded. "
        "The thesis' verdicts are for held edges."
    )
    table = parts.table([*headers, *["Unstable if"] * thesis], lines, "Uniform equilibria")
    return parts.card(
        "stability", "Which even states can last?", table, html.P(why, className="aside"), width=6, height=3
    )


def _draw(view: View) -> list[Node]:
    scenario, time = view.scenario, times(view)
    name, centre = reference_state(scenario.parameters)
    u, v = centre.state.values()
    label = f"{state_name(name, stability_under(scenario.parameters))}, (ū, v̄) = ({u:.3g}, {v:.3g})"
    return [
        _table(view),
        field_player(
            view,
            "disturbance",
            "disturbance",
            f"The distance from {label}.",
            histories=False,
            rate=15,
            backfills=True,
            height=3,
        ),
        parts.plot(
            "energy",
            "Energy of the disturbance",
            energy_figure(time.title("time"), scenario["t_end"] * time.scale),
            f"(‖u − ū‖² + ψ‖v − v̄‖²)/2 over time, with ψ = {u / v if u and v else 1:.4g}, from {label}.",
            hint=f"From {label}",
            player="disturbance",
        ),
    ]


STABILITY = Tab("stability", "Stability", _draw)
