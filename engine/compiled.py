"""The one way to compile a kernel.

Numba's own cache misses edits to a callee in another file, and raises at import when it has nowhere to
write. Here a kernel's machine code lives in a folder named after every source file that it can call.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast, overload

import numba

from engine import settings

Function = TypeVar("Function", bound=Callable[..., Any])

_kernel_modules: set[str] = set()


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(signature: Any = None, /, **options: Any) -> Callable[[Function], Function]: ...
def kernel(target: Any = None, /, **options: Any) -> Any:
    """`numba.njit` that frees the GIL and is cached safely. Takes njit's signature and options."""
    if hasattr(target, "__code__"):
        return _compile(target, None, options)
    return lambda function: _compile(function, target, options)


def _compile(function: Function, signature: Any, options: dict[str, Any]) -> Function:
    _kernel_modules.add(function.__module__)
    folder = _folder(function.__module__)
    # Numba reads the folder when a function is decorated; other libraries keep theirs.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        chosen = {"nogil": True, "error_model": "numpy", "cache": folder is not None, **options}
        return cast(Function, numba.njit(signature, **chosen)(function))
    finally:
        numba.config.CACHE_DIR = previous


def kernel_dir() -> Path:
    return Path(settings.text("KERNEL_DIR") or settings.cache_dir() / "kernels")


@cache
def _folder(module: str) -> Path | None:
    digest = hashlib.sha256(numba.__version__.encode())
    try:
        for name in sorted(_reachable(module, set())):
            digest.update(Path(sys.modules[name].__file__ or "").read_bytes())
        return settings.private_dir(settings.private_dir(kernel_dir()) / digest.hexdigest()[:16])
    except (OSError, KeyError, AttributeError):
        return None


def _reachable(module: str, seen: set[str]) -> set[str]:
    """The module and the kernel modules that it imports, directly or not."""
    seen.add(module)
    for value in list(vars(sys.modules[module]).values()):
        home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
        if isinstance(home, str) and home in _kernel_modules and home not in seen:
            _reachable(home, seen)
    return seen
