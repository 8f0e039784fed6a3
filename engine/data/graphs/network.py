"""A network as it is read: names and links gathered one at a time, then made simple and undirected."""

from array import array
from dataclasses import dataclass

import numpy as np

from engine.arrays import Integers
from engine.data.reading import LeftOut, ReadContext
from engine.data.sources import MOST_ROWS, too_many
from engine.errors import InputError
from engine.networks import MOST_PEOPLE, simple_links


@dataclass(frozen=True, eq=False)
class Network:
    """An undirected network with no loops or doubled links."""

    names: list[str]
    edges: Integers
    """A row a link: two indices into `names`, the smaller first."""
    warnings: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()


class NetworkBuilder:
    def __init__(self, context: ReadContext, noun: str) -> None:
        self.context, self.noun = context, noun
        self.ids: dict[str, int] = {}
        self.labels: dict[int, str] = {}
        self.declared: set[int] = set()
        self._links = array("i")  # three numbers a link: its ends and its line

    def leave_out(self, reason: str, line: int, text: str = "") -> None:
        self.context.leave_out(reason, line, text, self.noun)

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

    def link(self, one: str | None, other: str | None, line: int) -> None:
        if not one or not other:
            self.leave_out("with a link that lacks an end", line)
            return
        self._links.extend((self.node(one), self.node(other), line))
        if len(self._links) > 3 * MOST_ROWS:
            raise too_many("links")

    def network(self) -> Network:
        if not self._links:
            causes = self.context.last_reasons(2)
            raise InputError(f"No links were found. Give one link a row, as two names. {causes}".strip())
        if self.declared and (added := len(self.ids) - len(self.declared)):
            self.context.note(f"Links name {added:,} nodes that the file does not declare. They were added.")
        links = np.frombuffer(self._links, np.intc).reshape(-1, 3)
        edges, firsts = simple_links(links[:, :2], len(self.ids))
        loops = links[:, 0] == links[:, 1]
        repeats = ~loops
        repeats[firsts] = False
        for line in links[loops, 2].tolist():
            self.leave_out("linking a node to itself", line)
        for line in links[repeats, 2].tolist():
            self.leave_out("repeating a link, in either direction", line)
        if loops.all():
            raise InputError("Every link joins a node to itself. Check which columns hold the two ends.")
        names = [self.labels.get(index, name) for name, index in self.ids.items()]
        return Network(names, edges, self.context.warnings, self.context.left_out)
