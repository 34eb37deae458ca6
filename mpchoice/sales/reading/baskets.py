"""Files with one basket a line, as tables of till lines."""

import re
from collections import Counter
from dataclasses import replace
from string import ascii_lowercase

import numpy as np
import pandas as pd

from mpchoice.sales.formats.delimited import TextGrid
from mpchoice.sales.formats.documents import Document
from mpchoice.sales.formats.grids import Grid
from mpchoice.sales.formats.text import distinct, rewrite, tidy
from mpchoice.sales.options import ReadOptions
from mpchoice.sales.reading.columns import Header, Table
from mpchoice.sales.reading.listing import MARKS, find_counts, listed, separates, set_counts
from mpchoice.sales.vocabulary import column_key, hinted_roles, known_columns, means

_NOT_A_PRODUCT = re.compile(r".*@.*|.*\d[:/]\d\d.*|.*\d-\d\d-\d.*|\W*\d+[.,]\d+\W*|.*[<>{}=].*")
_ABOUT_ITEMS = re.compile(
    r"(?i)\b(items?|products?|produits?|articles?|artikel|produkte?|productos?)\b"
)
_NUMBERED_HEADING = re.compile(
    r"(?i)(item|product|produit|article|artikel|produkt|producto|art[ií]culo|"
    r"v|x|var|col|column|colonne|spalte|columna|field|unnamed:)[ _.]?\d+"
)


def looks_like_baskets(header: Header, options: ReadOptions) -> bool:
    """No header, rows of uneven length, names that recur, and no dates or prices."""
    if options.columns or options.layout or header.recognised > 1:
        return False
    rows = _basket_rows([row for row in header.grid.head() if _has_content(row)])
    if rows and _product_positions(rows[0]):
        return True
    if header.recognised and header.row == 0:
        return False
    if all(len(row) == 1 and re.fullmatch(r"[\d ]+", row[0]) for row in rows):
        rows = [row[0].split() for row in rows]
    rows = [[cell for cell in row if cell] for row in rows]
    cells, lengths = [cell for row in rows for cell in row], Counter(map(len, rows))
    return (
        len(lengths) > 1
        and max(lengths.values()) < 0.85 * len(rows)
        and len(set(cells)) < 0.9 * len(cells)
        and sum(bool(_NOT_A_PRODUCT.fullmatch(cell)) for cell in cells) < 0.03 * len(cells)
    )


def basket_table(document: Document, options: ReadOptions) -> Table:
    """Each line is a ticket. Below headings such as "Item 1", only those columns are read."""
    grid = max(document.grids, key=lambda one: sum(map(len, one.head())))
    if isinstance(grid, TextGrid) and options.separator is None and _only_numbers(grid):
        grid = replace(grid, separator=" ")
    numbered = {line: row for line, row in grid.rows() if _has_content(row)}
    lines, rows = list(numbered), _basket_rows(list(numbered.values()))
    notes = [f"{document.name} is read as one basket a line. If it is not, set [read.columns]."]
    positions = _product_positions(rows[0]) if rows else []
    if _is_heading(rows):
        notes.append(f"Line {lines[0]} of {document.name} is read as a heading.")
        lines, rows = lines[1:], rows[1:]
        if positions:
            rows = [[row[at] for at in positions if at < len(row)] for row in rows]
    if _are_numbered(rows):
        rows = [row[1:] for row in rows]
    sold = [
        (str(line), cell) for line, row in zip(lines, rows, strict=True) for cell in row if cell
    ]
    cells = pd.DataFrame(sold, columns=["ticket", "product"], dtype="str").astype("category")
    cells.index = pd.Index(cells["ticket"].astype(int).to_numpy())
    cells["product"] = rewrite(cells["product"], tidy)
    counted = find_counts(distinct(cells["product"]))
    if counted:
        set_counts(cells, counted)
    return Table(cells, pd.Series(False, cells.index), {}, tuple(notes))


def _has_content(row: list[str]) -> bool:
    """A line such as "sep=;" is for spreadsheets."""
    return any(row) and not row[0].startswith("sep=")


def _basket_rows(rows: list[list[str]]) -> list[list[str]]:
    """Rows without padding. Where each is one quoted cell, that cell is the list."""
    rows = [[cell.strip() for cell in row] for row in rows]
    if not any(any(row[1:]) for row in rows):
        cells = [row[0] for row in rows]
        if mark := next((mark for mark in MARKS if separates(mark, cells)), None):
            rows = [listed(cell, mark) for cell in cells]
    names = {cell for row in rows for cell in row}
    signs = {"-", "?", ".", "\\N"}
    if not any(name.isdecimal() for name in names - {"0"}):
        signs.add("0")
    padding = {name for name in names if means("padding", name) or name in signs}
    return [["" if cell in padding else cell for cell in row] for row in rows] if padding else rows


def _is_heading(rows: list[list[str]]) -> bool:
    """In a simulated file, "item1" may be a product. A heading never comes back."""
    if len(rows) < 2:
        return False
    titles = [cell for cell in rows[0] if cell]
    positions = _product_positions(rows[0])
    others = Counter(cell for row in rows[1:] for cell in row if cell)
    if positions:
        return rows[0][positions[0]] not in others
    own_names = all(
        cell in ("", title) for row in rows for cell, title in zip(row, rows[0], strict=False)
    )
    if own_names and len(titles) > 2 and len(titles) >= max(map(len, rows)):
        return any(not row[0] for row in rows)
    settled = sum(count for count in others.values() if count > 1) >= 0.8 * others.total()
    return others.keys().isdisjoint(titles) and (
        _run_on(titles)
        or all(_ABOUT_ITEMS.search(title) for title in titles)
        or all(column_key(title) in known_columns() or hinted_roles(title) for title in titles)
        or (settled and 2 < len(titles) >= max(map(len, rows)))
    )


def _run_on(titles: list[str]) -> bool:
    """Whether they end in 1, 2, 3 or in A, B, C, and are otherwise alike."""
    ends = "".join(title[-1] for title in titles).casefold()
    in_order = any(run.startswith(ends) for run in ("0123456789", "123456789", ascii_lowercase))
    counted = titles == [str(number) for number in range(len(titles))]
    return counted or (in_order and len(titles) > 1 and len({title[:-1] for title in titles}) == 1)


def _product_positions(row: list[str]) -> list[int]:
    """Those of the headings "Item 1", "Item 2" and so on, if the row has them from 0 or 1."""
    positions = [at for at, cell in enumerate(row) if _NUMBERED_HEADING.fullmatch(cell)]
    numbers = [int(re.sub(r"\D", "", row[at])) for at in positions]
    in_order = len(numbers) > 1 and numbers[0] < 2 and set(np.diff(numbers)) == {1}
    return positions if in_order else []


def _are_numbered(rows: list[list[str]]) -> bool:
    """Whether each row starts with an id of its own, which is no product."""
    ids = {row[0] for row in rows if row}
    return len(ids) == len(rows) > 2 and all(
        re.fullmatch(r"\D{0,2}\d+", row[0]) and ids.isdisjoint(row[1:]) for row in rows
    )


def _only_numbers(grid: Grid) -> bool:
    return all(len(row) < 2 and re.fullmatch(r"[\d ]*", "".join(row)) for row in grid.head())
