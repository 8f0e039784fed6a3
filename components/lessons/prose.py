"""A lesson's Markdown as part of a page. Only the elements named here are made, so its text stays text."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from markdown_it.tree import SyntaxTreeNode

from components.controls import button
from components.lessons.experiment import assignments
from components.lessons.sections import plain_text
from components.tree import Node, html
from components.view import OPTION
from engine import InputError
from engine.declaration import setting_of
from engine.parameters import Choice, Parameter

_ELEMENTS: Mapping[str, Any] = {
    "strong": html.Strong,
    "em": html.Em,
    "bullet_list": html.Ul,
    "list_item": html.Li,
    "blockquote": html.Blockquote,
    "table": html.Table,
    "thead": html.Thead,
    "tbody": html.Tbody,
    "tr": html.Tr,
    "th": html.Th,
    "td": html.Td,
}
_SAFE_ADDRESS = re.compile(r"https?://|/[a-z]")


def prose(nodes: Iterable[SyntaxTreeNode], sliders: Iterable[Parameter] = ()) -> list[Node]:
    """`NAME=VALUE` in backticks becomes a button, if it names one of the sliders."""
    by_name = {each.name: each for each in sliders}
    return [_element(node, by_name) for node in nodes]


def _element(node: SyntaxTreeNode, sliders: Mapping[str, Parameter]) -> Node:
    inside = [_element(each, sliders) for each in node.children]
    match node.type:
        case "paragraph" | "heading":
            return inside if node.hidden else html.P(inside)
        case "inline":
            return inside
        case "code_inline":
            return _setter(node.content, sliders) or html.Code(node.content)
        case "fence" | "code_block":
            return html.Pre(node.content)
        case "hardbreak":
            return html.Br()
        case "hr":
            return html.Hr()
        case "ordered_list":
            return html.Ol(inside, start=str(node.attrs.get("start", 1)))
        case "link" if _SAFE_ADDRESS.match(address := str(node.attrs["href"])):
            return html.A(plain_text(node), href=address, target="_blank", rel="noopener noreferrer")
    return _ELEMENTS[node.type](inside) if node.type in _ELEMENTS else plain_text(node)


def _setter(text: str, sliders: Mapping[str, Parameter]) -> Node:
    try:
        pairs = assignments(text)
        values = [sliders[name].parse(value) for name, value in pairs]
    except (InputError, KeyError):
        return None
    words = []
    for (name, given), value in zip(pairs, values, strict=True):
        slider = sliders[name]
        sign = slider.symbol or name.removeprefix("do.").removeprefix(f"{setting_of(name)}.")
        words.append(slider.options[value] if isinstance(slider, Choice) else f"{sign} = {given}")
    sets = {OPTION + name: value for name, value in pairs}
    return button(", ".join(words), sets=sets, style="setter") if pairs else None
