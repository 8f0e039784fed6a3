"""GraphML, GEXF and GML.

They are streamed here because NetworkX holds a whole document and a dictionary a link, cannot stop at a
limit, and refuses common files such as those with repeated labels.
"""

import html
import re
from collections.abc import Callable, Container
from xml.parsers import expat

from engine.data.graphs.network import DIRECTED, WEIGHT, NetworkBuilder
from engine.data.graphs.selection import choose_relations
from engine.data.reading import ReadContext
from engine.data.sources import MOST_ROWS, too_many
from engine.errors import InputError, quoted

_Parser = Callable[[str, NetworkBuilder, Container[int]], list[str]]
"""Reads the chosen graphs into the builder, and returns the names of all."""

_GML_TOKEN = re.compile(r'"[^"]*"?|[\[\]\n]|#[^\n]*|[^\s\[\]"]+')
_NAMES = ("label", "name")


def read_xml(text: str, context: ReadContext) -> NetworkBuilder:
    return _read(text, context, _parse_xml, r"<(\w+:)?graph[\s>]", "<edge ")


def read_gml(text: str, context: ReadContext) -> NetworkBuilder:
    return _read(text, context, _parse_gml, r"(?i)\bgraph\s*\[", "edge [")


def _read(text: str, context: ReadContext, parse: _Parser, graph: str, edge: str) -> NetworkBuilder:
    if text.count(edge) > MOST_ROWS:
        raise too_many("links")
    several = len(re.findall(graph, text)) > 1
    names = parse(text, NetworkBuilder(ReadContext(), "line"), ()) if several else [""]
    builder = NetworkBuilder(context, "line")
    parse(text, builder, choose_relations(names, context))
    return builder


def _add(kind: str, fields: dict[str, str], line: int, builder: NetworkBuilder) -> None:
    """Add a node or a link, whose fields other than its id, name and ends are its attributes."""
    name = fields.pop("id", None)
    if kind == "edge":
        builder.link(fields.pop("source", None), fields.pop("target", None), line, fields)
        return
    labels = [fields.pop(key, "") for key in _NAMES]
    if (node := builder.declare(name, labels[0] or labels[1], line)) is not None:
        builder.describe(node, fields)


class _XmlReader:
    """GraphML and GEXF, which spell nodes and edges alike."""

    def __init__(self, builder: NetworkBuilder, chosen: Container[int]) -> None:
        self.builder, self.chosen, self.parser = builder, chosen, expat.ParserCreate("utf-8")
        self.parser.StartDoctypeDeclHandler = self.doctype
        self.parser.StartElementHandler = self.root
        self.parser.EndElementHandler = self.end
        self.graphs: list[str] = []
        self.depth = 0  # of graphs: a node may hold one
        self.titles: dict[tuple[str, str], str] = {}  # of attributes, by what they describe and their id
        self.described = ""
        self.open: tuple[str, dict[str, str], int] | None = None
        self.text: tuple[str, list[str]] | None = None

    def doctype(self, name: str, system: str | None, public: str | None, has_declarations: bool) -> None:
        if has_declarations:
            raise InputError("The file declares XML entities, which are never expanded. Remove its DOCTYPE.")

    def root(self, tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2].lower() not in ("graphml", "gexf"):
            raise InputError(f"This XML is {quoted(tag)}, not GraphML or GEXF. Export it as one of those.")
        self.parser.StartElementHandler = self.start

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, line, get = tag.rpartition(":")[2], self.parser.CurrentLineNumber, attributes.get
        if tag in ("node", "edge"):
            self.close()
            own = ("id", "label") if tag == "node" else ("source", "target", "label", "kind", WEIGHT)
            self.open = tag, {key: attributes[key] for key in own if key in attributes}, line
        elif tag in ("data", "attvalue") and self.open:
            key = get("key") or get("for") or get("id", "")
            title = self.titles.get((self.open[0], key)) or self.titles.get(("", key))
            if title and tag == "attvalue":
                self.open[1].setdefault(title, get("value", ""))
            elif title:
                self.text = title, []
                self.parser.CharacterDataHandler = self.text[1].append
        elif tag in ("key", "attribute"):
            title = get("attr.name") or get("title", "")
            if title.lower() not in ("id", "source", "target"):
                plain = title.lower() in (*_NAMES, WEIGHT)
                self.titles[self.described, get("id", "")] = title.lower() if plain else title
        elif tag == "attributes":
            self.described = get("class", "")
        elif tag == "hyperedge":
            self.builder.leave_out("with a hyperedge", line)
        elif tag == "graph":
            self.close()
            self.graphs += [get("id") or get("name", "")] * (self.depth == 0)
            self.depth += 1
            if "directed" in (get("edgedefault"), get("defaultedgetype")) and self.wanted:
                self.builder.context.note(DIRECTED)

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self.text is not None:
            if self.open and (value := "".join(self.text[1]).strip()):
                self.open[1][self.text[0]] = value
            self.text = self.parser.CharacterDataHandler = None
        elif tag in ("node", "edge"):
            self.close()
        elif tag == "graph":
            self.depth -= 1

    @property
    def wanted(self) -> bool:
        return max(len(self.graphs) - 1, 0) in self.chosen

    def close(self) -> None:
        if self.open and self.wanted:
            _add(*self.open, self.builder)
        self.open = None


def _parse_xml(text: str, builder: NetworkBuilder, chosen: Container[int]) -> list[str]:
    reader = _XmlReader(builder, chosen)
    try:
        reader.parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise InputError(f"The XML is damaged or cut short: {error}. Export it again.") from None
    return reader.graphs


def _parse_gml(text: str, builder: NetworkBuilder, chosen: Container[int]) -> list[str]:
    depth, line, opened = 0, 1, 1
    key: str | None = None
    kind, wanted = "", False
    fields: dict[str, str] = {}
    graphs: list[str] = []
    for match in _GML_TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token == "[":
            depth += 1
            if depth == 1:
                wanted = key == "graph" and len(graphs) in chosen
                graphs += [""] * (key == "graph")
            elif depth == 2:
                kind, fields, opened = key or "", {}, line
            key = None
        elif token == "]":
            if depth == 2 and kind in ("node", "edge") and wanted:
                _add(kind, fields, opened, builder)
            depth, key = depth - 1, None
        elif token[0] == "#":
            continue
        elif key is None:
            key = token.lower()
        else:
            line += token.count("\n")
            if depth == 2:
                value = token.strip('"')
                fields[key] = value if key in ("id", "source", "target") else html.unescape(value[:1000])
            elif depth == 1 and key in _NAMES and graphs:
                graphs[-1] = token.strip('"')
            elif depth == 1 and (key, token) == ("directed", "1") and wanted:
                builder.context.note(DIRECTED)
            key = None
    if depth:
        raise InputError(
            "The GML is damaged or cut short: its brackets or quotes do not pair. Export it again."
        )
    return graphs
