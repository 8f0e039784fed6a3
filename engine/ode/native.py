"""Formulas as machine code, which kernels call by address.

Every function is `void f(double *state, double *parameters, double *out)`. The solver and the analyses are
therefore compiled once for all models, and a model's own code takes milliseconds, so it needs no cache.
"""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from engine.arrays import Array
from engine.compiled import kernel
from engine.ode.expressions import Tree

STEEPEST = 1e100
"""Stands for the infinite slope of a fractional power at 0, so that 0 times it is 0."""

_ARITHMETIC = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_LIBRARY = {"exp": "exp", "log": "log", "sqrt": "sqrt", "sin": "sin", "cos": "cos", "abs": "fabs"}
_DECLARATIONS = [
    *(f"declare double @llvm.{name}.f64(double)" for name in _LIBRARY.values()),
    "declare double @llvm.pow.f64(double, double)",
]
# Kernels hold bare addresses, so the code behind one is never freed. Equal formulas share their code.
_engines: dict[str, Any] = {}


class Native:
    """A list of formulas, compiled. Call it with one state and one parameter vector, or rows of either."""

    def __init__(self, trees: Sequence[Tree], states: Sequence[str], parameters: Sequence[str]) -> None:
        self.size = len(trees)
        source = _assembly(trees, states, parameters)
        with global_compiler_lock:  # LLVM's context is shared with Numba
            if source not in _engines:
                binding.initialize_native_target()
                binding.initialize_native_asmprinter()
                machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
                    jit=True
                )
                _engines[source] = binding.create_mcjit_compiler(binding.parse_assembly(source), machine)
                _engines[source].finalize_object()
            self.address: int = _engines[source].get_function_address("formulas")
        self._widths = (len(states), len(parameters))

    def __call__(self, states: Array, parameters: Array) -> Array:
        each_state, each_vector = rows(states), rows(parameters)
        (count,) = np.broadcast_shapes((len(each_state),), (len(each_vector),))
        if (each_state.shape[1], each_vector.shape[1]) != self._widths:
            raise ValueError(f"expected {self._widths[0]} states and {self._widths[1]} parameters")
        out = np.empty((count, self.size))
        _evaluate(self.address, each_state, each_vector, out)
        return out if max(np.ndim(states), np.ndim(parameters)) > 1 else out[0]


def rows(values: Any, dimensions: int = 2) -> Array:
    """A fresh array of the one type that kernels are compiled for."""
    return np.array(values, dtype=np.float64, order="C", ndmin=dimensions)


def _assembly(trees: Sequence[Tree], states: Sequence[str], parameters: Sequence[str]) -> str:
    lines: list[str] = []
    known: dict[Tree, str] = {}

    def emit(instruction: str) -> str:
        lines.append(f"%v{len(lines)} = {instruction}")
        return f"%v{len(lines) - 1}"

    def choose(comparison: str, left: str, right: str) -> str:
        test = emit(f"fcmp {comparison} double {left}, {right}")
        return emit(f"select i1 {test}, double {left}, double {right}")

    def value(tree: Tree) -> str:
        if isinstance(tree, float):
            return "0x" + struct.pack(">d", tree).hex()
        if tree not in known:
            known[tree] = load(tree) if isinstance(tree, str) else apply(tree[0], *map(value, tree[1:]))
        return known[tree]

    def load(name: str) -> str:
        array, index = ("%x", states.index(name)) if name in states else ("%p", parameters.index(name))
        place = emit(f"getelementptr double, ptr {array}, i64 {index}")
        return emit(f"load double, ptr {place}")

    def apply(operator: str, left: str, right: str = "") -> str:
        if operator in _ARITHMETIC:
            return emit(f"{_ARITHMETIC[operator]} double {left}, {right}")
        if operator in ("min", "max"):
            return choose("olt" if operator == "min" else "ogt", left, right)
        if operator == "above":
            test = emit(f"fcmp ogt double {left}, {right}")
            return emit(f"uitofp i1 {test} to double")
        # A solver's trial step can make a share slightly negative; roots and logarithms must bear that.
        if operator in ("**", "sqrt", "log"):
            left = choose("ogt", left, value(1e-300 if operator == "log" else 0.0))
        if operator == "**":
            power = emit(f"call double @llvm.pow.f64(double {left}, double {right})")
            return choose("olt", power, value(STEEPEST))
        return emit(f"call double @llvm.{_LIBRARY[operator]}.f64(double {left})")

    for index, result in enumerate([value(tree) for tree in trees]):
        place = emit(f"getelementptr double, ptr %out, i64 {index}")
        lines.append(f"store double {result}, ptr {place}")
    head = "define void @formulas(ptr %x, ptr %p, ptr %out) nounwind {"
    return "\n".join([*_DECLARATIONS, head, *lines, "ret void", "}"])


def _call(context: Any, address: Any, state: Any, parameters: Any, out: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = zip(signature.args[1:], arguments[1:], strict=True)
        data = [target.make_array(kind)(target, builder, array).data for kind, array in arrays]
        shape = ir.FunctionType(ir.VoidType(), [each.type for each in data])
        builder.call(builder.inttoptr(arguments[0], shape.as_pointer()), data)
        return target.get_dummy_value()

    return types.void(address, state, parameters, out), generate


call: Any = intrinsic(_call)
"""In a kernel, `call(address, state, parameters, out)`. The arrays are contiguous and hold float64."""


@kernel
def _evaluate(address: int, states: Array, parameters: Array, out: Array) -> None:
    for row in range(len(out)):
        call(address, states[min(row, len(states) - 1)], parameters[min(row, len(parameters) - 1)], out[row])
