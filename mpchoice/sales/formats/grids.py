"""Rows and columns of text, from delimited text or from typed tables."""

import csv
import datetime as dt
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from operator import itemgetter
from typing import Protocol

import numpy as np
import pandas as pd
import pyarrow as pa

from mpchoice.errors import InputError
from mpchoice.sales.formats.text import from_codes, tidy

HEAD_ROWS = 60
OVERFLOW = -1
"""The column of `Grid.body` that marks rows with more cells than the header."""
_CHUNK_ROWS = 20_000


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
class TextGrid:
    name: str
    content: bytes
    separator: str

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(
            io.TextIOWrapper(io.BytesIO(self.content), encoding="utf-8", newline=""),
            delimiter=self.separator,
            skipinitialspace=True,
            strict=True,
        )
        line = 1
        while True:
            try:
                for row in reader:
                    yield line, row
                    line = reader.line_num + 1
                return
            except csv.Error:
                yield line, self._loosely_quoted(line, reader.line_num)
                line = reader.line_num + 1

    def _loosely_quoted(self, first: int, last: int) -> list[str]:
        """A row such as `"Big" cake`. A quote that runs on would swallow other rows."""
        text = self._lines[first - 1].decode()
        if first == last and text.count('"') % 2 == 0 and len(text) < csv.field_size_limit():
            return next(csv.reader([text], delimiter=self.separator, skipinitialspace=True))
        raise InputError(
            f"{self.name}, line {first}, opens a quotation mark that does not close, or has a "
            "cell of over 130,000 characters. Mend that line, or export the file again."
        )

    @cached_property
    def _lines(self) -> list[bytes]:
        return self.content.splitlines()

    def head(self) -> list[list[str]]:
        start = io.StringIO(self.content[:100_000].decode(errors="ignore"), newline="")
        reader = csv.reader(start, delimiter=self.separator, skipinitialspace=True)
        return [[tidy(cell) for cell in row] for row in islice(reader, HEAD_ROWS)]

    def body(self, header_row: int, positions: Sequence[int]) -> pd.DataFrame:
        width = len(self.head()[header_row])
        rows = islice(self.rows(), header_row + 1, None)
        chunks: dict[int, list[pa.Array]] = {position: [] for position in positions}
        lines, overflow = [np.empty(0, dtype=np.int64)], []
        while numbered := list(islice(rows, _CHUNK_ROWS)):
            lines.append(np.array([line for line, _ in numbered]))
            for line, row in numbered:
                if len(row) < width:
                    row.extend([""] * (width - len(row)))
                elif len(row) > width and "".join(row[width:]).strip():
                    overflow.append(line)
            cells = [row for _, row in numbered]
            for position, column in chunks.items():
                column.append(pa.array(list(map(itemgetter(position), cells)), pa.string()))
        index = pd.Index(np.concatenate(lines))
        body = pd.DataFrame({at: _tidy_column(parts, index) for at, parts in chunks.items()}, index)
        body[OVERFLOW] = index.isin(overflow)
        return body


def _tidy_column(chunks: list[pa.Array], index: pd.Index) -> pd.Series:
    encoded = pa.chunked_array(chunks, pa.string()).combine_chunks().dictionary_encode()
    values = [tidy(value) for value in encoded.dictionary.to_pylist()]
    return from_codes(encoded.indices.to_numpy(), values, index)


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
        return pd.DataFrame({**columns, OVERFLOW: False})


def _as_text(value: object) -> str:
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, bytes):
        return tidy(value.decode(errors="replace"))
    if pd.isna(value) is True:
        return ""
    if isinstance(value, dt.timedelta):
        return (dt.datetime.min + abs(value)).time().isoformat()
    text = str(value)
    if isinstance(value, float) and abs(value) < 1e15:
        text = text.removesuffix(".0")
    # A fourth decimal keeps a typed 1.125 from being taken for 1,125.
    return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text
