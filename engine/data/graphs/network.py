"""A network as it is read: names and links gathered one at a time, then made simple and undirected."""

from array import array
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from engine.arrays import Integers, Mask
from engine.data import filters
from engine.data.graphs import selection
from engine.data.graphs.weights import Ties
from engine.data.packed import PackedStrings
from engine.data.reading import LeftOut, ReadContext
from engine.data.sources import MOST_ROWS, too_many
from engine.display import Columns, Tabular, counted
from engine.errors import InputError
from engine.networks import MOST_PEOPLE, simple_links

DIRECTED = "The file's links have directions, which were ignored."
WEIGHT = "weight"
"""The attribute for a tie's value, where the format itself has a place for one."""
MOST_ATTRIBUTES = 12  # each one is held for every link or node
_NONE: Mapping[str, str] = MappingProxyType({})


@dataclass(frozen=True, eq=False, repr=False)
class Network(Tabular):
    """An undirected network with no loops or doubled links.

    `to_pandas()` has a row a link, with the names of its `source` and `target`.
    """

    names: list[str]
    """Of the nodes, as the file gives them."""
    edges: Integers
    """A row a link: two indices into `names`, the smaller first."""
    warnings: tuple[str, ...] = ()
    """What was inferred, and a summary of what was left out."""
    left_out: tuple[LeftOut, ...] = ()
    """The rows that were not used, in groups with a `reason` and their `rows`."""

    def _summary(self) -> str:
        return f"{counted(self.names, 'node')} and {counted(self.edges, 'link')}"

    def _table(self) -> Columns:
        source, target = np.array(self.names, object)[self.edges.T]
        return {"source": source, "target": target}


class _Attributes(dict[str, PackedStrings]):
    """Columns of text that are filled a row at a time, where a row may lack any of them."""

    def __init__(self, context: ReadContext) -> None:
        self._asked = [*filters.wanted(context), context.given.get("weight", WEIGHT)]

    def put(self, row: int, cells: Mapping[str, str]) -> None:
        for name, cell in cells.items():
            if name not in self:
                asked = any(selection.column_index(each, [name]) == 0 for each in self._asked)
                if len(self) >= (2 if asked else 1) * MOST_ATTRIBUTES:
                    continue
                self[name] = PackedStrings()
            self[name].put(row, cell)

    def padded(self, rows: int) -> "_Attributes":
        for column in self.values():
            column.put(rows - 1, "")
        return self


