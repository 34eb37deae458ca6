"""Compilation by numba, cached on disk."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use."""
    return _compile(function, _OPTIONS)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so need not count references to those that it is given."""
    return _compile(function, _OPTIONS | {"_nrt": False})


def _compile(function: Function, options: dict[str, Any]) -> Function:
    # numba notices a change in a kernel's own file, but not in the kernels that it calls.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename).parent)}"
    try:
        return cast(Function, njit(cache=True, **options)(function))
    except RuntimeError:
        # No folder for the cache can be written to.
        return cast(Function, njit(**options)(function))


@cache
def _digest(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:8]
