"""Files, archives, folders and DataFrames, opened as grids."""

import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError

from mpchoice.errors import InputError, suggestion
from mpchoice.sales import limits
from mpchoice.sales.formats.delimited import TextGrid
from mpchoice.sales.formats.encoding import to_utf8
from mpchoice.sales.formats.grids import Grid, TypedGrid
from mpchoice.sales.formats.workbooks import read_sheets
from mpchoice.sales.options import ReadOptions

Source: TypeAlias = str | Path | pd.DataFrame

_SUFFIX = re.compile(r"(?i)\.(csv|tsv|tab|txt|dat|gz|zip|parquet|pq|xls[xmb]?|ods)")
_SEPARATORS = ",;\t|"
_WORKBOOK_MEMBERS = frozenset(("xl/workbook.xml", "xl/workbook.bin", "content.xml"))
_OTHER_FORMAT = re.compile(
    rb"%PDF|\x89PNG|\xff\xd8\xff|7z\xbc|Rar!|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd"
    rb"|SQLite format|ARROW1"
    rb'|(\xef\xbb\xbf)?\s*(?i:<(\?xml|!doctype|html|table)|\[?\s*\{\s*"[^"]*"\s*:)'
)
_MAX_NESTING = 3
_DAMAGE = (
    *(OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile),
    *(pa.ArrowException, CalamineError),
)


@dataclass(frozen=True)
class Document:
    """One file.

    Attributes:
        folder: The sub-folder that holds it, within a folder of exports.
        grids: Its sheets, or its text split at each likely separator.
    """

    name: str
    grids: tuple[Grid, ...]
    folder: str = ""
    notes: tuple[str, ...] = ()


def open_documents(source: Source, options: ReadOptions) -> Iterator[Document]:
    """Each file of the source, in the order of their names. Formats are told by content."""
    if isinstance(source, pd.DataFrame):
        yield Document("The DataFrame", (_frame_grid(source),))
        return
    root = Path(source).expanduser()
    if not root.exists():
        near = [path.name for path in root.parent.iterdir()] if root.parent.is_dir() else []
        raise InputError(
            f"{source} does not exist.{suggestion(root.name, near) or ' Check the path.'}"
        )
    opener = _Opener(options)
    if not root.is_dir():
        yield from opener.open_file(root, root.name, "")
        return
    files = [path.relative_to(root) for path in sorted(root.rglob("*")) if path.is_file()]
    for path in _exports(files, str(source)):
        yield from opener.open_file(root / path, str(path), path.parts[0] if path.parts[1:] else "")


def _exports(paths: list[Path], where: str) -> list[Path]:
    exports = [path for path in paths if _is_export(path)]
    if not exports:
        raise InputError(f"{where} holds no export. Give CSV, TSV, Excel or Parquet files.")
    return exports


def _is_export(path: PurePath) -> bool:
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    about = path.stem.casefold() in ("readme", "license", "licence")
    return bool(_SUFFIX.fullmatch(path.suffix)) and not hidden and not about


class _Opener:
    """Unpacks the files of one source, within one allowance of bytes."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.unpacked = 0

    def open_file(self, path: Path, name: str, folder: str) -> Iterator[Document]:
        try:
            if (size := path.stat().st_size) > limits.MAX_FILE_BYTES:
                raise InputError(
                    f"{name} has {size:,} bytes, over the limit of {limits.MAX_FILE_BYTES:,}. "
                    "Export a shorter period or one store at a time."
                )
            yield from self._open(path.read_bytes(), name, folder, depth=0)
        except _DAMAGE as error:
            raise InputError(
                f"{name} cannot be opened ({error}). Check that it is readable, complete and "
                "has no password, or export it again."
            ) from None

    def _open(self, content: bytes, name: str, folder: str, depth: int) -> Iterator[Document]:
        if depth > _MAX_NESTING:
            raise InputError(f"{name} is packed more than {_MAX_NESTING} times. Unpack it first.")
        if content.startswith(b"\x1f\x8b"):
            yield from self._open(self._gunzip(content, name), name, folder, depth + 1)
        elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            archive = zipfile.ZipFile(io.BytesIO(content))
            self._spend(sum(member.file_size for member in archive.infolist()), name)
            if _WORKBOOK_MEMBERS.intersection(archive.namelist()):
                yield self._workbook(content, name, folder)
                return
            members = {Path(one.lstrip("/")): one for one in sorted(archive.namelist())}
            paths = _exports(list(members), name)
            shared = len(Path(os.path.commonpath([path.parent for path in paths])).parts)
            for path in paths:
                inner, below = archive.read(members[path]), path.parent.parts[shared:]
                store = folder or "".join(below[:1])
                yield from self._open(inner, f"{name}/{path}", store, depth + 1)
        elif content.startswith(b"\xd0\xcf\x11\xe0"):
            yield self._workbook(content, name, folder)
        elif content.startswith(b"PAR1"):
            yield Document(name, (self._parquet(content, name),), folder)
        elif _OTHER_FORMAT.match(content):
            raise InputError(
                f"{name} is in a format that mpchoice does not read, such as PDF, HTML, JSON or "
                "7z. Save it as CSV, Excel or Parquet, packed with gzip or zip if at all."
            )
        else:
            yield self._text(content, name, folder)

    def _spend(self, size: int, name: str) -> None:
        self.unpacked += size
        if self.unpacked > limits.MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES:,} bytes. "
                "Export a shorter period or one store at a time."
            )

    def _gunzip(self, content: bytes, name: str) -> bytes:
        # A gzip file's stated size cannot be trusted, so measure it before holding any of it.
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            while block := stream.read(1 << 20):
                self._spend(len(block), name)
            stream.seek(0)
            return stream.read()

    def _workbook(self, content: bytes, name: str, folder: str) -> Document:
        grids, notes = read_sheets(content, name, self.options.sheet)
        return Document(name, grids, folder, notes)

    def _parquet(self, content: bytes, name: str) -> Grid:
        file = pq.ParquetFile(pa.BufferReader(content))
        about, header = file.metadata, file.schema_arrow.names
        _check_lines(about.num_rows, name)
        groups = range(about.num_row_groups)
        self._spend(sum(about.row_group(group).total_byte_size for group in groups), name)

        def column(position: int) -> pd.Series:
            try:
                return file.read([header[position]])[0].to_pandas(integer_object_nulls=True)
            except _DAMAGE as error:
                raise InputError(f"{name} is damaged ({error}). Export it again.") from None

        return TypedGrid(name, [header], column)

    def _text(self, content: bytes, name: str, folder: str) -> Document:
        content, notes = to_utf8(content, name, self.options.encoding)
        if not content or content.isspace():
            raise InputError(f"{name} is empty. Export it again.")
        _check_lines(content.count(b"\n"), name)
        declared = re.match(rb'"?sep=([ -~\t])"?[\r\n]', content)
        separators = self.options.separator or (declared[1].decode() if declared else _SEPARATORS)
        grids = tuple(TextGrid(name, content, separator) for separator in separators)
        return Document(name, grids, folder, notes)


def _check_lines(lines: int, name: str) -> None:
    if lines > limits.MAX_LINES:
        raise InputError(
            f"{name} has {lines:,} lines, over the limit of {limits.MAX_LINES:,}. "
            "Export a shorter period or one store at a time."
        )


def _frame_grid(frame: pd.DataFrame) -> Grid:
    named = [level for level in frame.index.names if level is not None and level not in frame]
    flat = frame.reset_index(named) if named else frame
    return TypedGrid("The DataFrame", [list(flat.columns)], lambda at: flat.iloc[:, at])
