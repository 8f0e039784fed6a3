"""A system's reaction terms as vectorised loops over cells, which kernels call by address.

Each is `void f(double *fields, double *arguments, double *out)`. `fields` and `out` are shaped (row, cell).
`arguments` holds the number of cells, a weight, the system's parameter vector, and then two times: that of
the last restart, which switches read, and the present.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from llvmlite import binding
from numba.core.compiler_lock import global_compiler_lock

from engine.arrays import Floats
from engine.equations.expressions import (
    Expression,
    Operation,
    apply,
    combine,
    derivatives,
    fold,
    jacobian,
    nodes,
)
from engine.equations.forcing import forced
from engine.equations.machine_code import Assembler, MachineCode
from engine.equations.system import System

CELLS, WEIGHT, PARAMETERS = range(3)
RESTARTED, NOW = -2, -1
# A W-method may take any matrix for the Jacobian, so a slope that is undefined or steeper than this is 0.
_STEEPEST = 1e60
TRACE = 1e-50
"""Too little to matter unless a rate is a root of it, yet enough for the solver to follow."""
_MORE, _STEEPER = 1e10, 3  # growth per head that falls threefold over ten decades is a power below 0.95
_MOST_VECTORISED = 3000  # instructions: LLVM takes seconds over more
_MOST_SYSTEMS = 16  # few models are in space at once, and a solver holds on to the code that it runs
# Tells the vectoriser that no cell reads what another writes, which it cannot prove of rows in one array.
_INDEPENDENT_CELLS = '!0 = distinct !{!0, !{!"llvm.loop.parallel_accesses", !1}}\n!1 = distinct !{}'


class Reactions:
    """The equations in one cell. Get them from `reactions_of`.

    If they use the time, they are those of `forced`: a parameter that a change sets is one more field, which
    does not diffuse, and the two clocks are the same in every cell.
    """

    def __init__(self, plain: System) -> None:
        self.forced = None if plain.definition.is_autonomous else forced(plain)
        self.system = self.forced.system if self.forced else plain
        self.clocks = self.system.states[-2:] if self.forced else ()
        self.states = self.system.states[: len(self.system.states) - len(self.clocks)]
        self._has_powers = any(
            getattr(x, "operator", "") in ("**", "sqrt") for x in nodes(plain.definition.rates)
        )
        self.rates = (self.forced.rates if self.forced else plain.definition.rates)[: len(self.states)]

    def inputs(self, vector: Floats, factors: Floats, start: Floats) -> tuple[Floats, Floats]:
        """The parameter vector under interventions' factors, and the start with every field."""
        if not self.forced:
            return vector * factors, start
        vectors, first = self.forced.inputs(
            vector[None], (vector * factors)[None, None], factors[None], start[None]
        )
        return vectors[0, 0], first[0, : len(self.states)]

    def points(self, cells: Floats, time: float | Floats) -> Floats:
        """Rows of `system`'s states, from rows of the fields."""
        return np.column_stack([cells, *[np.broadcast_to(time, len(cells))] * len(self.clocks)])

    def slopes(self, cells: Floats, vector: Floats, time: float | Floats) -> Floats:
        """The Jacobian at each row of the fields, as the solver takes it."""
        size, count = len(self.system.states), len(self.states)
        flat = (self.forced or self.system).flat_jacobian(self.points(cells, time), vector)
        return np.where(np.abs(flat) < _STEEPEST, flat, 0).reshape(-1, size, size)[:, :count, :count]

    def takes_off(self, cell: Floats, field: int, vector: Floats, time: float) -> bool:
        """Whether a field that is absent from a cell would grow faster per head the rarer it was."""
        if not self._has_powers:
            return False
        cells = np.tile(cell, (3, 1))
        cells[:, field] = 0, TRACE, _MORE * TRACE
        none, trace, more = self.system.rhs(self.points(cells, time), vector)[:, field].tolist()
        return bool(none == 0 and trace * _MORE > _STEEPER * more > 0)


reactions_of = lru_cache(maxsize=_MOST_SYSTEMS)(Reactions)


class CellLoops(NamedTuple):
    add_rates: MachineCode
    """Adds the weight times each field's rate to `out`."""
    jacobian: MachineCode
    growth: MachineCode
    """Each field's growth per head. For a rate that is no multiple of its field, its derivative by that."""


