"""The solver's first use takes long, and should not look like a hang."""

from collections.abc import Callable
from contextvars import copy_context
from threading import Timer

from mpchoice.assortment import Method, SolveOptions

# Reading the compiled kernels from disk takes well under this.
_QUIET_SECONDS = 4.0


def load_kernels_for(options: SolveOptions, progress: Callable[[str], None]) -> None:
    """Load the search kernels if `options` use them, and say so if they are being compiled."""
    if not options.reduce and options.method is not Method.PARAMETRIC:
        return
    from mpchoice.assortment.search.parametric import load_kernels

    message = "Preparing the solver. After an install this takes up to a minute, once"
    notice = Timer(_QUIET_SECONDS, copy_context().run, [progress, message])
    notice.start()
    try:
        load_kernels()
    finally:
        notice.cancel()
