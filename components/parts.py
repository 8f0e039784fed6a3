"""The pieces that pages are built from. Text given to any of them stays text."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from components.figures.plot import Figure
from components.tree import Node, html, widget
from components.view import View
from engine import CatchonError
from engine.formatting import significant
from engine.model import model_of


def size(width: int, height: int) -> str:
    """The classes of a panel that covers so many sixths of the grid's width and of the screen's height."""
    return f"panel w{width} h{height}"


def panels(*contents: Node, id: str = "panels") -> Node:
    return html.Div(list(contents), id=id, className="panels")


def plot(
    id: str,
    title: str,
    figure: Figure,
    summary: str,
    *,
    width: int = 3,
    height: int = 3,
    moves: tuple[str | None, str | None] | None = None,
    event: str | None = None,
    hint: str = "",
    player: str | None = None,
    button: tuple[str, Mapping[str, Any]] | None = None,
) -> Node:
    """A figure with its title and a text summary of what it shows now.

    A click sets the controls named in `moves` to its x and y, or sends `event` with `x`, `y` and, on a
    point, `curve`, `point` and `data` (its customdata). With `player`, time is on the x axis and a playhead
    follows that player. A `button` beside the title has a label and the values that it sets. A figure that is
    `waiting` leaves the last one on show, dimmed.
    """
    return widget(
        "Plot",
        id=id,
        title=title,
        figure=figure,
        summary=summary,
        className=size(width, height),
        moves=moves,
        event=event,
        hint=hint,
        player=player,
        button=button,
    )


def card(id: str, title: str, *contents: Node, width: int = 3, height: int = 3) -> Node:
    """A panel of text, tables or controls. It grows to fit them."""
    body = html.Div(list(contents), id=f"{id}-body", className="card-body")
    return html.Section([html.H2(title), body], id=id, className=f"card {size(width, height)}")


def table(headers: Sequence[Node], rows: Iterable[Sequence[Node]], label: str) -> Node:
    """`label` names the table for screen readers. Numbers show four significant figures."""
    head = html.Thead(html.Tr([html.Th(header, scope="col") for header in headers]))
    body = html.Tbody([html.Tr([html.Td(_cell(cell)) for cell in row]) for row in rows])
    return html.Div(
        html.Table([head, body]), className="table", tabIndex=0, role="group", **aria(label=label)
    )


def _cell(value: Node) -> Node:
    if isinstance(value, float):
        return significant(value)
    return f"{value:,}" if isinstance(value, int) and not isinstance(value, bool) else value


def figures(*pairs: tuple[str, str]) -> Node:
    """A row of headline values, each with its label."""
    return html.Dl(
        [html.Div([html.Dt(label), html.Dd(value)]) for label, value in pairs], className="figures"
    )


def notice(text: Node, kind: str = "warning") -> Node:
    """`kind` is note, warning or error."""
    return html.P(text, className=f"notice {kind}", role="alert" if kind == "error" else "note")


def own_warnings(view: View, warnings: Iterable[str]) -> list[Node]:
    """An analysis' warnings, less the model's cautions, which stand at the top of the page."""
    shown = model_of(view.scenario).cautions(view.scenario)
    return [notice(text) for text in warnings if text not in shown]


def fold(title: str, *contents: Node, open: bool = False) -> Node:
    return html.Details([html.Summary(title), *contents], className="fold", open=open)


def equations(lines: Iterable[str], id: str = "equation-lines") -> Node:
    """Displayed LaTeX. Users' text must come through `typeset`."""
    return widget("Equations", id=id, lines=list(lines), children=widget("MathJaxLoader"))


def guarded(view: View, draw: Callable[[View], Node]) -> Node:
    """Draw a part, or say why not in its place, so that the controls around it stay."""
    try:
        return draw(view)
    except CatchonError as error:
        if view.strict:
            raise
        return notice(str(error), "error")


def aria(**attributes: str) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in attributes.items()}
