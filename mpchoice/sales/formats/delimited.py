"""Delimited text as a grid. Arrow reads its regular part, and the csv module whatever is left."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from mpchoice.errors import InputError
from mpchoice.sales.formats.grids import HEAD_ROWS, OVERFLOW, indent_of, indents
from mpchoice.sales.formats.text import from_codes, tidy, tidy_all

_BLOCK_BYTES = 1 << 22
_CHUNK_ROWS = 2_000
_HEAD_BYTES = 120_000


@dataclass(frozen=True)
class TextGrid:
    """UTF-8 `content`, split at one separator."""

    name: str
    content: bytes
    separator: str

    def head(self) -> list[list[str]]:
        return [[tidy(cell) for cell in row] for row, _ in self._head]

    @cached_property
    def _head(self) -> list[tuple[list[str], int]]:
        """The first rows, each with the number of its last line."""
        start = io.StringIO(self.content[:_HEAD_BYTES].decode(errors="ignore"), newline="")
        reader = csv.reader(start, delimiter=self.separator, skipinitialspace=True)
        return [(row, reader.line_num) for row in islice(reader, HEAD_ROWS)]

    def rows(
        self, offset: int = 0, lines_before: int = 0, *, keep_spaces: bool = False
    ) -> Iterator[tuple[int, list[str]]]:
        stream = io.BytesIO(self.content)
        stream.seek(offset)
        reader = csv.reader(
            io.TextIOWrapper(stream, encoding="utf-8", newline=""),
            delimiter=self.separator,
            skipinitialspace=not keep_spaces,
            strict=True,
        )
        line = lines_before + 1
        while True:
            try:
                for row in reader:
                    yield line, row
                    line = lines_before + reader.line_num + 1
                return
            except csv.Error:
                yield line, self._loosely_quoted(line, lines_before + reader.line_num)
                line += 1

    def _loosely_quoted(self, first: int, last: int) -> list[str]:
        """A row such as `"Big" cake`. A quote that runs on would swallow other rows."""
        text = self._lines[first - 1].decode()
        if first == last and text.count('"') % 2 == 0 and len(text) < csv.field_size_limit():
            return next(csv.reader([text], delimiter=self.separator, skipinitialspace=True))
        raise InputError(
            f"{self.name}, line {first} opens a quotation mark that does not close, or has a "
            "cell of over 130,000 characters. Mend that line, or export the file again."
        )

    @cached_property
    def _lines(self) -> list[bytes]:
        return self.content.splitlines()

    def body(self, header_row: int, positions: Sequence[int]) -> pd.DataFrame:
        header, line = self._head[header_row]
        width = len(header)
        offset = sum(map(len, self.content[:_HEAD_BYTES].splitlines(keepends=True)[:line]))
        chunks: dict[int, list[pa.Array]] = {position: [] for position in positions}
        first_line = line + 1
        while offset < len(self.content):
            end = self.content.find(b"\n", offset + _BLOCK_BYTES) + 1 or len(self.content)
            block = self._regular_block(self.content[offset:end], width, positions)
            if block is None:
                break
            for position, parts in chunks.items():
                parts.extend(block[str(position)].chunks)
            offset, line = end, line + block.num_rows
        numbers, overflow = [np.arange(first_line, line + 1)], []
        # A quotation mark after spaces only opens a cell if those spaces are skipped.
        spaced = re.compile(rb'(?:%b|[\r\n]) +"' % re.escape(self.separator.encode()))
        skip = self.separator == " " or spaced.search(self.content, max(offset - 1, 0))
        rows = self.rows(offset, line, keep_spaces=not skip)
        while chunk := list(islice(rows, _CHUNK_ROWS)):
            numbers.append(np.array([number for number, _ in chunk]))
            for number, row in chunk:
                if len(row) > width and "".join(row[width:]).strip():
                    overflow.append(number)
                row.extend([""] * (width - len(row)))
            for position, parts in chunks.items():
                parts.append(pa.array([row[position] for _, row in chunk], pa.string()))
        index = pd.Index(np.concatenate(numbers))
        columns = (_tidy_column(at, parts, index) for at, parts in chunks.items())
        body = pd.DataFrame({at: cells for one in columns for at, cells in one.items()}, index)
        body[OVERFLOW] = index.isin(overflow)
        return body

    def _regular_block(self, block: bytes, width: int, positions: Sequence[int]) -> pa.Table | None:
        """The chosen columns, if each line is one full row that Arrow splits as csv would."""
        last_line = block[block.rfind(b"\n", 0, -1) + 1 :]
        spaced = f'{self.separator} "'.encode() in block or b'\n "' in b"\n" + block
        if spaced or last_line.count(b'"') % 2 or not self.separator.isascii():
            return None
        wanted = [str(position) for position in positions]
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(block),
                arrow_csv.ReadOptions(
                    column_names=[str(position) for position in range(width)],
                    use_threads=False,
                    block_size=len(block) + 1,
                ),
                arrow_csv.ParseOptions(
                    delimiter=self.separator, newlines_in_values=True, ignore_empty_lines=False
                ),
                arrow_csv.ConvertOptions(
                    include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())
                ),
            )
        except pa.ArrowInvalid:
            return None
        lines = block.count(b"\n") + block.count(b"\r") - block.count(b"\r\n")
        return table if table.num_rows == lines + (block[-1:] not in b"\r\n") else None


def _tidy_column(position: int, chunks: list[pa.Array], index: pd.Index) -> dict[int, pd.Series]:
    """The column, and its indents if it has any."""
    encoded = pa.chunked_array(chunks, pa.string()).combine_chunks().dictionary_encode()
    values = pd.Index(pd.array(encoded.dictionary, dtype="str"))
    found = encoded.indices.to_numpy()
    columns = {position: from_codes(found, tidy_all(values), index)}
    if pc.any(pc.match_substring_regex(encoded.dictionary, r"^[\t\pZ]+\S")).as_py():
        columns[indent_of(position)] = pd.Series(indents(values.tolist())[found], index)
    return columns
