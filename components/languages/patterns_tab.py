"""Growth rate against wavenumber, and Turing instabilities."""

import math
from collections.abc import Iterator

import numpy as np

from components import parts
from components.controls import Marks
from components.figures.fields import dispersion_figure
from components.languages.screens import field_player
from components.languages.sentence import state_name
from components.languages.units import ONE, lengths, times
from components.model_page import Tab
from components.tree import Node, html
from components.view import View
from engine.formatting import round_top
from engine.languages import (
    Stability,
    allowed_wavenumbers,
    growth_rates,
    is_sink,
    jacobian_at,
    reference_state,
    stability,
)
from engine.parameters import Choice, Parameter

_MOST_DOTS = 250


def turing_marks(view: View) -> dict[str, Marks]:
    """Where patterns begin, on the slider for d."""
    if "d" not in view.scenario.parameters:
        return {}
    return {"d": [(row.turing.critical_d, "Turing") for row in stability(view.scenario) if row.turing]}


def _options(view: View) -> Iterator[Parameter]:
    rows = stability(view.scenario)
    names = {row.name: state_name(row.name, rows) for row in rows if row.equilibrium}
    usual = next((row.name for row in rows if row.turing), reference_state(view.scenario.parameters)[0])
    yield Choice(name="about", label="Disturb", default=usual, options=names)


def _dispersion(view: View, row: Stability) -> Node:
    assert row.equilibrium
    values, pace, waves = view.scenario.parameters, ONE.per(times(view)), ONE.per(lengths(view))
    jacobian, d = jacobian_at(row.equilibrium, values), values["d"]
    size = max(abs(each) for each in row.equilibrium.eigenvalues) or 1.0
    reach = 2.5 * 2 * math.pi / row.turing.wavelength if row.turing else math.sqrt(size)
    reach = round_top(max(reach, 1.1 * (row.wavenumber or 0)))
    wavenumbers, modes = np.linspace(0, reach, 241), allowed_wavenumbers(values, reach, _MOST_DOTS)
    compared = {f"d = {d:g}": d}
    if row.turing:
        compared[f"critical d = {row.turing.critical_d:.5g}"] = row.turing.critical_d
    curves = [
        (name, growth_rates(jacobian, each, wavenumbers) * pace.scale) for name, each in compared.items()
    ]
    rates = curves[0][1]
    low, high = -round_top(-rates.min()), round_top(max(1.1 * rates.max(), -0.2 * rates.min()))
    chart = dispersion_figure(
        wavenumbers * waves.scale,
        curves,
        (modes * waves.scale, growth_rates(jacobian, d, modes) * pace.scale),
        (waves.title("wavenumber, 2π/wavelength"), pace.title("growth rate")),
        (low, high),
    )
    summary = (
        f"Among the modes that fit, the highest growth rate is {pace.text(row.growth or 0)}, "
        f"at wavenumber {waves.text(row.wavenumber or 0)}."
    )
    return parts.plot("dispersion", "Which ripples grow?", chart, summary, height=4)


def _turing(view: View, row: Stability) -> Node:
    assert row.equilibrium
    scenario, length = view.scenario, lengths(view)
    if not row.turing:
        why = "u does not promote itself here, so no d can make a pattern from this state."
        if not is_sink(row.equilibrium):
            why = "This state is not stable even to an even disturbance."
        elif scenario["k"] == 0:
            why = "Without conformity neither language promotes itself, so no d can make a pattern."
        return parts.card("turing", "No Turing instability", html.P(why), width=6, height=2)
    facts = [
        ("critical d", f"{row.turing.critical_d:.5g}"),
        ("wavelength at the critical d", length.text(row.turing.wavelength, 4)),
    ]
    title, why = "No Turing instability at this d", "Raise d past the critical value, and ripples will grow."
    if row.wavenumber and (row.growth or 0) > 0:
        facts.append(("fastest-growing wavelength now", length.text(2 * math.pi / row.wavenumber, 4)))
        title = "Turing instability"
        why = "Conformity makes u promote itself locally, while v, on which it feeds, is drained from afar."
    elif scenario["d"] > row.turing.critical_d:
        title, why = (
            "A Turing instability, but no room for it",
            "No growing ripple fits. Lengthen the domain.",
        )
    return parts.card("turing", title, parts.figures(*facts), html.P(why), width=6, height=2)


def _draw(view: View) -> list[Node]:
    row = next(row for row in stability(view.scenario) if row.name == view["about"])
    return [
        _dispersion(view, row),
        field_player(
            view,
            "pattern",
            "u",
            "The dominant language in the scenario's own run.",
            height=4,
            backfills=view.scenario["dim"] == 1,
        ),
        _turing(view, row),
    ]


PATTERNS = Tab("patterns", "Patterns", _draw, _options)
