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
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np
from numba.core import caching, compiler, compiler_lock, serialize, sigutils
from numba.core.registry import cpu_target

from engine import linking, settings
from engine.locks import file_lock

Function = TypeVar("Function", bound=Callable[..., Any])

_KEPT = "*-" + "[0-9a-f]" * 32

_kernel_modules: set[str] = set()
_stores: list["_Store"] = []
_before_first_use: Callable[["Variant"], None] | None = None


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
    """For a function that only kernels call. It has no machine code of its own, and is kept within theirs."""
    return kernel(no_cpython_wrapper=True, **options)(function)


def bare_kernel(function: Function) -> Function:
    """An inner kernel that makes no arrays. Counting references would cost more than a short loop."""
    return inner_kernel(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """A bare kernel of a few operations, which become part of the caller's loop."""
    return inner_kernel(function, _nrt=False, forceinline=True)


@dataclass(frozen=True)
class Variant:
    """One kernel for one set of argument types. `name` is its file's."""

    name: str
    _store: "_Store" = field(compare=False, repr=False)
    signature: Any = field(compare=False, repr=False)

    @property
    def place(self) -> tuple[str, str]:
        """The kernel's module, and its name there."""
        return self._store.function.__module__, self._store.function.__qualname__

    def is_compiled(self) -> bool:
        return self._store.has_loaded(self.signature) or _read(self.name) is not None

    def load(self) -> None:
        """Compile it in this thread if need be."""
        self._store.load(self.signature)


def before_first_use(prepare: Callable[[Variant], None] | None) -> None:
    """Have `prepare` called, with no lock held, whenever Python calls a kernel that is not yet loaded."""
    global _before_first_use
    _before_first_use = prepare


def any_compiled() -> bool:
    """Whether any kernel has been kept, of this version or another."""
    return any(any(folder.glob(_KEPT)) for folder in _folders())


def prepare_to_load() -> None:
    """Numba spends half a second on this before its first kernel. A waiting process can do it early."""
    with compiler_lock.global_compiler_lock:
        cpu_target.target_context.refresh()


def loaded_kernels() -> dict[str, bool]:
    """For each of the engine's imported kernels that Python can call, whether it has been loaded."""
    return {
        f"{each.function.__module__}.{each.function.__qualname__}": bool(each.dispatcher.overloads)
        for each in _stores
    }


def _declare(function: Function, signature: Any, options: dict[str, Any]) -> Function:
    _kernel_modules.add(function.__module__)
    # Unless it is stated, a function takes `fastmath` from whichever caller happens to be compiled first.
    chosen = {"nogil": True, "error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True, **options}
    dispatcher: Any = numba.njit(**chosen)(function)
    if dispatcher is function:  # NUMBA_DISABLE_JIT
        return function
    if not chosen.get("no_cpython_wrapper"):
        dispatcher._cache = store = _Store(dispatcher, chosen)
        dispatcher.compile = store.compile
        if function.__module__.startswith("engine.") and "inline" not in chosen:
            _stores.append(store)
    if signature is not None:
        dispatcher.compile(signature)
        dispatcher.disable_compile()
    return cast(Function, dispatcher)


class _Store(caching.NullCache):  # type: ignore[misc]
    """Stands in for Numba's cache of one kernel."""

    def __init__(self, dispatcher: Any, options: dict[str, Any]) -> None:
        self.dispatcher, self.function = dispatcher, dispatcher.py_func
        self._options, self._build = options, dispatcher.compile
        self._holds: list[ExitStack] = []

    def has_loaded(self, signature: Any) -> bool:
        return tuple(sigutils.normalize_signature(signature)[0]) in self.dispatcher.overloads

    def compile(self, signature: Any) -> Any:
        nested = compiler_lock.global_compiler_lock.is_locked()  # by this thread, which is compiling a caller
        if _before_first_use and not nested and not self.has_loaded(signature):
            _before_first_use(Variant(self._name(signature), self, signature))
        return self.load(signature)

    def load(self, signature: Any) -> Any:
        with compiler_lock.global_compiler_lock, ExitStack() as held:
            self._holds.append(held)
            held.callback(self._holds.pop)
            prepare_to_load()
            held.enter_context(linking.whole_programs(cpu_target.target_context.codegen()))
            return self._build(signature)

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._name(signature)
        code = _read(name)
        if code is None and (folder := writable_folder()):
            # Processes that start together take turns, so each kernel is compiled once.
            self._holds[-1].enter_context(file_lock(folder / f"{name}.lock", 600))
            code = _read(name)
        return code and compiler.CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, result: Any) -> None:
        folder = writable_folder()
        if folder is None or result.lifted or result.library.has_dynamic_globals:
            return
        code = serialize.dumps(result._reduce())
        draft = folder / f"{secrets.token_hex(8)}.part"
        with suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(folder / self._name(signature))
            finally:
                draft.unlink(missing_ok=True)

    def _name(self, signature: Any) -> str:
        function, codegen = self.function, cpu_target.target_context.codegen()
        options = {
            name: sorted(each) if isinstance(each, set) else each for name, each in self._options.items()
        }
        place = (function.__module__, function.__qualname__, function.__code__.co_firstlineno)
        versions = (sys.version_info[:2], numba.__version__, np.__version__, numba.config.BOUNDSCHECK)
        facts = (place, sigutils.normalize_signature(signature), options, versions, codegen.magic_tuple())
        enclosed = serialize.dumps([cell.cell_contents for cell in function.__closure__ or ()])
        sources = _sources(function.__module__) + _sources(linking.__name__)
        digest = hashlib.sha256(repr(facts).encode() + enclosed + sources)
        return f"{function.__name__.strip('<>')}-{digest.hexdigest()[:32]}"


def _folders() -> list[Path]:
    """A container's first folder is read-only, so kernels for another processor go in the second."""
    given = settings.folder("KERNEL_DIR")
    return [*([given] if given else []), settings.cache_dir() / "kernels"]


def writable_folder() -> Path | None:
    """Where new kernels go, if anywhere."""
    for folder in _folders():
        with suppress(OSError):
            if folder.is_dir() and not is_trusted(folder):
                for doubtful in folder.glob(_KEPT):
                    doubtful.unlink()
            return settings.private_dir(folder)
    return None


def _read(name: str) -> bytes | None:
    for folder in _folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if is_trusted(folder) and stored[:32] == hashlib.sha256(stored[32:]).digest():
                return stored[32:]
    return None


def is_trusted(folder: Path) -> bool:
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
