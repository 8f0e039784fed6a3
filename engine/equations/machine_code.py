"""Expressions as machine code, which kernels call by address.

Every function is `void f(double *state, double *parameters, double *out)`. The solver and the analyses are
therefore compiled once for all models, and a model's own code takes milliseconds, so it needs no cache.
"""

import ctypes
import itertools
import math
import struct
import weakref
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import config
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.compiled import kernel
from engine.equations.expressions import UNARY, Expression, Operation, fold

STEEPEST = 1e100
"""Stands for the infinite slope of a fractional power at 0, so that 0 times it is 0."""
LEAST_LOG_OPERAND = 1e-300
_OVERSHOOT = 1e-9  # how far below 0 the solver's error can put an operand that the equations keep positive

# LLVM's scheduling takes seconds for thousands of instructions in one block, and gains little there.
_MOST_OPTIMISED, _BLOCK = 600, 200
_ARITHMETIC = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_COMPARISONS = {"<": "olt", "<=": "ole", ">": "ogt", ">=": "oge", "==": "oeq", "!=": "one"}
_LIBRARY = {
    **{name: name for name in (*UNARY, "atan2")},
    **{name: f"llvm.{name}.f64" for name in ("exp", "log", "sqrt", "sin", "cos", "floor")},
    "abs": "llvm.fabs.f64",
    "**": "llvm.pow.f64",
    "factorial": "tgamma",
}
_DECLARATIONS = [
    f"declare double @{name}({'double, double' if operator in ('**', 'atan2') else 'double'}) nounwind"
    for operator, name in _LIBRARY.items()
]
# A JIT keeps 10 kB of each library that it has unloaded, so new ones take over and old ones are freed.
_LIBRARIES_A_JIT = 200
_library_numbers = itertools.count()


