"""A long column of cells, in a fraction of the memory that a list of strings would take."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any

_BLOCK = 4096


class Texts(Sequence[str]):
    """Each full block of cells is one string, with the offsets at which it is cut."""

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

    def __len__(self) -> int:
        return _BLOCK * len(self._blocks) + len(self._loose)

    def __iter__(self) -> Iterator[str]:
        for text, cuts in self._blocks:
            yield from [text[start:end] for start, end in pairwise(cuts)]
        yield from self._loose

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        block, at = divmod(index if index >= 0 else range(len(self))[index], _BLOCK)
        if block == len(self._blocks):
            return self._loose[at]
        text, cuts = self._blocks[block]
        return text[cuts[at] : cuts[at + 1]]
