"""Reading a network. The format is told from the content, never from the file's name.

GraphML, GEXF, GML and Pajek are streamed here because NetworkX holds a whole document and a dictionary a
link, cannot stop at a limit, and refuses common files such as those with repeated labels.
"""

import html
import re
from contextlib import suppress
from xml.parsers import expat

from engine.data.graphs.edge_lists import as_sheet, read_edge_list
from engine.data.graphs.network import Network, NetworkBuilder
from engine.data.reading import ReadContext
from engine.data.sheets import lines, open_sheets
from engine.data.sources import MOST_ROWS, FileSource, decode, is_workbook, load, too_many
from engine.errors import InputError, quoted
from engine.networks import MOST_PEOPLE

_DIRECTED = "The file's links have directions, which were ignored."
_UNDECLARED = "naming a vertex that is not declared"
_GML_TOKEN = re.compile(r'"[^"]*"?|[\[\]\n]|#[^\n]*|[^\s\[\]"]+')
_PAJEK_WORD = re.compile(r'"[^"]*"|\S+')


def read_network(
    source: FileSource,
    *,
    ends: str | None = None,
    header: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    member: str | None = None,
) -> Network:
    """Read an edge list, a contact list, GraphML, GML, GEXF or Pajek, given as a path or as its bytes.

    Where the file can be read in several ways, raises Question, which names the keyword to give.
    """
    given = {"ends": ends, "header": header, "sheet": sheet, "separator": separator}
    return network_from(source, ReadContext({**given, "encoding": encoding, "member": member}))


def network_from(source: FileSource, context: ReadContext) -> Network:
    """`read_network` for callers that want the record of the reading, even when it stops at a question."""
    content = load(source, context)
    if is_workbook(content):
        sheets = {each.name: each for each in open_sheets(content, context)}
        names = [name for name, each in sheets.items() if next(each.rows(), None)] or list(sheets)
        only = names[0] if len(names) == 1 else None
        name = context.decide("sheet", "Which sheet holds the links?", names, only)
        return read_edge_list(sheets[name], context)
    text = decode(_recode_xml(content, context), context)
    del content
    if fenced := re.match(r"\s*```.*(?=\n)", text[:200]):
        text = text[fenced.end() :].rstrip().removesuffix("```")
    head = re.sub(r"(?m)^[ \t]*[#%].*", "", text[:20_000]).lstrip()
    if re.match(r"<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf)|html)", head, re.IGNORECASE):
        read = _read_xml
    elif re.match(r"\*(vertices|network)\b", head, re.IGNORECASE):
        read = _read_pajek
    elif re.search(r"(?im)^[ \t]*graph\s*\[", head):
        read = _read_gml
    elif re.match(r'[\[{]\s*[\[{"]|(strict )?(di)?graph\b[^\n]{0,200}\{', head):
        raise InputError("This looks like JSON or DOT. Save it as an edge list, GraphML, GML, GEXF or Pajek.")
    else:
        return read_edge_list(as_sheet(text, context), context)
    builder = NetworkBuilder(context, "line")
    read(text, builder)
    return builder.network()


def _recode_xml(content: bytes, context: ReadContext) -> bytes:
    """XML names its own encoding."""
    declared = re.match(
        rb"""\s*<\?xml[^>]{0,100}encoding=["']((?i:iso|windows|cp|gb|shift|euc|big|koi)[\w-]*)""", content
    )
    if declared and "encoding" not in context.given:
        with suppress(LookupError, UnicodeError):
            return content.decode(declared[1].decode()).encode()
    return content


class _XmlReader:
    """GraphML and GEXF, which spell nodes and edges alike."""

    def __init__(self, builder: NetworkBuilder) -> None:
        self.builder, self.parser = builder, expat.ParserCreate("utf-8")
        self.parser.StartDoctypeDeclHandler = self.doctype
        self.parser.StartElementHandler = self.root
        self.parser.EndElementHandler = self.end
        self.name_keys: set[str] = set()
        self.node: int | None = None
        self.text: list[str] | None = None
        self.graphs = 0

    def doctype(self, name: str, system: str | None, public: str | None, has_declarations: bool) -> None:
        if has_declarations:
            raise InputError("The file declares XML entities, which are never expanded. Remove its DOCTYPE.")

    def root(self, tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2].lower() not in ("graphml", "gexf"):
            raise InputError(f"This XML is {quoted(tag)}, not GraphML or GEXF. Export it as one of those.")
        self.parser.StartElementHandler = self.start

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, line, get = tag.rpartition(":")[2], self.parser.CurrentLineNumber, attributes.get
        if tag == "edge":
            self.builder.link(get("source"), get("target"), line)
        elif tag == "node":
            self.node = self.builder.declare(get("id"), get("label"), line)
        elif tag == "data" and self.node is not None and get("key") in self.name_keys:
            self.text = []
            self.parser.CharacterDataHandler = self.text.append
        elif tag == "key" and get("attr.name", "").lower() in ("label", "name"):
            self.name_keys.add(get("id", ""))
        elif tag == "hyperedge":
            self.builder.leave_out("with a hyperedge", line)
        elif tag == "graph":
            self.graphs += 1
            if self.graphs > 1:
                self.builder.context.note("The file holds several graphs, which were read as one.")
            if "directed" in (get("edgedefault"), get("defaultedgetype")):
                self.builder.context.note(_DIRECTED)

    def end(self, tag: str) -> None:
        if self.text is not None:
            if self.node is not None and (label := "".join(self.text).strip()):
                self.builder.labels[self.node] = label
            self.text = self.parser.CharacterDataHandler = None
        elif tag.endswith("node"):
            self.node = None


