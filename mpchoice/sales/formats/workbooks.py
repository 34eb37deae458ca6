"""Excel and OpenDocument workbooks as grids."""

import io
import re
import zipfile

import pandas as pd
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from mpchoice.errors import InputError
from mpchoice.sales import limits
from mpchoice.sales.formats.grids import HEAD_ROWS, Grid, TypedGrid

_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,3})\d')


def read_sheets(
    content: bytes, name: str, wanted: str | None
) -> tuple[tuple[Grid, ...], tuple[str, ...]]:
    """The `wanted` sheet or else the visible ones, and a note if any is hidden."""
    _check_extent(content, name)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = workbook.sheet_names
        if wanted is not None and wanted not in titles:
            raise InputError(
                f"{name} has no sheet {wanted!r}. Set [read] sheet to one of {titles}."
            )
        shown = [
            one.name for one in workbook.sheets_metadata if one.visible == SheetVisibleEnum.Visible
        ]
        chosen = [wanted] if wanted is not None else shown or titles
        rows = [workbook.get_sheet_by_name(one).to_python(skip_empty_area=False) for one in chosen]
    except BaseException as error:
        # The reader is written in Rust, whose panics are no Exception and cannot be imported.
        panic = type(error).__name__ == "PanicException"
        if not panic and type(error) not in (ValueError, OverflowError):
            raise
        raise InputError(
            f"{name} has a cell that cannot be read, such as a date or time far out of range "
            f"({error}). Clear that cell, or save the sheet as CSV."
        ) from None
    if not rows:
        raise InputError(f"{name} has no sheets. Export it again.")
    grids = tuple(
        _grid(f"{name}, sheet {title!r}" if titles[1:] else name, cells)
        for title, cells in zip(chosen, rows, strict=True)
    )
    hidden = ", ".join(repr(title) for title in titles if title not in chosen)
    note = f"Hidden sheets of {name} are not read ({hidden}). To read one, set [read] sheet."
    return grids, (note,) if hidden and wanted is None else ()


def _grid(name: str, rows: list[list]) -> Grid:
    return TypedGrid(
        name, rows[:HEAD_ROWS], lambda at: pd.Series([row[at] for row in rows[1:]], dtype=object)
    )


def _check_extent(content: bytes, name: str) -> None:
    """The reader holds the whole rectangle of a sheet, and ends the process if it cannot."""
    if not content.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(content))
    for member in archive.namelist():
        if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
            continue
        sheet = archive.read(member)
        # Rows that have a format and no value take no room.
        last_value = max(sheet.rfind(b"</v>"), sheet.rfind(b"</is>"), 0)
        last_row = re.match(rb'<row r="(\d{1,9})', sheet[sheet.rfind(b"<row ", 0, last_value) :])
        far = set(_FAR_COLUMN.findall(sheet, 0, last_value))
        columns = max(map(_column_number, far), default=26)
        if last_row and (cells := int(last_row[1]) * columns) > limits.MAX_SHEET_CELLS:
            raise InputError(
                f"A sheet of {name} spans {cells:,} cells, over the limit of "
                f"{limits.MAX_SHEET_CELLS:,}. Delete stray cells far from the table, or save it "
                "as CSV."
            )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
