"""Reading a network. The format is told from the content, never from the file's name."""

import re
from contextlib import suppress
from functools import partial
from itertools import islice

from engine.data import graph_formats
from engine.data.edge_lists import read_edge_list, separator_of, without_comments
from engine.data.graph import Builder, Network
from engine.data.reading import Reading
from engine.data.sheets import Sheet, check_lines, open_sheets, split
from engine.data.sources import Source, decode, is_workbook, load
from engine.errors import InputError


def read_network(
    source: Source,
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
    return network_from(source, Reading({**given, "encoding": encoding, "member": member}))


def network_from(source: Source, reading: Reading) -> Network:
    """`read_network` for callers that want the record of the reading, even when it stops at a question."""
    content = load(source, reading)
    builder = Builder(reading, "row")
    if is_workbook(content):
        sheets = {each.name: each for each in open_sheets(content, reading)}
        names = [name for name, each in sheets.items() if list(islice(each.rows(), 1))] or list(sheets)
        only = names[0] if len(names) == 1 else None
        read_edge_list(sheets[reading.decide("sheet", "Which sheet holds the links?", names, only)], builder)
        return builder.network()
    text = decode(_as_declared(content, reading), reading)
    del content
    if fenced := re.match(r"\s*```.*(?=\n)", text[:200]):
        text = text[fenced.end() :].rstrip().removesuffix("```")
    head = re.sub(r"(?m)^[ \t]*[#%].*", "", text[:20_000]).lstrip()
    if re.match(r"<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf)|html)", head, re.IGNORECASE):
        read = graph_formats.read_xml
    elif re.match(r"\*(vertices|network)\b", head, re.IGNORECASE):
        read = graph_formats.read_pajek
    elif re.search(r"(?im)^[ \t]*graph\s*\[", head):
        read = graph_formats.read_gml
    elif re.match(r'[\[{]\s*[\[{"]|(strict )?(di)?graph\b[^\n]{0,200}\{', head):
        raise InputError("This looks like JSON or DOT. Save it as an edge list, GraphML, GML, GEXF or Pajek.")
    else:
        check_lines(text, "rows")
        separator = separator_of(text, reading)
        read_edge_list(
            Sheet("", partial(split, without_comments(text, reading), separator), separator), builder
        )
        return builder.network()
    builder.noun = "line"
    read(text, builder)
    return builder.network()


def _as_declared(content: bytes, reading: Reading) -> bytes:
    """XML names its own encoding."""
    declared = re.match(
        rb"""\s*<\?xml[^>]{0,100}encoding=["']((?i:iso|windows|cp|gb|shift|euc|big|koi)[\w-]*)""", content
    )
    if declared and "encoding" not in reading.given:
        with suppress(LookupError, UnicodeError):
            return content.decode(declared[1].decode()).encode()
    return content
