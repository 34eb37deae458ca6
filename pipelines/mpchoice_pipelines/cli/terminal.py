"""The answer goes to standard output, and all else to standard error."""

import ctypes
import json
import math
import os
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Annotated, Any

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]

# A product's name must not steer the terminal.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def show(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(_CONTROL.sub(" ", text).encode(encoding, "replace").decode(encoding))


def wrapped(text: str) -> str:
    """Each line broken between words, if a terminal will show it."""
    if not sys.stdout.isatty():
        return text
    width = min(shutil.get_terminal_size().columns, 100)
    return "\n".join(
        textwrap.fill(line, width, break_long_words=False) for line in text.split("\n")
    )


def tell(text: str) -> None:
    print(_CONTROL.sub(" ", text), file=sys.stderr, flush=True)


def show_json(fields: dict[str, Any]) -> None:
    print(json.dumps(_finite(fields), allow_nan=False))


def show_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(*headings, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(_CONTROL.sub(" ", str(cell))) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


@contextmanager
def working() -> Iterator[Callable[[str], None]]:
    """Gives a function that shows progress, and keeps what libraries print out of the answer."""
    started = time.perf_counter()
    sys.stdout.flush()
    # SCIP writes to the descriptor itself, past Python.
    answer = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield lambda message: tell(f"{time.perf_counter() - started:5.0f} s  {message}")
    finally:
        sys.stdout.flush()
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
        os.dup2(answer, 1)
        os.close(answer)


def _finite(value: Any) -> Any:
    """JSON has no infinity and no NaN, so they become null."""
    match value:
        case float() if not math.isfinite(value):
            return None
        case dict():
            return {key: _finite(item) for key, item in value.items()}
        case list() | tuple():
            return list(map(_finite, value))
    return value
