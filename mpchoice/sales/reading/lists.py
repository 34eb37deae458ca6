"""Files that list a whole basket on one line, or in one cell, as tables of till lines."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Ints
from mpchoice.sales.formats.delimited import TextGrid
from mpchoice.sales.formats.documents import Document
from mpchoice.sales.formats.grids import Grid
from mpchoice.sales.formats.numbers import parse_numbers
from mpchoice.sales.formats.text import codes, distinct, group_ids, rewrite, tidy
from mpchoice.sales.options import ReadOptions
from mpchoice.sales.reading.columns import Header, Table
from mpchoice.sales.vocabulary import column_key, hinted_roles, known_columns, means

_NOT_A_PRODUCT = re.compile(r".*@.*|.*\d[:/]\d\d.*|.*\d-\d\d-\d.*|\W*\d+[.,]\d+\W*|.*[<>{}=].*")
_NUMBERED_HEADING = re.compile(
    r"(?i)(item|product|produit|article|artikel|produkt|producto|art[ií]culo|"
    r"v|x|var|col|column|colonne|spalte|columna|field|unnamed:)[ _.]?\d+"
)
_COUNTED = (
    re.compile(r"(?P<count>\d{1,3}(?:\.\d+)?) ?(?:[xX] |[×*] ?|x(?=[A-Z]))(?P<name>\D.*)"),
    re.compile(r"(?P<name>.*\D) (?:[xX×*] ?|\([xX×])(?P<count>\d{1,3})\)?"),
)
_PERHAPS_COUNTED = (
    re.compile(r"(?P<count>\d{1,2}) (?P<name>\D.*)"),
    re.compile(r"(?P<name>.*?) ?\((?P<count>\d{1,2})\)"),
)
_MARKS = (";", "|", ",", " + ", " / ")
_OF_A_LINE = ("quantity", "price", "price_or_total", "total", "total_or_price", "sku", "category")


def looks_like_baskets(header: Header, options: ReadOptions) -> bool:
    """No header, rows of uneven length, names that recur, and no dates or prices."""
    if options.columns or options.layout or header.recognised > 1:
        return False
    rows = _basket_rows([row for row in header.grid.head() if any(row)])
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
    numbered = {line: row for line, row in grid.rows() if any(row)}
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
    counted = _counts(distinct(cells["product"]))
    if counted:
        _set_counts(cells, counted)
    return Table(cells, pd.Series(False, cells.index), {}, tuple(notes))


def _basket_rows(rows: list[list[str]]) -> list[list[str]]:
    """Rows without padding. Where each is one quoted cell, that cell is the list."""
    rows = [[cell.strip() for cell in row] for row in rows]
    if not any(any(row[1:]) for row in rows):
        cells = [row[0] for row in rows]
        if mark := next((mark for mark in _MARKS if _separates(mark, cells)), None):
            rows = [_listed(cell, mark) for cell in cells]
    names = {cell for row in rows for cell in row}
    padding = {name for name in names if means("padding", name) or name in ("-", "?", ".")}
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
    settled = sum(count for count in others.values() if count > 1) >= 0.8 * others.total()
    return others.keys().isdisjoint(titles) and (
        titles == [str(number) for number in range(len(titles))]
        or all(column_key(title) in known_columns() or hinted_roles(title) for title in titles)
        or (settled and 2 < len(titles) >= max(map(len, rows)))
    )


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


def split_lists(table: Table) -> Table:
    """Where each ticket is one row that lists its products in a cell, give each a row."""
    cells = table.cells
    ticket = [
        role for role in ("ticket", "date", "timestamp", "store", "register") if role in cells
    ]
    if "ticket" not in cells or group_ids(cells, ticket).max() + 1 < 0.95 * len(cells):
        return table
    texts = distinct(cells["product"])
    mark = next((mark for mark in _MARKS if _lists_products(mark, cells)), None)
    lists = [_listed(text, mark) if mark else [text] for text in texts]
    counted = _counts(sorted({part for parts in lists for part in parts}))
    if not mark and (not counted or "quantity" in cells or "sku" in cells):
        return table
    lists = [lists[code] for code in codes(cells["product"])]
    sizes = np.array([len(parts) for parts in lists])
    split = one_row_for_each_product(table, np.repeat(np.arange(len(lists)), sizes))
    split.cells["product"] = pd.Categorical([part for parts in lists for part in parts])
    if counted:
        _set_counts(split.cells, counted)
    for role in _OF_A_LINE:
        if mark and role in cells and (beside := _lists_beside(cells[role], mark, sizes)):
            split.cells[role], split.columns[role] = pd.Categorical(beside), table.columns[role]
            split.sides.get("ticket_total", {}).pop(table.columns[role], None)
    if "quantity" in cells and "quantity" not in split.columns:
        # Beside a single name, the ticket's count of items is that product's.
        alone = np.repeat(sizes == 1, sizes)
        own = split.cells.get("quantity", "1")
        split.cells["quantity"] = pd.Categorical(
            np.where(alone, np.repeat(cells["quantity"].to_numpy(str), sizes), own)
        )
    column = table.columns["product"]
    note = (
        f"Each cell of {column!r} is read as a list of products. "
        f'If it is one name, set [read.columns] product = "{column}".'
    )
    return replace(split, notes=(*table.notes, note))


def one_row_for_each_product(table: Table, rows: Ints) -> Table:
    """Repeat each ticket's row. Its money is then the ticket's total, and no line's."""
    table = table.take(rows)
    sides = table.sides
    for kind in ("discount", "tax"):
        sides[f"ticket_{kind}"] = sides.get(f"ticket_{kind}", {}) | sides.pop(kind, {})
    sides["unread"] = sides.get("unread", {}) | sides.pop("cost", {}) | sides.pop("amount", {})
    for role in _OF_A_LINE:
        if role in table.cells:
            kind = "ticket_total" if "price" in role or "total" in role else "quantity"
            sides.setdefault(kind, {})[table.columns[role]] = table.cells.pop(role)
    columns = {role: name for role, name in table.columns.items() if role not in _OF_A_LINE}
    return replace(table, columns=columns)


