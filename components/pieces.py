"""Cuts a page into pieces, so that an answer carries only those that the browser lacks.

A piece is an element with an id, or a figure's layout, one of its traces, or a long array in either. Where
one stood, its owner holds `{"$piece": key}`. assets/page.js puts them together again.
"""

import base64
import hashlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import orjson

from components.tree import Element, Part, plain_value

_SHORT = 8  # values, up to which an array is smaller in its trace than as a piece


class Piece(NamedTuple):
    digest: str
    value: object
    """An array is packed only if it is sent."""


def changes(page: Element, held: Mapping[str, str]) -> dict[str, Any]:
    """What a browser that holds pieces with these digests must add or replace, and which it must drop."""
    assert isinstance(page, Part)
    pieces = _pieces_of(page)
    lacking = {key: piece for key, piece in pieces.items() if held.get(key) != piece.digest}
    return {
        "updates": [(key, piece.value) for key, piece in lacking.items()],
        "digests": {key: piece.digest for key, piece in lacking.items()},
        "gone": [key for key in held if key not in pieces],
    }


def _pieces_of(part: Part) -> dict[str, Piece]:
    if part.encoded is not None:
        return part.encoded
    key, props = part["props"]["id"], part["props"]
    pieces = {key: Piece("", None)}  # holds its place, so that pieces are in the order of the page
    parts: list[Part] = []

    def inner(value: object) -> object:
        if not isinstance(value, Part):
            return plain_value(value)
        parts.append(value)
        return {"$piece": value["props"]["id"]}

    if figure := props.get("figure"):
        traces = [_set_apart(each, f"{key}/{order}", pieces) for order, each in enumerate(figure["data"])]
        layout = _set_apart(figure["layout"], f"{key}/layout", pieces)
        props = {**props, "figure": {**figure, "data": traces, "layout": layout}}
    element = {"type": part["type"], "props": props}
    pieces[key] = _piece(orjson.dumps(element, inner, orjson.OPT_PASSTHROUGH_SUBCLASS))
    for inside in map(_pieces_of, parts):
        if not pieces.keys().isdisjoint(inside):  # one would be shown in place of the other
            raise ValueError(f"Two parts of a page have the id {min(pieces.keys() & inside.keys())}.")
        pieces.update(inside)
    part.encoded = pieces
    return pieces


def _set_apart(value: Mapping[str, Any], key: str, pieces: dict[str, Piece]) -> dict[str, str]:
    """Add a trace or a layout to the pieces, and each of its long arrays too."""
    before = len(pieces)

    def inner(value: object) -> object:
        if not isinstance(value, np.ndarray) or value.dtype.kind not in "fiub":
            return plain_value(value)
        if value.size <= _SHORT:
            return (1 * value).tolist()  # Plotly takes no true or false for a number
        name = f"{key}/{len(pieces) - before}"
        pieces[name] = Piece(_digest(f"{value.dtype.str}{value.shape}".encode() + value.tobytes()), value)
        return {"$piece": name}

    pieces[key] = _piece(orjson.dumps(value, inner))
    return {"$piece": key}


def _piece(text: bytes) -> Piece:
    return Piece(_digest(text), orjson.Fragment(text))


def _digest(content: bytes) -> str:
    """Only two versions of one piece are ever compared, so 48 bits are plenty."""
    return base64.b64encode(hashlib.sha1(content, usedforsecurity=False).digest()[:6]).decode()
