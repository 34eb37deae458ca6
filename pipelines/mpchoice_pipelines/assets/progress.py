"""What a running asset tells the log and the terminal."""

import math
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import dagster as dg

Progress = Callable[[str], None]

_COUNT = re.compile(r"\d of \d+\)?$")
_SERIES_SECONDS = 2.0
_listener: ContextVar[Progress | None] = ContextVar("listener", default=None)


@contextmanager
def reporting_to(listener: Progress | None) -> Iterator[None]:
    """Also tell `listener` the progress of assets that run in this thread."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def tell_listener(message: str) -> None:
    if listener := _listener.get():
        listener(message)


def progress_of(context: dg.AssetExecutionContext) -> Progress:
    """Progress goes to the run's log. Of a series of steps, a line every few seconds does."""
    last_told: dict[str, float] = {}

    def tell(message: str) -> None:
        series = "count" if _COUNT.search(message) else message.partition(": ")[0]
        if time.monotonic() - last_told.get(series, -math.inf) < _SERIES_SECONDS:
            return
        last_told[series] = time.monotonic()
        context.log.info(message)
        tell_listener(message)

    return tell
