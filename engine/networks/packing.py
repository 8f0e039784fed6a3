"""Graphs, and other numbers for each person, as short text that is safe in a link.

A network or a painted start is `TAG.PEOPLE.COUNT.DATA`. DATA is COUNT unsigned 32-bit numbers, stored as
every number's lowest byte, then every second byte and so on, without the all-zero planes at the end. It is
compressed with zlib and written in URL-safe base 64 without padding. The tag holds the format's version.
Saved links depend on every byte of this.

| Tag | Parameter | Numbers |
|---|---|---|
| `g1` | `graph`, `network.graph` | Each person's count of higher-numbered neighbours. Then, person by person,
    those neighbours in rising order, each as its gap from the previous one (or from the person) less 1 |
| `p1` | `painting` | For each person 2h, plus 1 if they protect. h is 0 if susceptible, 2n + 1 after n phases
    of infection, and 2n + 2 after n phases of immunity |
| `c1` | `network.painting` | Each person's compartment, numbered from 0 in the model's order. A built-in
    model's rest of the population is first |
"""

import base64
import re
import zlib
from dataclasses import dataclass

import numpy as np

from engine.arrays import Integers
from engine.errors import InputError
from engine.networks.graph import MOST_LINKS, MOST_PEOPLE, Graph, as_graph

LONGEST_PACKED = 12_000_000  # characters
_HEADER = re.compile(r"([a-z]\d{1,3})\.(\d{1,9})\.(\d{1,9})\.", re.ASCII)
_TIGHTEST_BELOW = 20_000  # people; for more, zlib's tightest level takes too long


@dataclass(frozen=True)
class PackedFormat:
    name: str
    """What errors call the text."""
    tag: str
    most_people: int
    most_numbers: int
    remedy: str

    def pack(self, people: int, numbers: Integers) -> str:
        planes = numbers.astype("<u4").view(np.uint8).reshape(-1, 4).T
        used = max(1, (int(numbers.max()).bit_length() + 7) // 8)
        deflated = zlib.compress(planes[:used].tobytes(), 9 if people < _TIGHTEST_BELOW else 4)
        data = base64.urlsafe_b64encode(deflated).decode().rstrip("=")
        return f"{self.tag}.{people}.{len(numbers)}.{data}"

    def header(self, text: str) -> tuple[int, int]:
        """How many people and how many numbers the text says it holds."""
        found = _HEADER.match(text)
        if found is None:
            raise self.damaged()
        if found[1] != self.tag:
            raise InputError(
                f"{self.name} is in format {found[1]}, and this Catchon reads {self.tag}. "
                "If it came from a newer Catchon, upgrade to open it.",
                self.name,
            )
        people, count = int(found[2]), int(found[3])
        if not 1 <= people <= self.most_people or not people <= count <= self.most_numbers:
            raise self.damaged()
        return people, count

    def unpack(self, text: str) -> Integers:
        _, count = self.header(text)
        data = text.split(".", 3)[3]
        inflater = zlib.decompressobj()
        try:
            deflated = base64.b64decode(data + "=" * (-len(data) % 4), b"-_", validate=True)
            planes = inflater.decompress(deflated, 4 * count + 1)  # bounded, whatever the text holds
        except (ValueError, zlib.error):
            raise self.damaged() from None
        used, spare = divmod(len(planes), count)
        if not inflater.eof or inflater.unused_data or spare or not 1 <= used <= 4:
            raise self.damaged()
        numbers = np.zeros((count, 4), np.uint8)
        numbers[:, :used] = np.frombuffer(planes, np.uint8).reshape(used, count).T
        return numbers.view("<u4").ravel()

    def damaged(self) -> InputError:
        return InputError(
            f"{self.name} is damaged or cut short. {self.remedy}, or open the scenario file that holds it.",
            self.name,
        )


GRAPH_FORMAT = PackedFormat("graph", "g1", MOST_PEOPLE, MOST_PEOPLE + MOST_LINKS, "Load the network again")


def pack_graph(graph: Graph) -> str:
    """Each person's count of higher-numbered neighbours, then the gaps between those neighbours, in order."""
    people = graph.people
    low, high = as_graph(graph.links(), people).added.T  # sorted, and within the limits
    first = np.diff(low, prepend=-1) != 0
    gaps = high - np.where(first, low, np.roll(high, 1)) - 1
    return GRAPH_FORMAT.pack(people, np.concatenate([np.bincount(low, minlength=people), gaps]))


def unpack_graph(text: str) -> Graph:
    """The format cannot spell a loop or a double link."""
    people, count = GRAPH_FORMAT.header(text)
    numbers = GRAPH_FORMAT.unpack(text).astype(np.int64)
    counts, gaps = numbers[:people], numbers[people:]
    if counts.sum() != count - people or len(gaps) > MOST_LINKS:
        raise GRAPH_FORMAT.damaged()
    low = np.repeat(np.arange(people), counts)
    travelled = np.concatenate([[0], np.cumsum(gaps + 1)])
    high = low + travelled[1:] - travelled[np.cumsum(counts) - counts][low]
    if high.max(initial=0) >= people:
        raise GRAPH_FORMAT.damaged()
    return Graph(people, np.column_stack([low, high]).astype(np.int32))
