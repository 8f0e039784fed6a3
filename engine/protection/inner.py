"""How to compile a function that only other kernels call.

It needs no way in from Python and no cache entry of its own, which nearly halves the time to compile it.
"""

from engine.compiled import Function, kernel

_HIDDEN = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "cache": False}


def inner(function: Function) -> Function:
    """For a function that makes arrays."""
    return kernel(**_HIDDEN)(function)


def loop(function: Function) -> Function:
    """For a pass over arrays that it is lent. Counting references would cost as much as a short pass."""
    return kernel(**_HIDDEN, _nrt=False)(function)


def formula(function: Function) -> Function:
    """For a few operations that become part of the caller's loop."""
    return kernel(**_HIDDEN, _nrt=False, forceinline=True)(function)
