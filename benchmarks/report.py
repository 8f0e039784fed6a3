"""Rows of figures against targets, for the terminal and for their places in docs/methods/performance.md."""

import os
import platform
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

import psutil
from llvmlite import binding
from numba.core.registry import cpu_target

from engine import settings

PAGE = Path(__file__).parent.parent / "docs" / "methods" / "performance.md"
_WIDE_SUM = """define void @twice(ptr %at) {
%bytes = load <64 x i8>, ptr %at
%sum = add <64 x i8> %bytes, %bytes
store <64 x i8> %sum, ptr %at
ret void
}"""
_SPELLINGS = {
    "AVX-512": "vpaddb.*zmm",
    "AVX2": "vpaddb.*ymm",
    "AVX": "vpaddb",
    "SSE2": "paddb",
    "NEON": r"\.16b",
}
"""How each instruction set adds bytes, widest first."""


@dataclass(frozen=True)
class Row:
    cells: tuple[str, ...]
    met: bool | None = None
    """None if the row has no target."""

    @property
    def shown(self) -> tuple[str, ...]:
        return (*self.cells, {True: "met", False: "**missed**", None: ""}[self.met])


@dataclass(frozen=True)
class Section:
    heads: tuple[str, ...]
    measure: Callable[[bool], Iterable[Row]]
    """Its argument asks for tiny sizes, which show only that it runs."""
    packages: tuple[str, ...] = ()
    programs: Callable[[], list[str]] = list
    """The versions of anything else that it uses."""


def number(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


def duration(seconds: float) -> str:
    return f"{number(seconds)} s" if seconds >= 1 else f"{number(seconds * 1e3)} ms"


def race(work: str, ours: float, peer: str, theirs: float, target: float | None, agreement: str) -> Row:
    ratio, wanted = theirs / ours, "" if target is None else f"{number(target)}×"
    cells = (work, duration(ours), peer, duration(theirs), agreement, f"{number(ratio)}×", wanted)
    return Row(cells, None if target is None else bool(ratio >= target))


RACE_HEADS = ("Work", "Catchon", "Peer", "Its time", "Answers", "Ratio", "Target")


def markdown(heads: Sequence[str], rows: Sequence[Row]) -> str:
    columns = len(heads) + any(row.met is not None for row in rows)
    top, *body = (
        f"| {' | '.join(cells[:columns])} |" for cells in [(*heads, "Result"), *(row.shown for row in rows)]
    )
    return "\n".join([top, "|---" * columns + "|", *body])


@cache
def instruction_set() -> str:
    """The widest vector instructions in kernels, which NUMBA_CPU_NAME and NUMBA_CPU_FEATURES can change."""
    return widest_vectors(*cpu_target.target_context.codegen().magic_tuple())


def widest_vectors(triple: str, processor: str, features: str) -> str:
    """A processor's name implies features that are not listed, so this reads what the compiler writes."""
    machine = binding.Target.from_triple(triple).create_target_machine(processor, features)
    assembly = machine.emit_assembly(binding.parse_assembly(_WIDE_SUM))
    return next(
        (name for name, mark in _SPELLINGS.items() if re.search(mark, assembly)), triple.split("-")[0]
    )


def setting(name: str, section: Section) -> str:
    """The command, hardware and versions behind a table."""
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    memory = psutil.virtual_memory().total / 2**30
    packages = [f"{each} {version(each)}" for each in ("numba", "numpy", *section.packages)]
    versions = ", ".join(packages + section.programs())
    return (
        f"`make bench ARGS={name}` on {processor} using {instruction_set()}, {settings.cores()} cores, "
        f"{memory:.0f} GB, {platform.system()}, with Python {platform.python_version()}, {versions}."
    )


def others_at_work() -> float:
    """How many cores other programs are using."""
    return float(psutil.cpu_percent(0.5)) / 100 * (os.cpu_count() or 1)


def rewritten(page: str, name: str, table: str) -> str:
    marks = rf"(<!-- bench: {name} -->\n).*?(<!-- end -->)"
    text, found = re.subn(marks, lambda match: f"{match[1]}{table}\n{match[2]}", page, flags=re.DOTALL)
    if found != 1:
        raise ValueError(f"The page must have one place marked <!-- bench: {name} -->, and has {found}.")
    return text
