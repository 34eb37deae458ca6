"""Files that list a whole basket on one line, or in one cell, as tables of till lines."""

import re
from collections import Counter
from dataclasses import replace

import pandas as pd

from mpchoice.sales.formats.delimited import TextGrid
from mpchoice.sales.formats.documents import Document
from mpchoice.sales.formats.grids import Grid
from mpchoice.sales.formats.text import distinct, rewrite, tidy
from mpchoice.sales.options import ReadOptions
from mpchoice.sales.reading.columns import Header, Table

_NOT_A_PRODUCT = re.compile(r".*@.*|.*\d[:/]\d\d.*|.*\d-\d\d-\d.*|\W*\d+[.,]\d+\W*|.*[<>{}=].*")
_NUMBERED_HEADING = re.compile(r"(?i)(item|product|produit|article|artikel|producto)[ _]?\d+")
_OF_A_TICKET = ("ticket", "product", "timestamp", "date", "time", "store", "register", "status")
_SAMPLE = 2_000


def looks_like_baskets(header: Header, options: ReadOptions) -> bool:
    """No header, rows of uneven length, names that recur, and no dates or prices."""
    if options.columns or options.layout:
        return False
    rows = [[cell for cell in row if cell] for row in header.grid.head() if any(row)]
    if rows and _product_positions(rows[0]) and header.recognised < 2:
        return True
    if header.recognised > 1 or (header.recognised and header.row == 0):
        return False
    if all(len(row) == 1 and re.fullmatch(r"[\d ]+", row[0]) for row in rows):
        rows = [row[0].split() for row in rows]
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
    rows = [(line, row) for line, row in grid.rows() if any(row)]
    positions = _product_positions(rows[0][1]) if rows else []
    # In a simulated file, "item1" may be a product. A heading never comes back.
    if positions and not any(rows[0][1][positions[0]] in row for _, row in rows[1:]):
        rows = [(line, [row[at] for at in positions if at < len(row)]) for line, row in rows[1:]]
    elif _are_numbered([row for _, row in rows]):
        rows = [(line, row[1:]) for line, row in rows]
    sold = [(str(line), cell) for line, row in rows for cell in row if cell.strip()]
    cells = pd.DataFrame(sold, columns=["ticket", "product"], dtype="str").astype("category")
    cells["product"] = rewrite(cells["product"], tidy)
    cells.index = pd.Index(cells["ticket"].astype(int).to_numpy())
    note = f"{document.name} is read as one basket a line. If it is not, set [read.columns]."
    return Table(cells, pd.Series(False, cells.index), {}, (note,))


def split_lists(table: Table) -> Table:
    """Where each ticket is one row that lists its products in a cell, give each a row."""
    tickets = table.cells["ticket"]
    if {"quantity", "sku"} & table.columns.keys() or tickets.nunique() < 0.95 * len(tickets):
        return table
    separator = next((mark for mark in ";|," if _separates(mark, table.cells["product"])), None)
    if separator is None:
        return table
    columns = {role: name for role, name in table.columns.items() if role in _OF_A_TICKET}
    cells = table.cells[list(columns)]
    cells = cells.assign(product=[_listed(cell, separator) for cell in cells["product"]])
    cells = cells.explode("product").astype({"product": "str"}).astype("category")
    column = columns["product"]
    note = (
        f"Each cell of {column!r} is read as a list of products. "
        f'If it is one name, set [read.columns] product = "{column}".'
    )
    return Table(cells, table.overflow.loc[cells.index], columns, (*table.notes, note))


def _separates(mark: str, products: pd.Series) -> bool:
    """In "Latte, large" the second part never leads. In lists, products do both."""
    lists = [_listed(cell, mark) for cell in distinct(products)[:_SAMPLE]]
    leading = {parts[0] for parts in lists}
    following = [part for parts in lists for part in parts[1:]]
    return 2 * sum(part in leading for part in following) >= max(len(following), 3)


def _listed(cell: str, mark: str) -> list[str]:
    if cell[:1] + cell[-1:] in ("[]", "{}"):
        return [part.strip(" '\"") for part in cell[1:-1].split(mark)]
    return [part.strip() for part in cell.split(mark)]


def _product_positions(row: list[str]) -> list[int]:
    """Those of the headings "Item 1", "Item 2" and so on, if the row has them from 1."""
    positions = [at for at, cell in enumerate(row) if _NUMBERED_HEADING.fullmatch(cell.strip())]
    numbers = [int(re.sub(r"\D", "", row[at])) for at in positions]
    return positions if len(numbers) > 2 and numbers == [*range(1, len(numbers) + 1)] else []


def _are_numbered(rows: list[list[str]]) -> bool:
    """Whether each row starts with an id of its own, which is no product."""
    ids = {row[0].strip() for row in rows}
    return len(ids) == len(rows) > 2 and all(
        re.fullmatch(r"\D{0,2}\d+", row[0].strip()) and ids.isdisjoint(row[1:]) for row in rows
    )


def _only_numbers(grid: Grid) -> bool:
    return all(len(row) < 2 and re.fullmatch(r"[\d ]*", "".join(row)) for row in grid.head())
