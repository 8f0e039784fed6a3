"""Long columns of text in little memory."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any

_BLOCK = 4096  # cells to a string: a string's own 50 bytes then cost nothing


class PackedStrings(Sequence[str]):
    """A long column in a fraction of a list's memory: each full block of cells is one string, and offsets."""

    def __init__(self, cells: Iterable[str] = ()) -> None:
        self._blocks: list[tuple[str, array[int]]] = []
        self._loose: list[str] = []
        for cell in cells:
            self.append(cell)

    def append(self, cell: str) -> None:
        self._loose.append(cell)
        if len(self._loose) == _BLOCK:
            cuts = array("i", accumulate(map(len, self._loose), initial=0))
            self._blocks.append(("".join(self._loose), cuts))
            self._loose = []

    def put(self, index: int, cell: str) -> None:
        """Give a later row its cell, and those between none. A row that has one keeps it."""
        for _ in range(index - len(self)):
            self.append("")
        if index == len(self):
            self.append(cell)

    def __len__(self) -> int:
        return _BLOCK * len(self._blocks) + len(self._loose)

    def __iter__(self) -> Iterator[str]:
        for text, cuts in self._blocks:
            yield from [text[start:end] for start, end in pairwise(cuts)]
        yield from self._loose

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        block, at = divmod(index if index >= 0 else range(len(self))[index], _BLOCK)
        if block == len(self._blocks):
            return self._loose[at]
        text, cuts = self._blocks[block]
        return text[cuts[at] : cuts[at + 1]]
