"""Sends the browser only the parts of a page that differ from what it holds.

A part is a component with an id. Its digest covers its own properties and the outline of the parts inside it.
"""

import base64
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias, TypedDict, cast

import dash
import numpy as np
import orjson
from dash.development.base_component import Component

from engine.arrays import Array

_SINGLE = np.finfo(np.float32)
_UNSEEN = 1e-5  # of an array's span: a pixel, after a hundredfold zoom


class Widget(TypedDict):
    """A component that a script in assets/ defines, as the JSON that Dash sends."""

    namespace: str
    type: str
    props: dict[str, Any]


Node: TypeAlias = "Component | Widget | str | float | Sequence[Node] | None"
"""A part of a page."""


class _Tag(Protocol):
    def __call__(self, children: Node = None, **props: Any) -> Component: ...


class _Tags(Protocol):
    def __getattr__(self, name: str) -> _Tag: ...


html = cast(_Tags, dash.html)
"""Dash's tags. `parts` flattens nested lists and passes widgets on, so their children can be any Node."""


def widget(kind: str, /, **props: Any) -> Widget:
    """One of the Dash components that the scripts in assets/ define."""
    return {"namespace": "catchon", "type": kind, "props": props}


def widgets(node: Node, kind: str) -> Iterator[dict[str, Any]]:
    """The properties of each widget of a kind, in the order of the page."""
    if isinstance(node, list | tuple):
        for each in node:
            yield from widgets(each, kind)
    elif isinstance(node, Component):
        yield from widgets(getattr(node, "children", None), kind)
    elif isinstance(node, dict):
        if node["type"] == kind:
            yield node["props"]
        yield from widgets(node["props"].get("children"), kind)


@dataclass
class Part:
    id: str
    props: dict[str, Any] = field(default_factory=dict)
    digest: str = ""
    inner: list["Part"] = field(default_factory=list)

    def digests(self) -> dict[str, str]:
        return {self.id: self.digest} | {
            key: value for each in self.inner for key, value in each.digests().items()
        }

    def updates(self, held: Mapping[str, str]) -> list[tuple[str, dict[str, Any]]]:
        if held.get(self.id) != self.digest:
            return [(self.id, self.props)]
        return [update for each in self.inner for update in each.updates(held)]


def parts(root: Component, prefix: str = "") -> Part:
    """A page as parts. Addresses that start with a slash get the prefix under which the site is served."""
    outside = Part("")
    _walk(root, outside, prefix)
    return outside.inner[0]


def _walk(node: Node, owner: Part, prefix: str) -> tuple[Any, Any]:
    """The node as JSON, and its outline."""
    if isinstance(node, list | tuple):
        walked = [_walk(each, owner, prefix) for each in _flat(node)]
        return [whole for whole, _ in walked], [outline for _, outline in walked]
    plain = node.to_plotly_json() if isinstance(node, Component) else node
    if not isinstance(plain, dict):
        return plain, plain
    given = plain["props"]
    part = Part(given["id"]) if given.get("id") else owner
    props = {name: _encoded(name, value, prefix) for name, value in given.items() if name != "children"}
    outline = dict(props)
    if "children" in given:
        props["children"], outline["children"] = _walk(given["children"], part, prefix)
    whole = {**plain, "props": props}
    if part is owner:
        return whole, [plain["type"], outline]
    part.props, part.digest = props, hashlib.sha1(to_json(outline), usedforsecurity=False).hexdigest()[:12]
    owner.inner.append(part)
    # An update cannot take a property away, so the names belong to the outline.
    return whole, [plain["type"], part.id, list(props)]


def _flat(nodes: list[Node] | tuple[Node, ...]) -> Iterator[Node]:
    for node in nodes:
        if isinstance(node, list | tuple):
            yield from _flat(node)
        else:
            yield node


def _encoded(name: str, value: Any, prefix: str) -> Any:
    if name in ("href", "src") and isinstance(value, str) and value.startswith("/"):
        return prefix + value
    return orjson.Fragment(to_json(value)) if name == "figure" else value


def to_json(value: Any) -> bytes:
    """JSON in which arrays are packed as Plotly reads them."""
    return orjson.dumps(value, default=_plain)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return dict(value)
    if not isinstance(value, np.ndarray):
        raise TypeError(f"A page cannot hold a {type(value).__name__}.")
    if value.dtype.kind not in "fiub" or not value.size:
        return value.tolist()
    kind = "u1" if value.dtype in (np.uint8, np.bool_) else "f4" if _fits_single_precision(value) else "f8"
    packed = base64.b64encode(value.astype(f"<{kind}").tobytes()).decode()
    return {"dtype": kind, "bdata": packed, "shape": ",".join(map(str, value.shape))}


def _fits_single_precision(values: Array) -> bool:
    """Whether half the bytes would draw the same picture. Times far from 0, for one, would not."""
    if values.dtype.kind != "f":
        return False
    known = values[np.isfinite(values)]
    sizes = np.abs(known[known != 0])
    if not sizes.size:
        return True
    if sizes.min() < _SINGLE.tiny or sizes.max() > _SINGLE.max:
        return False
    if sizes.max() * _SINGLE.eps > _UNSEEN * np.ptp(known):
        return False
    # A zoom can part any two times, however close.
    return not (np.all(known[1:] > known[:-1]) and np.any(np.diff(known.astype(np.float32)) == 0))
