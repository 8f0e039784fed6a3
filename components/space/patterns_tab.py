"""Growth against wavenumber at each uniform equilibrium, and a run that shows any Turing pattern."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from components import parts
from components.controls import button
from components.events import Event
from components.figures.fields import dispersion_figure
from components.figures.readings import quantities
from components.model_page import Tab
from components.ode.portrait_panel import starts_at
from components.space.layers import space_model, space_player
from components.tree import Node, html
from components.view import View
from engine import InputError, Scenario
from engine.declaration import Preset
from engine.fields import Dispersion, dispersion, grid_of
from engine.formatting import round_top, significant
from engine.ode import CONTINUUM
from engine.parameters import Choice, Parameter

_MOST_DOTS, _MOST_CURVES, _MOST_ROWS, _MOST_NAMED_STATES = 250, 5, 12, 3
_E_FOLDS = 15  # take noise of 1% to its full height, with time left for the pattern to settle
_PAST_ONSET = 3  # times the critical ratio, so that the pattern is quick and clear
_ONE_STATE = (
    "A Turing pattern needs two states, one that feeds itself and one that checks it. This model has one."
)
_ROUND_OFF = 1e-9  # of the axis
_DEPTH = 3  # times the highest growth: short waves fade so fast that they would flatten the rest


def _name(scenario: Scenario, row: Dispersion) -> str:
    readings, state = quantities(space_model(scenario).base), row.equilibrium.state
    named = [f"{name} = {readings[name].text(float(f'{level:.4g}'))}" for name, level in state.items()]
    return ", ".join(named[:_MOST_NAMED_STATES]) + ", …" * (len(named) > _MOST_NAMED_STATES)


def _rows(scenario: Scenario) -> list[Dispersion]:
    """Any with a Turing instability, then any that could have one, then the other stable ones."""
    return sorted(
        dispersion(scenario), key=lambda x: (not x.equilibrium.turing, not x.onset, not x.equilibrium.stable)
    )


def _options(view: View) -> Iterator[Parameter]:
    rows = _rows(view.scenario)[:_MOST_ROWS]
    if len(rows) > 1:
        names = {number: _name(view.scenario, row) for number, row in enumerate(rows, 1)}
        yield Choice(name="about", label="Disturb", default=1, options=names)


def _growth(scenario: Scenario, chosen: Dispersion, rows: list[Dispersion]) -> Node:
    waves, drawn = chosen.wavenumbers, [chosen, *(row for row in rows if row is not chosen)][:_MOST_CURVES]
    modes = grid_of(scenario).allowed_wavenumbers(waves[-1], _MOST_DOTS)
    highest, lowest = max(float(row.growth.max()) for row in drawn), float(chosen.growth.min())
    depth = max(_DEPTH * abs(highest), -1.1 * float(chosen.growth[0]), -float(chosen.growth[len(waves) // 2]))
    low = -round_top(min(-lowest, depth) if lowest < 0 < depth else abs(lowest))
    growth = np.interp(modes, waves, chosen.growth)
    # A conserved sum has a mode that neither grows nor fades.
    marked = (growth >= low) & (np.abs(growth) > _ROUND_OFF * -low)
    chart = dispersion_figure(
        waves,
        [(_name(scenario, row), row.growth) for row in drawn],
        (modes[marked], growth[marked]),
        ("wavenumber, 2π/wavelength", "growth rate"),
        (low, round_top(max(1.1 * highest, -0.2 * low))),
    )
    summary = f"At {_name(scenario, chosen)}: {_verdict(chosen)}."
    return parts.plot("dispersion", "Which ripples grow?", chart, summary, height=4)


def _verdict(row: Dispersion) -> str:
    if mode := row.equilibrium.turing:
        wavelength, growth = significant(mode.wavelength, 3), significant(mode.growth, 3)
        return f"Turing instability: ripples {wavelength} long grow fastest, at a rate of {growth}"
    if row.equilibrium.kind == CONTINUUM:
        return "one of a continuum of resting states"
    if not row.equilibrium.stable:
        return "not stable even where everyone mixes"
    if row.onset:
        faster, slower, ratio = row.onset
        return (
            f"every ripple fades, until {faster} diffuses {significant(ratio, 3)} times as fast as {slower}"
        )
    return "every ripple fades"


def _suggested(scenario: Scenario) -> Preset | None:
    """The pattern that the engine found by trying faster diffusion, if it forms at these values too."""
    for preset in space_model(scenario).presets:
        if preset.values.get("space.start") == "noise" and any(
            row.equilibrium.turing for row in dispersion(scenario.replace(**_diffusion_of(preset)))
        ):
            return preset
    return None


def _diffusion_of(preset: Preset) -> dict[str, object]:
    return {name: value for name, value in preset.values.items() if name.startswith("space.diffusion")}


def _with_a_pattern(scenario: Scenario, row: Dispersion | None) -> Scenario:
    """The scenario, with faster diffusion if a pattern needs it."""
    if row and row.equilibrium.turing:
        return scenario
    if row and row.onset:
        faster, slower, ratio = row.onset
        slow = scenario[f"space.diffusion.{slower}"] or 1
        rates = {slower: slow, faster: float(f"{round_top(_PAST_ONSET * ratio) * slow:.6g}")}
        return scenario.replace(**{f"space.diffusion.{name}": rate for name, rate in rates.items()})
    preset = _suggested(scenario)
    return scenario.replace(**_diffusion_of(preset)) if preset else scenario


def _grow_pattern(view: View, event: Event) -> View:
    """Start from noise about the equilibrium, with room and time for its pattern."""
    rows, number = _rows(view.scenario), event.whole("row")
    asked = rows[number] if 0 <= number < len(rows) else None
    scenario = _with_a_pattern(view.scenario, asked)
    found = [row.equilibrium for row in _rows(scenario) if row.equilibrium.turing]
    same = [each for each in found if asked and each.state == asked.equilibrium.state]
    equilibrium = next(iter(same or found), None)
    if equilibrium is None or equilibrium.turing is None:
        raise InputError("No equilibrium has a Turing instability at these values.")
    model, mixed = space_model(scenario), scenario.in_setting("")
    mixed = mixed.replace(**starts_at(mixed, np.array([equilibrium.state[x] for x in model.base.states])))
    with suppress(InputError):  # it is already as long as a run can be
        needed = float(f"{round_top(_E_FOLDS / equilibrium.turing.growth):.3g}")
        mixed = mixed.replace(**{model.horizon: max(scenario.horizon, needed)})
    # The length and the grid take the defaults that suit the pattern.
    kept = {name: value for name, value in scenario.parameters.items() if name.startswith("space.diffusion")}
    values = {**mixed.parameters, **kept, "space.dim": scenario["space.dim"], "space.start": "noise"}
    return view.with_scenario(scenario.with_values(values))


def _why_none(scenario: Scenario) -> str:
    model = space_model(scenario)
    if len(model.fields) == 1:
        return _ONE_STATE
    if len({scenario[f"space.diffusion.{name}"] for name in model.fields}) == 1:
        return "While every state diffuses alike, no stable state can break into a Turing pattern."
    return ""


def _table(scenario: Scenario, rows: list[Dispersion]) -> Node:
    def line(number: int, row: Dispersion) -> list[Node]:
        turing = row.equilibrium.turing
        label = f"Let {row.onset[0]} spread faster" if row.onset and not turing else "Grow the pattern"
        action = button(label, "grow-pattern", style="primary" if turing else "", row=number)
        verdict = html.Strong(_verdict(row)) if turing else _verdict(row)
        return [_name(scenario, row), verdict, action if turing or row.onset else None]

    lines = [line(*each) for each in enumerate(rows[:_MOST_ROWS])]
    columns = 3 if any(each[2] is not None for each in lines) else 2
    headers = ["Equilibrium", "Small disturbances", "Try it"][:columns]
    return parts.table(headers, [each[:columns] for each in lines], "Uniform equilibria")


def _draw(view: View) -> list[Node]:
    scenario, model, rows = view.scenario, space_model(view.scenario), _rows(view.scenario)
    warnings = parts.own_warnings(view, model.equilibrium_warnings(scenario))
    if not rows:
        none = html.P("No equilibrium was found at these values, so there is no even state to disturb.")
        return [parts.card("turing", "No Turing instability", none, *warnings, width=6, height=1)]
    chosen, unstable = rows[view["about"] - 1 if len(rows) > 1 else 0], bool(rows[0].equilibrium.turing)
    said: list[Node] = [] if unstable else [_why_none(scenario)]
    if not unstable and not rows[0].onset and _suggested(scenario):
        said += [" ", button("Try unequal diffusion", "grow-pattern", row=-1)]
    more = f"Another {len(rows) - _MOST_ROWS:,} are not listed." * (len(rows) > _MOST_ROWS)
    return [
        _growth(scenario, chosen, rows),
        space_player(
            scenario,
            "pattern",
            f"The scenario's own run, showing {model.subject}.",
            height=4,
            backfills=scenario["space.dim"] == 1,
        ),
        parts.card(
            "turing",
            "Turing instability" if unstable else "No Turing instability",
            html.P(said) if any(said) else None,
            _table(scenario, rows),
            html.P(more, className="aside") if more else None,
            *warnings,
            width=6,
            height=2,
        ),
    ]


PATTERNS = Tab("patterns", "Patterns", _draw, _options, {"grow-pattern": _grow_pattern})