def _lists_products(mark: str, cells: pd.DataFrame) -> bool:
    """A count of items beside the cell settles it. Failing that, the names do."""
    texts = distinct(cells["product"])
    if not any(mark in text for text in texts):
        return False
    if "quantity" not in cells and "sku" not in cells:
        return _separates(mark, texts)
    lists = [_listed(text, mark) for text in texts]
    sizes = np.array([len(parts) for parts in lists])[codes(cells["product"])]
    if any(
        _lists_beside(cells[role], mark, sizes) for role in ("quantity", "sku") if role in cells
    ):
        return True
    if "quantity" not in cells:
        return False
    stated = parse_numbers(cells["quantity"], ".", []).values[sizes > 1]
    return bool(
        len(stated) > 1
        and (stated >= sizes[sizes > 1]).all()
        and (
            _separates(mark, texts) or ((stated == sizes[sizes > 1]).all() and len(set(stated)) > 1)
        )
    )


def _lists_beside(column: pd.Series, mark: str, sizes: Ints) -> list[str]:
    """The parts of a column that lists a value for each product, or nothing if it does not."""
    lists = [_listed(cell, mark) for cell in column]
    matching = np.array_equal([len(parts) for parts in lists], sizes)
    return [part for parts in lists for part in parts] if matching else []


def _separates(mark: str, texts: list[str]) -> bool:
    """In "Latte, large" the second part never leads. In lists, products do both."""
    lists = [_listed(text, mark) for text in set(texts)]
    counted = _counts(sorted({part for parts in lists for part in parts}))
    if any(part in counted for parts in lists for part in parts[1:]):
        return True
    lists = [[counted[part][0] if part in counted else part for part in parts] for parts in lists]
    leading = {parts[0] for parts in lists}
    following = [part for parts in lists for part in parts[1:]]
    return 2 * sum(part in leading for part in following) >= max(len(following), 3)


def _listed(cell: str, mark: str) -> list[str]:
    if cell[:1] + cell[-1:] in ("[]", "{}"):
        return [part.strip(" '\"") for part in cell[1:-1].split(mark)]
    return [part.strip() for part in cell.split(mark)]


def _counts(parts: list[str]) -> dict[str, tuple[str, str]]:
    """The name and count in each part such as "2 x Latte".

    "7 Up" has no count, unless "Up" is sold with another count or with none.
    """

    def found(patterns: tuple[re.Pattern[str], ...]) -> dict[str, tuple[str, str]]:
        matches = (pattern.fullmatch(part) for pattern in patterns for part in parts)
        return {one[0]: (one["name"].strip(), one["count"]) for one in matches if one}

    sure = found(_COUNTED)
    perhaps = {part: read for part, read in found(_PERHAPS_COUNTED).items() if part not in sure}
    names = Counter([*parts, *(name for name, _ in (perhaps | sure).values())])
    usual = 2 * len(perhaps) > len(parts) and any(count == "1" for _, count in perhaps.values())
    return sure | {part: read for part, read in perhaps.items() if usual or names[read[0]] > 1}


def _set_counts(cells: pd.DataFrame, counted: dict[str, tuple[str, str]]) -> None:
    listed = cells["product"]
    cells["product"] = rewrite(listed, lambda part: counted[part][0] if part in counted else part)
    cells["quantity"] = rewrite(listed, lambda part: counted[part][1] if part in counted else "1")


def _only_numbers(grid: Grid) -> bool:
    return all(len(row) < 2 and re.fullmatch(r"[\d ]*", "".join(row)) for row in grid.head())
