"""Rows and columns of text, and typed tables seen as such."""

import datetime as dt
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
import pyarrow as pa

from mpchoice.choice.arrays import Ints
from mpchoice.errors import InputError
from mpchoice.sales.formats.text import from_codes, tidy

HEAD_ROWS = 60
OVERFLOW = -1
"""The column of `Grid.body` that marks rows with more cells than the header."""


def indent_of(position: int) -> int:
    """The column of `Grid.body` that counts another's leading spaces, if it has any."""
    return OVERFLOW - 1 - position


def indents(values: Sequence[object]) -> Ints:
    """The spaces before each text, a tab being four."""
    texts = (value.expandtabs(4) if isinstance(value, str) else "" for value in values)
    return np.array([len(text) - len(text.lstrip()) for text in texts], dtype=np.int32)


class Grid(Protocol):
    """One way to see a file as rows: a sheet, or text split at one separator."""

    @property
    def name(self) -> str: ...

    def head(self) -> list[list[str]]:
        """The first rows, among which is the header."""

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row, after the number of the line that it starts on."""

    def body(self, header_row: int, positions: Sequence[int]) -> pd.DataFrame:
        """Tidy text of the chosen columns below the header, indexed by line number."""


@dataclass(frozen=True)
class TypedGrid:
    """A sheet, a Parquet file or a DataFrame. `column` gives the values below the first row."""

    name: str
    first_rows: Sequence[Sequence[object]]
    column: Callable[[int], pd.Series]

    def head(self) -> list[list[str]]:
        return [[_as_text(cell) for cell in row] for row in self.first_rows]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        first = self.head()[0] if self.first_rows else []
        others = zip(*(map(_as_text, self.column(at)) for at in range(len(first))), strict=True)
        return enumerate([first, *map(list, others)], start=1)

    def body(self, header_row: int, positions: Sequence[int]) -> pd.DataFrame:
        columns = {}
        for position in positions:
            values = self.column(position).iloc[header_row:]
            try:
                found, uniques = pd.factorize(values, use_na_sentinel=False)
            except (TypeError, pa.ArrowException):
                raise InputError(
                    f"Column {self.head()[header_row][position]!r} of {self.name} holds lists or "
                    "records. Give each product a row of its own."
                ) from None
            index = pd.RangeIndex(header_row + 2, header_row + 2 + len(values))
            columns[position] = from_codes(found, [_as_text(value) for value in uniques], index)
            if uniques.dtype.kind == "O" and (depth := indents(uniques.tolist())).any():
                columns[indent_of(position)] = pd.Series(depth[found], index)
        return pd.DataFrame({**columns, OVERFLOW: False})


def _as_text(value: object) -> str:
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, bytes):
        return tidy(value.decode(errors="replace"))
    if pd.isna(value) is True:
        return ""
    if isinstance(value, dt.timedelta):
        return (dt.datetime.min + abs(value) % dt.timedelta(days=1)).time().isoformat()
    text = str(value)
    if isinstance(value, float) and abs(value) < 1e15:
        text = text.removesuffix(".0")
    # A fourth decimal keeps a typed 1.125 from being taken for 1,125.
    return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text
