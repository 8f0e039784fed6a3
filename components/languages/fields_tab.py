"""The fields as they play, with a brush and a probe, beside the uniform system's phase portrait."""

from collections.abc import Iterator

import engine
from components import parts, theme
from components.controls import NO_CONTROL
from components.figures.languages import traces_figure
from components.languages.screens import field_player
from components.languages.units import lengths, times
from components.model_page import Tab
from components.ode.portrait_panel import PORTRAIT_EVENTS, portrait_options, portrait_panel
from components.space.painting import BRUSH, ERASE, OTHER_TOOLS, Canvas
from components.tree import Node
from components.view import View
from engine.languages import DENSEST, unpack_strokes
from engine.parameters import Choice, Number, Parameter

_TOOLS = {"v": "paints v", "u": "paints u", **OTHER_TOOLS}
_INKS = {"u": theme.SPREADING, "v": theme.RESISTING}
_PICTURES = {"fields": "u and v", "share": "v's share", "all": "all three"}


def _options(view: View) -> Iterator[Parameter]:
    yield Choice(name="picture", label="Show", default="fields", options=_PICTURES)
    yield Choice(name="tool", label="Dragging", default="v", options=_TOOLS)
    highest = max(each.state.get(view["tool"], 0) for each in engine.equilibria(view.scenario))
    yield Number(
        name="ink",
        label="at density",
        default=min(float(f"{highest:.2g}") or 1, DENSEST),
        valid=(0, DENSEST),
        follows=("tool",),
        applies=lambda values: values["tool"] in ("u", "v"),
    )
    yield BRUSH
    yield from portrait_options(view, NO_CONTROL)


def _levels(view: View) -> tuple[float | None, ...]:
    return tuple(0 if view["tool"] == ERASE else view["ink"] if view["tool"] == x else None for x in "uv")


_CANVAS = Canvas("", lambda scenario: unpack_strokes(scenario["paint"]), _levels)


def _draw(view: View) -> list[Node]:
    scenario, tool, time = view.scenario, view["tool"], times(view)
    where = _CANVAS.probe_words(scenario, lengths(view).text)
    return [
        field_player(
            view,
            "fields",
            view["picture"],
            f"Speakers over space, up to time {time.text(scenario['t_end'])}. Dragging {_TOOLS[tool]}.",
            probe=True,
            backfills=True,
            width=4,
            height=4,
            **_CANVAS.gestures(view, _INKS.get(tool, theme.MUTED)),
        ),
        portrait_panel(view, width=2, height=4),
        parts.plot(
            "traces",
            "Over time",
            traces_figure(time.title("time"), scenario["t_end"] * time.scale),
            f"Each language's density at the probe, at {where}, and its mean over the domain.",
            width=4,
            height=2,
            hint=f"The probe is at {where}",
            player="fields",
        ),
        _CANVAS.card(scenario),
    ]


FIELDS = Tab("fields", "Fields", _draw, _options, {**_CANVAS.events, **PORTRAIT_EVENTS})
