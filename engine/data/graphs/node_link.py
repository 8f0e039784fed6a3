"""Networks in JSON: nodes and links as D3, NetworkX, vis.js and Cytoscape write them, and plain lists."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from engine.data.graphs.network import DIRECTED, Network, NetworkBuilder
from engine.data.graphs.selection import choose_relations
from engine.data.graphs.shapes import read_sheet
from engine.data.reading import ReadContext
from engine.data.sheets import Sheet
from engine.data.sources import too_many
from engine.errors import InputError
from engine.validation import parse_saved_json

_MOST_VALUES = 5_000_000  # JSON is parsed whole, at about 100 bytes a value
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"))
_IDS, _LABELS = ("id", "key"), ("label", "name")
# JSON can spell half of a surrogate pair, which no page or file can hold. Whole ones match first, and stay.
_HALF_CHARACTER = re.compile(r"(?i)(\\\\|\\ud[89ab]\w\w\\ud[c-f]\w\w)|\\ud[89a-f]\w\w")
_UNKNOWN = (
    "This JSON holds no network. Give it 'nodes', and 'links' that each have a 'source' and a 'target'."
)


def read_json(text: str, context: ReadContext) -> Network:
    if text.count(",") + text.count("[") + text.count("{") > _MOST_VALUES:
        raise too_many("values in its JSON", "five million")
    document = _unwrapped(parse_saved_json(_HALF_CHARACTER.sub(lambda found: found[1] or "?", text)), context)
    if isinstance(document, dict) and {"nodes", "links", "edges"}.isdisjoint(document):
        if not all(isinstance(each, list | dict) for each in document.values()):
            raise InputError(_UNKNOWN)
        if all(isinstance(tie, dict) for each in document.values() for tie in _ties(each)):
            document = _from_neighbours(document)
        else:
            return _as_table([[person, *named] for person, named in document.items()], context, "nominations")
    if isinstance(document, list) and all(isinstance(row, list) for row in document):
        return _as_table(document, context, None)
    nodes, links = _nodes_and_links(document)
    builder = NetworkBuilder(context, "link")
    if isinstance(document, dict) and document.get("directed") is True:
        context.note(DIRECTED)
    names = [_first(node, _IDS) or _first(node, _LABELS) for node in nodes]
    pair = next((pair for pair in _ENDS if any(set(pair) <= link.keys() for link in links[:100])), None)
    if links and pair is None:  # records with other keys are a table, whose ends can be asked for
        header = list(dict.fromkeys(key for link in links[:100] for key in link))
        return _as_table([header, *([link.get(key) for key in header] for link in links)], context, "links")
    ends = [[_text(_end(link.get(key))) for key in pair or ()] for link in links]
    first = _first_position(nodes, names, ends, context)
    for at, (node, name) in enumerate(zip(nodes, names, strict=True)):
        key = name if first is None else str(at + first)
        index = builder.declare(key or None, _first(node, _LABELS) or name, at + 1)
        if index is not None:
            builder.describe(index, _attributes(node, (*_IDS, *_LABELS, "x", "y")))
    for number, (link, (one, other)) in enumerate(zip(links, ends, strict=True), 1):
        builder.link(one, other, number, _attributes(link, (*_IDS, *(pair or ()))))
    return builder.network()


def _ties(named: Any) -> Iterable[Any]:
    return named.values() if isinstance(named, dict) else [None]


def _from_neighbours(document: dict[str, dict[str, dict[str, Any]]]) -> dict[str, Any]:
    """NetworkX's dictionary of dictionaries, as nodes and links."""
    ties = ((one, other, tie) for one, named in document.items() for other, tie in named.items())
    return {"nodes": list(document), "links": [{**tie, "source": a, "target": b} for a, b, tie in ties]}


def _unwrapped(document: Any, context: ReadContext) -> Any:
    """The one graph, from within what Cytoscape and the JSON Graph Format put around it."""
    while isinstance(document, dict) and "nodes" not in _lowered(document):
        fields = _lowered(document)
        inner = next((fields[key] for key in ("elements", "graph") if fields.get(key)), None)
        graphs = fields.get("graphs")
        titles = (
            [_first(_record(each), (*_LABELS, *_IDS)) for each in graphs] if isinstance(graphs, list) else []
        )
        if not titles and not {"links", "edges"} & fields.keys():
            titles = [
                key
                for key, each in document.items()
                if isinstance(each, dict) and {"links", "edges"} & _lowered(each).keys()
            ]
            graphs = [document[title] for title in titles]
        if titles and isinstance(graphs, list):
            chosen = choose_relations(titles, context, joinable=False)  # each numbers its own nodes
            return _unwrapped(graphs[chosen.pop()], ReadContext())
        if not isinstance(inner, dict | list) or {"links", "edges"} & fields.keys():
            break
        document = inner
    choose_relations([""], context)
    known = isinstance(document, dict) and {"nodes", "links", "edges"} & _lowered(document).keys()
    return _lowered(document) if known else document


