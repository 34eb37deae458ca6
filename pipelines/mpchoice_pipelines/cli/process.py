"""Settings of the whole process. They are the command line's to make, and no library's."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

_OBJECTS_BETWEEN_COLLECTIONS = 20_000
_JAX_CACHE_BYTES = 100_000_000


@cache
def tune_process() -> None:
    _spare_the_collector()
    _keep_compiled_likelihoods()


def _spare_the_collector() -> None:
    """Imports make a million lasting objects, which Python would search for garbage many times."""
    modules = len(sys.modules)

    def set_aside_after_imports(phase: str, _: object) -> None:
        nonlocal modules
        if phase == "start" and len(sys.modules) > modules:
            modules = len(sys.modules)
            gc.freeze()

    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    gc.callbacks.append(set_aside_after_imports)
    atexit.register(gc.freeze)


def _keep_compiled_likelihoods() -> None:
    """Have JAX keep what it compiles, unless the user has said where."""
    if "JAX_COMPILATION_CACHE_DIR" in os.environ:
        return
    with suppress(OSError, RuntimeError):
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "mpchoice", "jax")
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            os.environ["JAX_COMPILATION_CACHE_DIR"] = str(folder)
            os.environ.setdefault("JAX_COMPILATION_CACHE_MAX_SIZE", str(_JAX_CACHE_BYTES))
            os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
