"""Optimises a kernel once, together with all that it calls.

Numba optimises every function and makes its machine code, and then does both again inside each caller. For
functions that Python never calls, that is half of a first start. Here they stay as LLVM's intermediate code.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.environment import lookup_environment

# A vectorised loop first checks that its arrays do not overlap. Checked once for a whole outer loop, as LLVM
# would have it, the rows of one work array do overlap, and the scalar code always runs.
binding.set_option("catchon", "-hoist-runtime-checks=false")


@contextmanager
def whole_programs(codegen: Any) -> Iterator[None]:
    """Hold Numba's compiler lock meanwhile, so that other people's functions compile as usual."""
    usual, codegen._library_class = codegen._library_class, _Library
    try:
        yield
    finally:
        codegen._library_class = usual


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """Finalising only links. Machine code is made when the address of a function is first asked for."""

    _has_code = False

    def _optimize_final_module(self) -> None:
        """Each function has been simplified on its own. The rest waits."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True
        if self._shared_module is not None:  # it was loaded, with its machine code
            self._make_code()

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        if not self._has_code:
            if not any(each.name == name for each in self._final_module.functions):
                return 0
            super()._optimize_final_module()
            self._make_code()
        return int(super().get_pointer_to_function(name))

    def _make_code(self) -> None:
        self._has_code = True
        super()._finalize_final_module()
        for each in self._final_module.global_variables:
            if (environment := lookup_environment(each.name)) is not None:
                self._codegen.set_env(each.name, environment)

    @property
    def codegen(self) -> Any:
        return self._codegen if self._has_code or not self._finalized else _NoCode()


class _NoCode:
    def set_env(self, name: str, environment: Any) -> None:
        """Numba tells a function where its Python objects are. That waits until a caller has machine code."""