def _nodes_and_links(document: Any) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    if isinstance(document, list):  # links alone, or Cytoscape's elements
        records = [_record(each) for each in document]
        linked = [any(one in record for one, _ in _ENDS) for record in records]
        if not any(linked) and any(len(record) > 1 for record in records):
            return [], records
        pairs = list(zip(records, linked, strict=True))
        return [each for each, link in pairs if not link], [each for each, link in pairs if link]
    if not isinstance(document, dict):
        raise InputError(_UNKNOWN)
    listed, links = document.get("nodes") or [], document.get("links") or document.get("edges") or []
    if isinstance(listed, dict):
        listed = [{**_record(node), "id": name} for name, node in listed.items()]
    if not isinstance(listed, list) or not isinstance(links, list):
        raise InputError(_UNKNOWN)
    nodes = [_record(node) for node in listed]
    if isinstance(adjacency := document.get("adjacency"), list):
        rows = [(node, row) for node, row in zip(nodes, adjacency, strict=False) if isinstance(row, list)]
        return nodes, [
            {**other, "source": node.get("id"), "target": other.get("id")}
            for node, row in rows
            for other in map(_record, row)
        ]
    keys = (*_ENDS[0], "weight")
    return nodes, [
        dict(zip(keys, each, strict=False)) if isinstance(each, list) else _record(each) for each in links
    ]


def _first_position(
    nodes: list[dict[str, Any]], names: list[str], ends: list[list[str]], context: ReadContext
) -> int | None:
    """0 or 1 if links name nodes by their place in the list, as D3's do. Nothing if they use their ids."""
    used = {end for pair in ends for end in pair if end}
    if not nodes or not used or not all(end.isascii() and end.isdigit() and len(end) < 9 for end in used):
        return None
    by_name = used <= set(names)
    if by_name and any(key in nodes[0] for key in _IDS):
        return None
    low, high = min(map(int, used)), max(map(int, used))
    first = 0 if low >= 0 and high < len(nodes) else 1 if low >= 1 and high == len(nodes) else None
    if first is None or names == [str(at + first) for at in range(len(nodes))]:
        return None
    if by_name or 2 * len(used & set(names)) > len(used):
        choices = {"ids": "the nodes' own ids or names", "positions": f"places in the list, from {first}"}
        if context.decide("ends", "What are the numbers in the links?", choices) == "ids":
            return None
    context.note(f"The links name nodes by their place in the list, counted from {first}.")
    return first


def _lowered(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {key.casefold(): value for key, value in fields.items()}


def _record(item: Any) -> dict[str, Any]:
    """An item's fields, with those that some formats nest a level down. A bare value is an id."""
    if not isinstance(item, dict):
        return {"id": item}
    fields = _lowered(item)
    for key in ("data", "attributes", "metadata"):
        if isinstance(fields.get(key), dict):
            fields = _lowered(fields.pop(key)) | fields
    return fields


def _end(value: Any) -> Any:
    """Once D3 has drawn a graph, its links hold whole nodes."""
    if isinstance(value, dict):
        return next((value[key] for key in (*_IDS, "index", *_LABELS) if key in value), None)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _text(value: Any) -> str:
    if isinstance(value, list):  # NetworkX's grids name nodes by tuples
        return ", ".join(str(each) for each in value[:9] if not isinstance(each, list | dict))
    if value is None or isinstance(value, dict):
        return ""
    return unicodedata.normalize("NFC", str(_end(value))).strip()


def _first(record: Mapping[str, Any], keys: Iterable[str]) -> str:
    return next((text for key in keys if (text := _text(record.get(key)))), "")


def _attributes(record: Mapping[str, Any], besides: tuple[str, ...]) -> dict[str, str]:
    return {key: _text(value) for key, value in record.items() if key not in besides}


def _as_table(rows: list[list[Any]], context: ReadContext, form: str | None) -> Network:
    sheet = Sheet("", lambda: ((number, list(map(_text, row))) for number, row in enumerate(rows, 1)))
    return read_sheet(sheet, context, form)
