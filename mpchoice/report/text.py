"""Users' text, kept as text in Markdown and in spreadsheets."""

import csv
import re

import pandas as pd

from mpchoice.markdown import pipe_table

# Every ASCII punctuation mark may be escaped. These are the ones that can start markup, a link
# or a formula anywhere in a line; a full stop does so only in a web address or a list number.
_MARKUP = re.compile(r"[\\`*_{}\[\]()<>#+\-=!|~&$@:^]|(?<=www)\.", re.IGNORECASE)
_LIST_NUMBER = re.compile(r"^(\d+)\.(?= |$)")
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")


def markdown_text(text: str) -> str:
    """One line of Markdown that shows `text` as it is, in a paragraph or a table cell.

    Args:
        text: Any text, such as a product's name.

    Returns:
        The text with its markup escaped and its line breaks as spaces.
    """
    escaped = _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
    return _LIST_NUMBER.sub(r"\1\\.", escaped)


def markdown_table(table: pd.DataFrame) -> str:
    """A table whose every heading and cell is plain text.

    Args:
        table: Its index is left out.

    Returns:
        A Markdown pipe table, with numbers aligned to the right.
    """
    header = [markdown_text(str(column)) for column in table.columns]
    numeric = [at for at, kind in enumerate(table.dtypes) if pd.api.types.is_numeric_dtype(kind)]
    body = [[_markdown_cell(cell) for cell in row] for row in table.itertuples(index=False)]
    return pipe_table([header, *body], numeric, pad=False)


def csv_text(table: pd.DataFrame) -> str:
    """CSV in which no text runs as a formula: such text gets a leading apostrophe.

    All text is quoted, so that a spreadsheet that splits at semicolons leaves it in one cell.

    Args:
        table: Its index is left out.

    Returns:
        The text of the file, with a header.
    """
    inert = table.map(_inert).rename(columns=_inert)
    return inert.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)


def csv_file(text: str) -> bytes:
    """UTF-8. Excel reads accents as such only after a byte order mark, so they bring one."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _markdown_cell(cell: object) -> str:
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, float):
        return f"{cell:,.0f}" if abs(cell) >= 1000 else f"{cell:.4g}"
    return markdown_text(str(cell))


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
