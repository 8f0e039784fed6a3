"""The models that a lesson brings with it: in a ```model block, or in a file beside it.

Put [a model's text](model-text.md) in a block that opens with `model` and a name, and give that name to any
step's `run:`. Students see the text where the block stands, and a mistake in it is reported at its line in
the lesson.

````text
```model fad
s -> a: beta * s * a
a -> s: rho * a
beta = 0.5
rho = 0.25
s(0) = 1 - a(0)
a(0) = 0.02
```

```scenario
run: fad beta=0.6 start.a=0.05
slider: beta
picture: course
```
````

To keep the text out of sight, or share it between lessons, save it in the lessons' folder and name the file:
`run: fad.txt beta=0.6`. The name needs a suffix and no spaces. SBML, XPPAUT and scenario files work too.
"""

from collections.abc import Iterator
from pathlib import Path

from markdown_it.tree import SyntaxTreeNode

from components.lessons.sections import Fault, Section, line_of
from engine import InputError, Scenario, model_names, read_scenario
from engine.errors import TextError, quoted


class LessonModels:
    """A block is read only once a step runs it. Until then it is text to show, as any other block is."""

    def __init__(self, whole: Section, folder: Path) -> None:
        self._folder, self._blocks = folder, list(_fences(whole))

    def named(self, name: str) -> Scenario | None:
        """The lesson's own come first, so that no model that Catchon gains later can change it."""
        blocks = [x for x in self._blocks if x.info.casefold().split() == ["model", name.casefold()]]
        if blocks[1:]:
            raise Fault(line_of(blocks[1]), f"Another model block is called {quoted(name)}. Rename one.")
        return _written(blocks[0]) if blocks else self._beside(name)

    def _beside(self, name: str) -> Scenario | None:
        if "." not in name or name in model_names():
            return None
        if Path(name).name != name or name.startswith(".") or not (self._folder / name).is_file():
            raise InputError(f"There is no file {quoted(name)} in the lesson's own folder. Put it there.")
        try:
            return read_scenario(self._folder / name)
        except InputError as error:
            # The page shows this, and the folder's place on the server is not for visitors.
            raise InputError(f"In {quoted(name)}: {str(error).replace(str(self._folder), '…')}") from None


def _fences(section: Section) -> Iterator[SyntaxTreeNode]:
    yield from (block for block in section.blocks if block.type == "fence")
    for inner in section.inner:
        yield from _fences(inner)


def _written(block: SyntaxTreeNode) -> Scenario:
    try:
        return Scenario.from_text(block.content)
    except TextError as error:
        raise Fault(line_of(block) + error.line, error.problem) from None
