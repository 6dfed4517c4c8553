"""The decorators that make a function a kernel: compiled by numba, and cached on disk."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from duedate_worker.kernels.cache import cache_directory
from duedate_worker.kernels.dispatchers import Callee, EntryPoint

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile `function` at its first call.

    It releases the GIL, so that leases are renewed while it runs. There is no `fastmath`, which
    would void the bounds, and no `parallel`, because OpenMP aborts after a fork.
    """
    return _entry_point(function, _OPTIONS)


def lean_kernel(function: _Function) -> _Function:
    """A kernel that counts no references, and so may neither allocate nor return an array.

    With tuples of many arrays, counting would be most of a short call's work.
    """
    return _entry_point(function, _OPTIONS | {"_nrt": False})


def inner_kernel(function: _Function) -> _Function:
    """A lean kernel that only kernels call, and that is inlined into each of them."""
    if numba.config.DISABLE_JIT:
        return function
    return cast("_Function", Callee(function, _OPTIONS | {"_nrt": False, "forceinline": True}))


def compile_for(function: Callable[..., Any], *arguments: object) -> None:
    """Make a kernel ready for arguments of these types, without running it."""
    if isinstance(function, EntryPoint):
        function.compile(tuple(map(function.typeof_pyval, arguments)))


def _entry_point(function: _Function, options: dict[str, Any]) -> _Function:
    if numba.config.DISABLE_JIT:
        return function
    directory = cache_directory(Path(inspect.getfile(function)))
    return cast("_Function", EntryPoint(function, dict(options), directory))