class NetworkBuilder:
    def __init__(self, context: ReadContext, noun: str | None, *, filtered: bool = False) -> None:
        """`noun` is what holds one link, or None if a line holds many. `filtered` rows need no filter."""
        self.context, self.noun, self.filtered = context, noun, filtered
        self.ids: dict[str, int] = {}
        self.labels: dict[int, str] = {}
        self.declared: set[int] = set()
        self.weight: str | None = None
        """The attribute that the format says is the tie's value."""
        self.decimal: str | None = "point"
        self._kinds: tuple[str, str] | None = None
        self._links = array("i")  # three numbers a link: its ends and its line
        self._of_links, self._of_nodes = _Attributes(context), _Attributes(context)

    def leave_out(self, reason: str, line: int, text: str = "") -> None:
        self.context.leave_out(reason, line, text, self.noun or "line")

    def node(self, name: str) -> int:
        index = self.ids.setdefault(name, len(self.ids))
        if index >= MOST_PEOPLE:
            raise too_many("nodes", "two million")
        return index

    def declare(self, name: str | None, label: str | None, line: int) -> int | None:
        if name is None:
            self.leave_out("declaring a node with no id", line)
            return None
        index = self.node(name)
        if index in self.declared:
            self.leave_out("declaring a node again", line, name)
        elif label:
            self.labels[index] = label
        self.declared.add(index)
        return index

    def declare_all(self, names: Iterable[str]) -> None:
        self.declared.update(map(self.node, names))

    def describe(self, node: int, attributes: Mapping[str, str]) -> None:
        self._of_nodes.put(node, attributes)
        if "bipartite" in attributes:
            self.context.note("The file marks two kinds of node. Both were kept, as different nodes.")

    def two_modes(self, first: str, second: str) -> None:
        """Say that each link runs from a node of the first kind to one of the second."""
        self._kinds = first, second

    def link(
        self, one: str | None, other: str | None, line: int, attributes: Mapping[str, str] = _NONE
    ) -> None:
        if not one or not other:
            self.leave_out("with a link that lacks an end", line)
            return
        if attributes:
            self._of_links.put(len(self._links) // 3, attributes)
        self._links.extend((self.node(one), self.node(other), line))
        if len(self._links) > 3 * MOST_ROWS:
            raise too_many("links")

    def network(self) -> Network:
        context = self.context
        if self.declared and (added := len(self.ids) - len(self.declared)):
            context.note(f"Links name {added:,} nodes that the file does not declare. They were added.")
        links = np.frombuffer(self._links, np.intc).reshape(-1, 3)
        ends: Integers = links[:, :2]
        lines = links[:, 2]
        keep, present = self._selected(ends, lines) if len(links) else (np.zeros(0, bool),) * 2
        if not keep.any():
            causes = context.last_reasons(2) or " ".join(context.notes[-1:])
            raise InputError(f"No links were found. {causes or 'Give one link a row, as two names.'}")
        renumbered: Integers = np.cumsum(present.astype(np.int64)) - 1
        ends, lines = renumbered[ends[keep]], lines[keep]
        edges, firsts = simple_links(ends, int(present.sum()))
        loops = ends[:, 0] == ends[:, 1]
        repeats = ~loops
        repeats[firsts] = False
        self._drop("linking a node to itself", lines[loops])
        if self.noun:
            self._drop("repeating a link, in either direction", lines[repeats])
        elif self._kinds is None and (ends[:, 0] < ends[:, 1]).any() and (ends[:, 0] > ends[:, 1]).any():
            arcs = len(np.unique(ends[~loops, 0] * len(present) + ends[~loops, 1]))
            if one_way := 2 * len(edges) - arcs:
                context.note(f"Of {len(edges):,} links, {one_way:,} are named from one end only.")
        if loops.all():
            raise InputError("Every link joins a node to itself. Check which columns hold the two ends.")
        names = [self.labels.get(index, name) for name, index in self.ids.items() if present[index]]
        return Network(names, edges, context.warnings, context.left_out)

    def _drop(self, reason: str, lines: Integers) -> None:
        if self.noun:
            for line in lines.tolist():
                self.leave_out(reason, line)
        elif len(lines):
            self.context.note(f"Left out {len(lines):,} tie{'s' * (len(lines) > 1)}, {reason}.")

    def _selected(self, ends: Integers, lines: Integers) -> tuple[Mask, Mask]:
        """Which links and which nodes remain after the filters and the ties' values."""
        context, columns = self.context, self._of_links.padded(len(ends))
        pairs = ends.min(axis=1).astype(np.int64) * len(self.ids) + ends.max(axis=1)
        keep, present = np.ones(len(ends), bool), np.ones(len(self.ids), bool)
        if not self.filtered:
            keep, present = self._filtered(ends, lines)
            numbered = all(map(str.isdigit, self.ids))  # classes reuse numbers, but hardly names
            selection.require_one_network(columns, pairs, ends[:, 0] if numbered else None, keep, context)
        if not keep.any():
            return keep, present
        count = int(present.sum())
        possible = count * (count - 1) // 2
        if self._kinds:
            second = len(np.unique(ends[keep, 1]))
            possible = second * (count - second)
            context.note(
                f"The file has two kinds of node, {self._kinds[0]} and {self._kinds[1]}. "
                f"Both were kept, as {count:,} different nodes."
            )
        if (
            self.noun != "row"
        ):  # in a table a blank says nothing, and elsewhere a link is one unless it says so
            for name in filter(columns.__contains__, (WEIGHT, "value")):
                columns[name] = PackedStrings(cell or "1" for cell in columns[name])
        ties = Ties(ends, pairs, columns, keep, possible, blanks_are_gaps=self.noun == "row")
        for reason, dropped in ties.dropped(self.weight, self.decimal, context).items():
            self._drop(reason, lines[dropped])
            keep = keep & ~dropped
        if not self.filtered:
            weight = context.offers["weight"].chosen
            selection.offer_filters({k: v for k, v in columns.items() if k != weight}, ties.keep, context)
        return keep, present

    def _filtered(self, ends: Integers, lines: Integers) -> tuple[Mask, Mask]:
        context, columns = self.context, self._of_links
        of_nodes = {k: v for k, v in self._of_nodes.padded(len(self.ids)).items() if k not in columns}
        selection.resolve_filters([*columns, *of_nodes], context)
        keep = filters.keep_wanted(columns, lines.tolist(), context, self.noun or "line")
        present = np.zeros(len(self.ids), bool)
        present[list(self.declared)] = present[ends[keep]] = True
        for name in filter(of_nodes.__contains__, filters.wanted(context)):
            fits, reason = filters.matching(name, of_nodes[name], present, context)
            if gone := int((present & ~fits).sum()):
                context.note(f"Left out {gone:,} nodes, {reason}, and their links.")
            present &= fits
        selection.offer_filters(of_nodes, present, context)
        return keep & present[ends].all(axis=1), present