class MachineCode:
    """The function `@formulas` of some LLVM assembly, compiled by the ORC JIT.

    The code is freed with this object, so hold it, or what holds it, for as long as a kernel has `address`.
    """

    def __init__(self, assembly: str, optimised: bool = True) -> None:
        builder = binding.JITLibraryBuilder().add_ir(assembly).add_current_process().export_symbol("formulas")
        with global_compiler_lock:  # LLVM's state is shared with Numba
            number = next(_library_numbers)
            jit = _jit(optimised, number // _LIBRARIES_A_JIT)
            library = builder.link(jit, f"formulas-{number}")
        self.address: int = library["formulas"]
        weakref.finalize(self, _unload, library, jit).atexit = False


def _unload(library: Any, _jit_to_outlive_it: Any) -> None:
    library.close()


@lru_cache(maxsize=2)
def _jit(optimised: bool, _generation: int) -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    plain = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(opt=0, jit=True)
    return binding.create_lljit_compiler(None if optimised else plain)


class Assembler:
    """Writes expressions as LLVM instructions. `confined` and `strict` are as in a Definition."""

    def __init__(self, confined: bool, strict: bool = False) -> None:
        self.lines: list[str] = []
        self._confined, self._strict = confined, strict

    def emit(self, instruction: str) -> str:
        """Add an instruction, and return the name of its result."""
        self.lines.append(f"%v{len(self.lines)} = {instruction}")
        return f"%v{len(self.lines) - 1}"

    def values(self, expressions: Sequence[Expression], load: Callable[[str], str]) -> list[str]:
        """The result of each expression. `load` gives that of a name."""
        return fold(
            expressions, lambda leaf: load(leaf) if isinstance(leaf, str) else _hex(leaf), self._apply
        )

    def element(self, array: str, index: int | str) -> str:
        return self.emit(f"getelementptr double, ptr {array}, i64 {index}")

    def module(self, arguments: str) -> str:
        head = f"define void @formulas({arguments}) nounwind {{"
        return "\n".join([*_DECLARATIONS, head, *self.lines, "ret void", "}"])

    def _select(self, test: str, then: str, otherwise: str) -> str:
        return self.emit(f"select i1 {self.emit(f'fcmp {test}')}, double {then}, double {otherwise}")

    def _call(self, operator: str, *operands: str) -> str:
        return self.emit(f"call double @{_LIBRARY[operator]}({', '.join(f'double {x}' for x in operands)})")

    def _defined(self, left: str, right: str, result: str) -> str:
        """A choice between operands would otherwise hide that one is undefined."""
        return self._select(f"uno double {left}, {right}", _hex(math.nan), result) if self._strict else result

    def _choose(self, test: str, then: str, otherwise: str) -> str:
        return self._defined(test, test, self._select(f"one double {test}, {_hex(0)}", then, otherwise))

    def _apply(self, node: Operation, operands: list[str]) -> str:
        operator, left, right = node.operator, operands[0], operands[-1]
        if operator in _ARITHMETIC:
            return self.emit(f"{_ARITHMETIC[operator]} double {left}, {right}")
        if operator in _COMPARISONS:
            test = f"{_COMPARISONS[operator]} double {left}, {right}"
            return self._defined(left, right, self._select(test, _hex(1), _hex(0)))
        match operator:
            case "min" | "max":
                test = f"{'olt' if operator == 'min' else 'ogt'} double {left}, {right}"
                return self._defined(left, right, self._select(test, left, right))
            case "if":
                return self._choose(*operands)
            case "and":
                return self._choose(left, right, _hex(0))
            case "or":
                return self._choose(left, _hex(1), right)
            case "not":
                return self._choose(left, _hex(0), _hex(1))
            case "factorial":
                return self._call(operator, self.emit(f"fadd double {left}, {_hex(1)}"))
            case "**" | "sqrt" | "log":
                return self._root(operator, left, right)
        return self._call(operator, *operands)

    def _root(self, operator: str, left: str, right: str) -> str:
        """A solver's trial step can make a share slightly negative; roots and logarithms must bear that."""
        floor = _hex(LEAST_LOG_OPERAND if operator == "log" and not self._strict else 0)
        raised = self._select(f"ugt double {left}, {floor}", left, floor)
        least = _hex(-math.inf if self._confined else -_OVERSHOOT)
        if operator == "**" and not self._confined:  # a whole power is defined for any base
            least = self._select(f"oeq double {self._call('floor', right)}, {right}", _hex(0), least)
        left = self._select(f"olt double {left}, {least}", left, raised)
        if operator != "**":
            return self._call(operator, left)
        power, most = self._call(operator, left, right), _hex(STEEPEST)
        return power if self._strict else self._select(f"ogt double {power}, {most}", most, power)


def _hex(number: float) -> str:
    return "0x" + struct.pack(">d", number).hex()


class CompiledFormulas(MachineCode):
    """Call it with one state and one parameter vector, or with rows of either."""

    def __init__(
        self,
        expressions: Sequence[Expression],
        states: Sequence[str],
        parameters: Sequence[str],
        confined: bool,
        strict: bool = False,
    ) -> None:
        code = Assembler(confined, strict)
        places = {name: ("%p", index) for index, name in enumerate(parameters)}
        places |= {name: ("%x", index) for index, name in enumerate(states)}

        def load(name: str) -> str:
            return code.emit(f"load double, ptr {code.element(*places[name])}")

        for index, result in enumerate(code.values(expressions, load)):
            code.lines.append(f"store double {result}, ptr {code.element('%out', index)}")
        optimised = len(code.lines) <= _MOST_OPTIMISED
        for place in () if optimised else range(0, len(code.lines), _BLOCK):
            code.lines[place] += f"\nbr label %block{place}\nblock{place}:"
        super().__init__(code.module("ptr %x, ptr %p, ptr %out"), optimised)
        self.size, self._widths = len(expressions), (len(states), len(parameters))

    def __call__(self, states: Floats, parameters: Floats) -> Floats:
        each_state, each_vector = rows(states), rows(parameters)
        count = len(each_state) if len(each_vector) == 1 else len(each_vector)
        if len(each_state) not in (1, count):
            raise ValueError("expected one parameter vector, one state, or as many of each")
        if (each_state.shape[1], each_vector.shape[1]) != self._widths:
            raise ValueError(f"expected {self._widths[0]} states and {self._widths[1]} parameters")
        out = np.empty((count, self.size))
        _evaluate(self.address, each_state, each_vector, out)
        return out if max(np.ndim(states), np.ndim(parameters)) > 1 else out[0]


def rows(values: ArrayLike, dimensions: int = 2) -> Floats:
    """A fresh array of the one type that kernels are compiled for."""
    return np.array(values, dtype=np.float64, order="C", ndmin=dimensions)


def _call(context: Any, address: Any, state: Any, parameters: Any, out: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = zip(signature.args[1:], arguments[1:], strict=True)
        data = [target.make_array(kind)(target, builder, array).data for kind, array in arrays]
        shape = ir.FunctionType(ir.VoidType(), [each.type for each in data])
        builder.call(builder.inttoptr(arguments[0], shape.as_pointer()), data)
        return target.get_dummy_value()

    return types.void(address, state, parameters, out), generate


def _call_from_python(address: int, *arrays: Floats) -> None:
    ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)(address)(*(each.ctypes.data for each in arrays))


call: Any = _call_from_python if config.DISABLE_JIT else intrinsic(_call)
"""In a kernel, `call(address, state, parameters, out)`. The arrays are contiguous and hold float64."""


@kernel
def _evaluate(address: int, states: Floats, parameters: Floats, out: Floats) -> None:
    for row in range(len(out)):
        call(address, states[min(row, len(states) - 1)], parameters[min(row, len(parameters) - 1)], out[row])
