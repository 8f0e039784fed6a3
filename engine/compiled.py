"""The one way to compile a kernel.

Numba's own cache misses edits to a callee in another file, and raises when its folder is damaged, full or
read-only. Here each piece of machine code is one checked file, named after the processor and after
everything that went into it. A file that cannot be read or written costs only a compile.
"""

import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np
from numba.core import caching, compiler, compiler_lock, serialize, sigutils

from engine import settings
from engine.locks import file_lock

Function = TypeVar("Function", bound=Callable[..., Any])

_kernel_modules: set[str] = set()
_under_way: list[str] = []


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(signature: Any = None, /, **options: Any) -> Callable[[Function], Function]: ...
def kernel(target: Any = None, /, **options: Any) -> Any:
    """`numba.njit` that frees the GIL and is cached safely. Takes njit's signature and options."""
    if hasattr(target, "__code__"):
        return _declare(target, None, options)
    return lambda function: _declare(function, target, options)


def inner_kernel(function: Function, **options: Any) -> Function:
    """For a function that only kernels call. With no way in from Python, it compiles in half the time."""
    return kernel(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(function)


def bare_kernel(function: Function) -> Function:
    """An inner kernel that makes no arrays. Counting references would cost more than a short loop."""
    return inner_kernel(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """A bare kernel of a few operations, which become part of the caller's loop."""
    return inner_kernel(function, _nrt=False, forceinline=True)


def is_compiling() -> bool:
    """Whether this process is making machine code, or waiting for another that is. Loading does not count."""
    return bool(_under_way)


def _declare(function: Function, signature: Any, options: dict[str, Any]) -> Function:
    _kernel_modules.add(function.__module__)
    chosen = {"nogil": True, "error_model": "numpy", **options}
    dispatcher: Any = numba.njit(**chosen)(function)
    if dispatcher is function:  # NUMBA_DISABLE_JIT
        return function
    dispatcher._cache = store = _Store(function, chosen, dispatcher.compile)
    dispatcher.compile = store.compile
    if signature is not None:
        dispatcher.compile(signature)
        dispatcher.disable_compile()
    return cast(Function, dispatcher)


class _Store(caching.NullCache):  # type: ignore[misc]
    """Stands in for Numba's cache of one kernel."""

    def __init__(self, function: Any, options: dict[str, Any], build: Callable[[Any], Any]) -> None:
        self._function, self._options, self._build = function, options, build
        self._holds: list[ExitStack] = []

    def compile(self, signature: Any) -> Any:
        with compiler_lock.global_compiler_lock, ExitStack() as held:
            self._holds.append(held)
            held.callback(self._holds.pop)
            return self._build(signature)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        name = self._name(signature, context.codegen())
        found = _load(name, context)
        if found is None:
            # Workers that start together take turns, so each kernel is compiled once.
            _under_way.append(name)
            self._holds[-1].callback(_under_way.pop)
            if folder := _writable():
                self._holds[-1].enter_context(file_lock(folder / f"{name}.lock", 600))
            found = _load(name, context)
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        folder = _writable()
        if folder is None or result.lifted or result.library.has_dynamic_globals:
            return
        code = serialize.dumps(result._reduce())
        draft = folder / f"{secrets.token_hex(8)}.part"
        with suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(folder / self._name(signature, result.codegen))
            finally:
                draft.unlink(missing_ok=True)

    def _name(self, signature: Any, codegen: Any) -> str:
        function = self._function
        options = {
            name: sorted(each) if isinstance(each, set) else each for name, each in self._options.items()
        }
        place = (function.__module__, function.__qualname__, function.__code__.co_firstlineno)
        versions = (sys.version_info[:2], numba.__version__, np.__version__, numba.config.BOUNDSCHECK)
        facts = (place, sigutils.normalize_signature(signature), options, versions, codegen.magic_tuple())
        enclosed = serialize.dumps([cell.cell_contents for cell in function.__closure__ or ()])
        digest = hashlib.sha256(repr(facts).encode() + enclosed + _sources(function.__module__))
        return f"{function.__name__.strip('<>')}-{digest.hexdigest()[:32]}"


def _folders() -> list[Path]:
    """A container's first folder is read-only, so kernels for another processor go in the second."""
    given = settings.folder("KERNEL_DIR")
    return [*([given] if given else []), settings.cache_dir() / "kernels"]


def _writable() -> Path | None:
    for folder in _folders():
        with suppress(OSError):
            if folder.is_dir() and not _is_trusted(folder):
                for doubtful in folder.glob("*-" + "[0-9a-f]" * 32):
                    doubtful.unlink()
            return settings.private_dir(folder)
    return None


def _load(name: str, context: Any) -> Any:
    for folder in _folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if _is_trusted(folder) and stored[:32] == hashlib.sha256(stored[32:]).digest():
                return compiler.CompileResult._rebuild(context, *pickle.loads(stored[32:]))
    return None


def _is_trusted(folder: Path) -> bool:
    """Kernels are code, so none is run from a folder that another user could have filled."""
    if sys.platform == "win32":
        return True
    facts = folder.stat()
    return facts.st_uid in (0, os.getuid()) and not facts.st_mode & 0o022


@cache
def _sources(module: str) -> bytes:
    """A digest of all that a module's kernels can call, and of the constants that Numba freezes into them."""
    digest = hashlib.sha256()
    try:
        for name in sorted(_reachable(module, set())):
            digest.update(Path(sys.modules[name].__file__ or "").read_bytes())
            for label, value in vars(sys.modules[name]).items():
                if label.isupper():
                    digest.update(_constant(value))
    except (OSError, KeyError, AttributeError):  # a notebook has no source file, so nothing can be reused
        return secrets.token_bytes(32)
    return digest.digest()


def _constant(value: object) -> bytes:
    if isinstance(value, tuple):
        return b",".join(map(_constant, value))
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.tobytes()
    return repr(value).encode() if isinstance(value, int | float | np.number) else b""


def _reachable(module: str, seen: set[str]) -> set[str]:
    """The module and the modules of compiled code that it imports, directly or not."""
    seen.add(module)
    for value in list(vars(sys.modules[module]).values()):
        home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
        is_compiled = str(home) in _kernel_modules or type(value).__module__ == "numba.core.extending"
        if isinstance(home, str) and is_compiled and home not in seen:
            _reachable(home, seen)
    return seen
