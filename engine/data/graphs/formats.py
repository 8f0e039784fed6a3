"""Reading a network. The format is told from the content, never from the file's name.

## Tables

A table, as text or in a workbook, can take three forms. Where two fit, the reader asks for `--form`. Titles,
and remarks such as `Source: …`, are left out.

| Form | What is read |
|---|---|
| `links` | A row for each link, contact or pair, with comments after `#` or `%`; `a -> b` is a link. The ends
    are the columns headed `source` and `target` or the like, or else the pair that draws on one set of names
    (`--ends COL,COL`, `--header yes` or `no`). A first row that gives the numbers of nodes and links is left
    out |
| `nominations` | A row for each person, then those whom they name: under headers such as `friend1`,
    `friend2`, in rows of any length, as `Ada: Bo, Cy`, or all in one cell. Under `club1`, `club2` they are a
    second kind of node. `0`, `99` and negative codes are no answer unless someone has that number. `--ends`
    takes the person's column and two or more others |
| `matrix` | Labels on either side, both or neither; columns in any order; a lower triangle; ties as numbers,
    `x` or `yes`. Totals and people's attributes are passed over |

## Other formats

| Format | Notes |
|---|---|
| GraphML, GEXF, GML | With the attributes of nodes and links |
| Pajek | Edges, arcs, their lists, matrices, and project files |
| UCINET DL | Full and half matrices, node lists and edge lists, with labels listed or embedded |
| JSON | `nodes` with `links` or `edges`, as D3, NetworkX, vis.js and Cytoscape write them; lists of pairs;
    each name with a list of names |

## Choices

| Matter | Rule | Option |
|---|---|---|
| Several networks | The reader asks between matrices, graphs and sets of nominations. `*` joins them |
    `--relation NAME` or its number |
| Waves and groups | The reader asks if a column such as `wave` or `relation` repeats a pair, or one such as
    `class` reuses a person's number. A filter on a node's attribute keeps the links among those nodes |
    `--where COL=VALUE` |
| Two kinds of node | Kept apart if the file declares them (KONECT's `% bip`, Pajek, DL), if a matrix's sides
    differ, or if one end is headed `event`, `club` or the like. No projection is made | `--modes 1` or `2` |
| A tie's value | 0 is no link, under a header such as `weight` or `tie`, in a matrix, and in a list of all
    pairs. If another column has many zeros, the reader asks. Negative ties are links, with a warning. Among
    ties of 0 and 1, codes such as 9, 11 or 99 are no links, with a warning | `--weight COL`, `count` or
    `none` |
| A threshold | A pair is linked if any of its rows reaches it. With no column of weights, the rows that list
    the pair are counted | `--min-weight X` |

The network is undirected: a tie from either end makes a link. People with no links are kept. Loops and
repeats are dropped and reported. In a list of links, names that differ in case are different nodes, with a
warning; in nominations and matrices they are one person.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice

from engine.data.filters import as_options
from engine.data.graphs import ucinet
from engine.data.graphs.cells import as_sheet
from engine.data.graphs.markup import read_gml, read_xml
from engine.data.graphs.network import Network
from engine.data.graphs.node_link import read_json
from engine.data.graphs.pajek import read_pajek
from engine.data.graphs.shapes import read_sheet
from engine.data.reading import ReadContext
from engine.data.sheets import SAMPLED_ROWS, Sheet, open_sheets
from engine.data.sources import FileSource, decode, is_workbook, load
from engine.errors import InputError


def read_network(
    source: FileSource,
    *,
    ends: str | None = None,
    header: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    member: str | None = None,
    form: str | None = None,
    relation: str | int | None = None,
    modes: str | int | None = None,
    where: Mapping[str, str] | None = None,
    weight: str | None = None,
    min_weight: str | float | None = None,
    decimal: str | None = None,
) -> Network:
    """Read a list of links, pairs or nominations, a matrix, GraphML, GML, GEXF, Pajek, UCINET DL or JSON.

    Args:
        source: A path, or the file's bytes.
        ends: The two columns that hold a link's ends, as "COL,COL"; or a person's and their nominations'.
        header: "yes" or "no": whether a list's first row names its columns.
        sheet: The workbook's sheet.
        separator: What parts the columns, such as "semicolon".
        encoding: The text's encoding.
        member: The file to read inside a zip archive.
        form: "links", "nominations" or "matrix".
        relation: Which of several matrices, graphs or questions, by name or number. "*" joins them.
        modes: 1 or 2: how many kinds of node a table has.
        where: For each column or attribute, the value that rows, links or nodes must have to be kept.
        weight: The column of tie values; "count" for how many rows list a pair, or "none".
        min_weight: The least tie value that makes a link. Without it, any but 0 does.
        decimal: "point" or "comma", for tie values such as 1,234.

    Returns:
        The network, made simple and undirected. Its `warnings` say what was inferred or left out.

    Raises:
        Question: The file can be read in several ways. It names the keyword to give, and its choices.
        InputError: The file holds no network, or is past a limit.
    """
    given = {"ends": ends, "header": header, "sheet": sheet, "separator": separator, "encoding": encoding}
    given |= {"member": member, "form": form, "weight": weight, "decimal": decimal, **as_options(where)}
    numbers = {"relation": relation, "modes": modes, "min_weight": min_weight}
    return network_from(source, ReadContext({**given, **numbers}))


def network_from(source: FileSource, context: ReadContext) -> Network:
    """`read_network` for callers that want the record of the reading, even when it stops at a question."""
    content = load(source, context)
    if is_workbook(content):
        sheets = {each.name: each for each in open_sheets(content, context)}
        names = [name for name, each in sheets.items() if _has_table(each)] or list(sheets)
        names = list(sheets) if "sheet" in context.given else names
        only = names[0] if len(names) == 1 else None
        name = context.decide("sheet", "Which sheet holds the links?", names, only)
        return read_sheet(sheets[name], context)
    text = decode(_recode_xml(content, context), context)
    del content
    if fenced := re.match(r"\s*```.*(?=\n)", text[:200]):
        text = text[fenced.end() :].rstrip().removesuffix("```")
    head = re.sub(r"(?m)^[ \t]*(?:[#%]|//).*|\A\s*/\*[\s\S]*?\*/", "", text[:20_000]).lstrip()
    if re.match(r"<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf)|html)", head, re.IGNORECASE):
        return read_xml(text, context).network()
    if re.match(r"""[\[{]\s*([\[{"'\]}]|/[/*])""", head):
        return read_json(text, context)
    if titled := re.match(r'(?:[^\n{\[]{0,200}\n){1,5}(?=\{\s*")', text[:2000]):
        context.leave_out("holding a title", 1, titled[0], "line")
        return read_json("\n" * titled[0].count("\n") + text[titled.end() :], context)
    if re.search(r"(?im)^[ \t]*\*(vertices|network)\b", head[:1000]):
        return read_pajek(text, context).network()
    if any(ucinet.OPENING.match(head, line.end()) for line in re.finditer(r"(?m)^ *", head[:1000])):
        return ucinet.read_ucinet(text, context).network()
    if re.search(r"(?im)^[ \t]*graph\s*\[", head):
        return read_gml(text, context).network()
    if re.match(r"(strict )?(di)?graph\b[^\n]{0,200}\{", head):
        raise InputError("This looks like DOT. Save it as an edge list, GraphML, GML, GEXF or Pajek.")
    if re.match(r"1 .+\n2 .+\n", text) and text.count("#") == 1 and "\n#\n" in text:
        raise InputError("This looks like Trivial Graph Format. Save it as an edge list, GraphML or GML.")
    sheet, listed = as_sheet(text, context)
    modes = _declared_modes(text[:20_000])
    return read_sheet(sheet, context, "nominations" if listed else "links" if modes else None, modes)


def _has_table(sheet: Sheet) -> bool:
    """Whether a sheet has more than notes, which keep to one column."""
    return any(sum(map(bool, cells)) > 1 for _, cells in islice(sheet.rows(), SAMPLED_ROWS))


def _declared_modes(head: str) -> str | None:
    """How many kinds of node the comments of KONECT and Matrix Market say that a list of links has."""
    if konect := re.search(r"(?im)^\W{0,3}%\s*(bip|a?sym)\b", head):
        return "2" if konect[1].lower() == "bip" else "1"
    if market := re.match(r"(?i)%%MatrixMarket matrix coordinate.*\n(?:%.*\n)*\s*(\d+)\s+(\d+)", head):
        return "1" if market[1] == market[2] else "2"
    return None


def _recode_xml(content: bytes, context: ReadContext) -> bytes:
    """XML names its own encoding."""
    declared = re.match(
        rb"""\s*<\?xml[^>]{0,100}encoding=["']((?i:iso|windows|cp|gb|shift|euc|big|koi)[\w-]*)""", content
    )
    if declared and "encoding" not in context.given:
        with suppress(LookupError, UnicodeError):
            return content.decode(declared[1].decode()).encode()
    return content