def _read_xml(text: str, builder: NetworkBuilder) -> None:
    if text.count("<edge ") > MOST_ROWS:
        raise too_many("links")
    try:
        _XmlReader(builder).parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise InputError(f"The XML is damaged or cut short: {error}. Export it again.") from None


def _read_gml(text: str, builder: NetworkBuilder) -> None:
    if text.count("edge [") > MOST_ROWS:
        raise too_many("links")
    depth, line, opened = 0, 1, 1
    name: str | None = None
    kind = ""
    fields: dict[str, str] = {}
    for match in _GML_TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token == "[":
            depth += 1
            if depth == 2:
                kind, fields, opened = name or "", {}, line
            name = None
        elif token == "]":
            if depth == 2 and kind == "edge":
                builder.link(fields.get("source"), fields.get("target"), opened)
            elif depth == 2 and kind == "node":
                label = fields.get("label") or fields.get("name") or ""
                builder.declare(fields.get("id"), html.unescape(label[:1000]), opened)
            depth, name = depth - 1, None
        elif token[0] == "#":
            continue
        elif name is None:
            name = token.lower()
        else:
            line += token.count("\n")
            if depth == 2 and name in ("source", "target", "id", "label", "name"):
                fields[name] = token.strip('"')
            elif depth == 1 and (name, token) == ("directed", "1"):
                builder.context.note(_DIRECTED)
            name = None
    if depth:
        raise InputError(
            "The GML is damaged or cut short: its brackets or quotes do not pair. Export it again."
        )


def _read_pajek(text: str, builder: NetworkBuilder) -> None:
    section, count, row = "", 0, 0
    for number, line in enumerate(lines(text), 1):
        words = _PAJEK_WORD.findall(line) if '"' in line else line.split()
        if not words or words[0][0] in "%#":
            continue
        if words[0][0] == "*":
            section, row = words[0].lower(), 0
            if section == "*vertices" and builder.declared:
                section = "*other"  # a project file's partitions and vectors count their vertices again
            elif section == "*vertices":
                count = _declare_vertices(words, number, builder)
            elif section.startswith("*arcs"):
                builder.context.note(_DIRECTED)
        elif section == "*matrix":
            row += 1
            for column, weight in enumerate(words, 1):
                if weight.strip("0.-"):
                    builder.link(str(row), str(column), number)
        elif section not in ("*vertices", "*edges", "*arcs", "*edgeslist", "*arcslist"):
            builder.leave_out("outside the network", number, line)
        elif not _is_vertex(words[0], count):
            builder.leave_out(_UNDECLARED, number, line)
        elif section == "*vertices":
            if len(words) > 1:
                builder.labels[builder.node(str(int(words[0])))] = words[1].strip('"')
        else:
            for other in words[1:] if section.endswith("list") else words[1:2] or [""]:
                if _is_vertex(other, count):
                    builder.link(str(int(words[0])), str(int(other)), number)
                else:
                    builder.leave_out(_UNDECLARED, number, line)


def _is_vertex(word: str, count: int) -> bool:
    return word.isdecimal() and len(word) < 9 and 1 <= int(word) <= count


def _declare_vertices(words: list[str], number: int, builder: NetworkBuilder) -> int:
    if len(words) < 2 or not words[1].isdecimal():
        raise InputError(f"Line {number:,} must give the number of vertices, as in '*Vertices 62'.")
    count = int(words[1][:12])
    if count > MOST_PEOPLE:
        raise too_many("nodes", "two million")
    for vertex in range(1, count + 1):
        builder.declare(str(vertex), None, number)
    return count
