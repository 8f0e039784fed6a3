"""The fields as they play, with a brush and a probe, beside the run in which everyone mixes."""

from collections.abc import Iterator, Sequence

import numpy as np

from components import parts, theme
from components.figures.courses import time_axis
from components.figures.headline import intervention_shapes
from components.figures.plot import Figure, Trace, axis, figure, line, streamed
from components.model_page import Tab
from components.space.layers import (
    PREFIX,
    WATCHED,
    layer_of,
    mixed_run,
    reading_of,
    space_model,
    space_player,
    stirred_run,
    total,
    usual_layer,
)
from components.space.painting import BRUSH, ERASE, OTHER_TOOLS, Canvas
from components.tree import Node
from components.view import View
from engine import Scenario
from engine.declaration import Feature
from engine.fields import MOST_LAYERS, ink, ink_range, read_strokes
from engine.formatting import significant
from engine.parameters import Choice, Number, Parameter

_SUM, _NOTHING, _EVERY = "+", "-", "*"  # no field can have these names
_PAINTS = "paint-"  # before a field's name, which could be that of another tool
_MOST_SQUARES = 4  # side by side


def _options(view: View) -> Iterator[Parameter]:
    scenario, model = view.scenario, space_model(view.scenario)
    usual = usual_layer(model)
    words = {name or _SUM: reading_of(model, name).words for name in (usual, *model.layers)}
    yield Choice(
        name="picture", label="Show", default=usual or _SUM, options=words, applies=lambda _: len(words) > 1
    )
    others = [name for name in model.fields if name != view["picture"]]
    on_a_line, beside = scenario["space.dim"] == 1, {_NOTHING: "nothing else"}
    # In a closed population of two who diffuse alike, one field is the other's negative.
    rates = {scenario[f"space.diffusion.{name}"] for name in model.fields}
    mirrored = len(model.layers) == 2 and len(rates) == 1 and model.base.has(Feature.COMPARTMENTS)
    if view["picture"] != _SUM and not mirrored:
        fit = 1 < len(others) < (MOST_LAYERS if on_a_line else _MOST_SQUARES)
        beside |= {_EVERY: "every other state"} if fit else {}
        beside |= {name: words[name] for name in model.layers if name != view["picture"]}
    paired = len(others) == 1 and others[0] in beside
    default = others[0] if paired else _EVERY if on_a_line and _EVERY in beside else _NOTHING
    yield Choice(
        name="beside", label="and", default=default, options=beside, applies=lambda _: len(beside) > 1
    )

    tools = {_PAINTS + name: f"paints {name}" for name in model.fields}
    first = next(_PAINTS + name for name in (*model.base.prevalence, *model.fields) if name in model.fields)
    yield Choice(name="tool", label="Dragging", default=first, options=tools | OTHER_TOOLS)
    low, high, level = ink_range(scenario, (view["tool"] if view["tool"] in tools else first)[len(_PAINTS) :])
    yield Number(
        name="ink",
        label="at",
        default=level,
        valid=(low, high),
        follows=("tool",),
        applies=lambda values: values["tool"] in tools,
    )
    yield BRUSH


def _shown(view: View) -> list[str]:
    first, beside = WATCHED if view["picture"] == _SUM else view["picture"], view["beside"]
    if beside == _EVERY:
        return list(dict.fromkeys([first, *space_model(view.scenario).fields]))
    return [first] if beside == _NOTHING else [first, beside]


def _levels(view: View) -> tuple[float | None, ...]:
    if view["tool"] == ERASE:
        return ink(view.scenario, None)
    return ink(view.scenario, view["tool"].removeprefix(_PAINTS), view["ink"])


_CANVAS = Canvas(PREFIX, read_strokes, _levels)


def series_name(name: str, place: str) -> str:
    return f"{name}_{place}" if name else f"watched.{place}"


def _over_time(scenario: Scenario, traces: Sequence[Trace], title: str, share: bool) -> Figure:
    times = time_axis(space_model(scenario).base, np.array([scenario.horizon]))
    shaded = intervention_shapes(scenario)
    return figure(traces, times, axis(title, share=share, rangemode="tozero", automargin=True), shapes=shaded)


def course_panel(scenario: Scenario, name: str, width: int = 3, height: int = 3) -> Node:
    model, traces = space_model(scenario), []
    reading = reading_of(model, name)
    summary = f"The mean of {reading.words} over space, as the animation reaches it."
    for words, result, dash in (
        ("everyone mixing", mixed_run(scenario), "dash"),
        ("this start, stirred", stirred_run(scenario), "dot"),
    ):
        if result:
            levels = total(model, name, result.series)
            traces.append(line(result.series["t"], levels, theme.MUTED, words, dash=dash, width=1.8))
            summary += f" With {words}, it goes from {reading.text(levels[0])} to {reading.text(levels[-1])}."
    traces.append(
        streamed(series_name(name, "mean"), layer_of(scenario, name).line, "mean in space", width=3)
    )
    drawn = _over_time(scenario, traces, reading.words, reading.is_share)
    return parts.plot("course", "Over time", drawn, summary, width=width, height=height, player="fields")


def _probe(scenario: Scenario, names: Sequence[str], width: int, height: int) -> Node:
    model, where = space_model(scenario), _CANVAS.probe_words(scenario, significant)
    layers = {name: layer_of(scenario, name) for name in names}
    traces = [streamed(series_name(name, "probe"), each.line, each.name) for name, each in layers.items()]
    listed = ", ".join(each.name for each in layers.values())
    share = all(reading_of(model, name).is_share for name in names)
    return parts.plot(
        "traces",
        "At the probe",
        _over_time(scenario, traces, listed if len(names) <= 2 else "level", share),
        f"The level of {listed} over time, at {where}.",
        width=width,
        height=height,
        hint=where,
        player="fields",
    )


def _draw(view: View) -> list[Node]:
    scenario, names, tool = view.scenario, _shown(view), view["tool"]
    model, painted = space_model(scenario), tool.removeprefix(_PAINTS)
    listed = "; ".join(reading_of(model, name).words for name in names)
    does = OTHER_TOOLS.get(tool, f"paints {painted}")
    # One square gets most of the screen's height, with the plots in a column beside it.
    alone = scenario["space.dim"] == 2 and len(names) == 1
    return [
        space_player(
            scenario,
            "fields",
            f"Over space, up to time {significant(scenario.horizon)}: {listed}. Dragging {does}.",
            names,
            probe=True,
            backfills=True,
            width=3 if alone else 4,
            height=5 if alone else 4,
            **_CANVAS.gestures(
                view, theme.MUTED if tool in OTHER_TOOLS else layer_of(scenario, painted).line
            ),
        ),
        course_panel(scenario, names[0], *((3, 3) if alone else (2, 4))),
        _probe(scenario, names, *((3, 3) if alone else (4, 2))),
        _CANVAS.card(scenario, *((3, 1) if alone else (2, 2))),
    ]


FIELDS = Tab("fields", "Fields", _draw, _options, _CANVAS.events)
