"""A page as plain data, which assets/page.js turns into React's elements."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol, TypeAlias, cast

import numpy as np
import orjson

from engine.arrays import Array

_SINGLE = np.finfo(np.float32)
_LEAST, _MOST, _EPSILON = float(_SINGLE.tiny), float(_SINGLE.max), float(_SINGLE.eps)
_WHOLE: dict[type, str] = {np.bool_: "u1", np.uint8: "u1", np.uint16: "u2"}
_UNSEEN = 1e-5  # of an array's span: a pixel, after a hundredfold zoom

Element: TypeAlias = dict[str, Any]
"""A `type` and its `props`. As in React, a type with a capital names a component, and any other a tag."""

Node: TypeAlias = "Element | str | float | Sequence[Node] | None"
"""Anything that a page can hold."""


class Part(Element):
    """An element with an id, which is sent only when the browser lacks it.

    It is encoded once, so one that is kept costs nothing to send again. Do not change one that is kept.
    """

    encoded: dict[str, Any] | None = None


def widget(kind: str, /, **props: Any) -> Element:
    """One of the components that the scripts in assets/ define, or a tag."""
    return Part(type=kind, props=props) if props.get("id") else {"type": kind, "props": props}


class _Tag(Protocol):
    def __call__(self, children: Node = None, **props: Any) -> Element: ...


class _Tags:
    def __getattr__(self, name: str) -> _Tag:
        tag = name.lower()

        def element(children: Node = None, **props: Any) -> Element:
            if children is not None:
                props["children"] = children
            return widget(tag, **props)

        setattr(self, name, element)
        return element


html = _Tags()
"""HTML's tags, spelt as in Dash: `html.Div(children, className="row")`."""


def widgets(node: Node, kind: str) -> Iterator[dict[str, Any]]:
    """The properties of each widget of a kind, in the order of the page."""
    if isinstance(node, list | tuple):
        for each in node:
            yield from widgets(each, kind)
    elif isinstance(node, dict):
        if node["type"] == kind:
            yield node["props"]
        yield from widgets(node["props"].get("children"), kind)


def to_json(value: Any) -> bytes:
    """JSON in which arrays are packed as Plotly reads them."""
    return orjson.dumps(value, plain_value)


def plain_value(value: Any) -> Any:
    """What stands in JSON for a value that orjson does not know."""
    if isinstance(value, np.ndarray):
        return _packed(value) if value.dtype.kind in "fiub" and value.size else value.tolist()
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return dict(value)
    for kind in (str, int, list):
        if isinstance(value, kind):
            return cast(Any, kind)(value)
    raise TypeError(f"A page cannot hold a {type(value).__name__}.")


def _packed(values: Array) -> dict[str, str]:
    kind = _WHOLE.get(values.dtype.type) or ("f4" if _fits_single_precision(values) else "f8")
    packed = {"dtype": kind, "bdata": base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()}
    return packed | {"shape": ",".join(map(str, values.shape))} if values.ndim > 1 else packed


def _fits_single_precision(values: Array) -> bool:
    """Whether half the bytes would draw the same picture. Times far from 0, for one, would not."""
    if values.dtype.kind != "f":
        return False
    known = values[np.isfinite(values)]
    if not known.size:
        return True
    low, high = float(known[known.argmin()]), float(known[known.argmax()])
    largest = max(-low, high)
    if largest > _MOST or largest * _EPSILON > _UNSEEN * (high - low):
        return False
    if low < _LEAST and np.count_nonzero(known[np.abs(known) < _LEAST]):
        return False
    if known[0] != low or known[-1] != high:
        return True
    # A zoom can part any two times, however close.
    single = known.astype(np.float32)
    return bool(np.count_nonzero(known[1:] <= known[:-1]) or not np.count_nonzero(single[1:] == single[:-1]))