@lru_cache(maxsize=_MOST_SYSTEMS)
def cell_loops(system: System) -> CellLoops:
    reactions, rates, growth = reactions_of(system), [], []
    for name, rate in zip(reactions.states, reactions.rates, strict=True):
        quotient = per_head(rate, name)
        # Factored, a rate never squares a faint field, which would make slow subnormal numbers.
        rates.append(rate if quotient is None else combine("*", name, quotient))
        growth.append(derivatives([rate], name)[0] if quotient is None else quotient)
    slopes = jacobian(rates, reactions.states)
    return CellLoops(_loop(reactions, rates, adds=True), _loop(reactions, slopes), _loop(reactions, growth))


def per_head(rate: Expression, name: str) -> Expression | None:
    """The rate divided by a state, if each of its terms has that state as a factor."""

    def divide(node: Operation, quotients: list[Expression | None]) -> Expression | None:
        left, right = quotients[0], quotients[-1]
        if node.operator in ("+", "-") and left is not None and right is not None:
            return combine(node.operator, left, right)
        if node.operator in ("*", "/") and left is not None:
            return combine(node.operator, left, node.operands[1])
        return combine("*", node.operands[0], right) if node.operator == "*" and right is not None else None

    return fold([rate], {name: 1.0, 0.0: 0.0}.get, divide)[0]


def _loop(reactions: Reactions, expressions: Sequence[Expression], adds: bool = False) -> MachineCode:
    definition = reactions.system.definition
    code = Assembler(definition.confined, definition.strict and adds)
    if not adds and any(getattr(node, "operator", "+") not in ("+", "-", "*") for node in nodes(expressions)):
        expressions = [_bounded(each) for each in expressions]

    def argument(index: int) -> str:
        return code.emit(f"load double, ptr {code.element('%arguments', index)}")

    def in_cell(array: str, row: int) -> str:
        row_start = code.element(array, code.emit(f"mul i64 {cells}, {row}"))
        return f"ptr {code.element(row_start, '%cell')}, !llvm.access.group !1"

    def load(name: str) -> str:
        if name in constants:
            return constants[name]
        return code.emit(f"load double, {in_cell('%fields', reactions.states.index(name))}")

    code.lines.append("entry:")
    cells, weight = code.emit(f"fptosi double {argument(CELLS)} to i64"), argument(WEIGHT)
    given = (*definition.parameters, *reversed(reactions.clocks))
    constants = {name: argument(index) for index, name in enumerate(given, PARAMETERS)}
    code.lines += ["br label %loop", "loop:", "%cell = phi i64 [0, %entry], [%next, %loop]"]
    for row, value in enumerate(code.values(expressions, load)):
        place = in_cell("%out", row)
        if adds:
            scaled = code.emit(f"fmul double {weight}, {value}")
            value = code.emit(f"fadd double {code.emit(f'load double, {place}')}, {scaled}")
        code.lines.append(f"store double {value}, {place}")
    code.lines += ["%next = add nuw nsw i64 %cell, 1", f"%more = icmp slt i64 %next, {cells}"]
    code.lines += ["br i1 %more, label %loop, label %done, !llvm.loop !0", "done:"]
    module = code.module("ptr %fields, ptr %arguments, ptr %out")
    fused = re.sub(r"= f(add|sub|mul) ", r"\g<0>contract ", module)  # as in a `fused_kernel`
    assembly = f"{fused}\n{_INDEPENDENT_CELLS}"
    if len(code.lines) > _MOST_VECTORISED:
        return MachineCode(assembly, optimised=False)
    return MachineCode(_vectorised(assembly))


def _bounded(slope: Expression) -> Expression:
    return apply("if", Operation("<", Operation("abs", slope), _STEEPEST), slope, 0.0)


def _vectorised(assembly: str) -> str:
    """The assembly after LLVM's usual passes, for this processor."""
    with global_compiler_lock:  # LLVM's state is shared with Numba
        binding.initialize_native_target()
        machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
            binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
        )
        module = binding.parse_assembly(assembly)
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        options = binding.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization = True
        options.loop_unrolling = options.loop_interleaving = False  # they only slow the compile
        builder = binding.create_pass_builder(machine, options)
        passes = builder.getModulePassManager()
        passes.run(module, builder)
        binding.NewPassManager._dispose(passes)  # llvmlite 0.50 never does, which leaks 80 kB a loop
        passes.detach()
        return str(module)
