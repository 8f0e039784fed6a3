"""Controls, built from parameter declarations."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from components.parts import fold
from components.tree import Element, Node, html, widget
from components.view import OPTION, View
from engine import get_model
from engine.formatting import capital
from engine.links import field_name
from engine.parameters import Choice, Flag, Number, Parameter, Text, as_text, exact_number

NO_CONTROL = "no control"
"""The `group` of an option that only events set, such as the person being inspected."""

Marks = Iterable[tuple[float, str]]
_Shape = tuple[tuple[str, Any], ...]  # the properties of one kind of control


def control(
    parameter: Parameter,
    value: Any,
    *,
    name: str,
    error: str = "",
    hidden: bool = False,
    marks: Marks = (),
    event: str | None = None,
    id: str = "",
) -> Element:
    """One control. It changes the value called `name`, or else sends `event` with `control` and `value`."""
    shape: _Shape = (("kind", "text"),)
    if isinstance(parameter, Number):
        position = float(value if type(value) is float else exact_number(value) or 0)
        slider = parameter.slider and tuple(parameter.slider)
        shape = ("kind", "number"), ("slider", slider), ("position", position), ("marks", tuple(marks))
    elif isinstance(parameter, Choice):
        options = tuple([(as_text(key), text) for key, text in parameter.options.items()])
        shape = ("kind", "choice"), ("options", options)
    elif isinstance(parameter, Flag):
        shape = (("kind", "flag"),)
    words = _caption(parameter), parameter.symbol, parameter.unit
    id = id or control_id(name)
    return _control(id, name, *words, as_text(value), error, hidden, event, shape)


def control_id(name: str) -> str:
    return f"control-{name.replace('.', '-')}"


@lru_cache(maxsize=1024)
def _control(
    id: str,
    name: str,
    label: str,
    symbol: str,
    unit: str,
    value: str,
    error: str,
    hidden: bool,
    event: str | None,
    shape: _Shape,
) -> Element:
    """Kept, since a move changes one control in a page of them."""
    return widget(
        "Control",
        id=id,
        name=name,
        label=label,
        symbol=symbol,
        unit=unit,
        value=value,
        error=error,
        hidden=hidden,
        event=event,
        **dict(shape),
    )


def _caption(parameter: Parameter) -> str:
    if not parameter.symbol:
        return capital(parameter.label)
    # What the symbol has said already: x(0) is x at the start.
    words = parameter.label.removesuffix(" at the start" if parameter.symbol.endswith("(0)") else "")
    return "" if words == parameter.name.rpartition(".")[2] else words


def parameter_control(view: View, name: str, marks: Marks = ()) -> Node:
    parameter = view.scenario.declaration.parameter(name)
    if isinstance(parameter, Number) and parameter.slider and parameter.role == "conformity":
        # The slider reaches anticonformity, which the ranges that maps and sweeps start from leave out.
        parameter = replace(parameter, slider=(max(parameter.valid[0], -1), *parameter.slider[1:]))
    hidden = bool(parameter.applies and not parameter.applies(view.scenario.parameters))
    error = view.errors.get(field_name(name), "")
    return control(
        parameter, view.scenario[name], name=field_name(name), error=error, hidden=hidden, marks=marks
    )


def option_control(view: View, name: str, marks: Marks = ()) -> Node:
    option = view.declared[name]
    hidden = bool(option.applies and not option.applies(view.values))
    error = view.errors.get(OPTION + name, "")
    return control(option, view[name], name=OPTION + name, error=error, hidden=hidden, marks=marks)


def model_control(view: View) -> Node:
    """The choice between the page's models, if it has several."""
    titles = {name: get_model(name).title for name in view.page.models}
    titles.setdefault(view.scenario.model, view.scenario.declaration.title)  # one that is written as text
    if len(titles) < 2:
        return None
    choice = Choice(name="model", label="Model", default=next(iter(titles)), options=titles)
    return control(choice, view.scenario.model, name="model")


def parameter_controls(
    view: View, marks: Mapping[str, Marks] | None = None, among: Iterable[Parameter] | None = None
) -> list[Node]:
    """The main controls, then a fold for each other group. By default they are all the scenario's."""
    groups: dict[str, list[Node]] = {"": []}
    for parameter in view.scenario.declaration.parameters if among is None else among:
        if not isinstance(parameter, Text) and parameter.group != NO_CONTROL:
            each = parameter_control(view, parameter.name, (marks or {}).get(parameter.name, ()))
            groups.setdefault(parameter.group, []).append(each)
    return [*groups.pop(""), *(fold(title, *controls) for title, controls in groups.items())]


def button(
    label: Node,
    event: str | None = None,
    *,
    sets: Mapping[str, Any] | None = None,
    style: str = "",
    pressed: bool | None = None,
    disabled: bool = False,
    id: str | None = None,
    **fields: Any,
) -> Node:
    """Changes the values in `sets`, or sends `event` with `fields`. `style` can be primary or quiet."""
    named = {"id": id} if id else {}
    return widget(
        "Button",
        children=label,
        event=event,
        fields=fields,
        sets=sets,
        className=style,
        pressed=pressed,
        disabled=disabled,
        **named,
    )


def row(*contents: Node, id: str | None = None) -> Node:
    """Controls and buttons side by side."""
    return (
        html.Div(list(contents), id=id, className="row") if id else html.Div(list(contents), className="row")
    )


def upload(
    id: str, label: str, event: str, *, megabytes: int = 20, accept: str = "", area: bool = False
) -> Node:
    """Choose a file. Sends `event` with `filename` and a `token` for `components.events.uploaded`.

    With `area`, files can also be dropped and cells pasted.
    """
    return widget("Upload", id=id, label=label, event=event, megabytes=megabytes, accept=accept, area=area)


def poll(id: str, seconds: float, event: str = "poll") -> Node:
    """While this is on the page, the page is drawn again every so often."""
    return widget("Poll", id=id, seconds=seconds, event=event)
