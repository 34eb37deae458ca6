"""Files that list each ticket's products in one cell, as tables of till lines."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Ints
from mpchoice.sales.formats.numbers import parse_numbers
from mpchoice.sales.formats.text import codes, distinct, group_ids, is_blank
from mpchoice.sales.reading.columns import Table
from mpchoice.sales.reading.listing import MARKS, find_counts, listed, separates, set_counts
from mpchoice.sales.vocabulary import column_key

_OF_A_LINE = ("quantity", "price", "price_or_total", "total", "total_or_price", "sku", "category")


def split_lists(table: Table) -> Table:
    """Where each ticket is one row that lists its products in a cell, give each a row."""
    cells = table.cells
    ticket = [
        role for role in ("ticket", "date", "timestamp", "store", "register") if role in cells
    ]
    if "ticket" not in cells:
        return table
    named = ~is_blank(cells["product"])
    if len(pd.unique(group_ids(cells, ticket)[named])) < 0.95 * named.sum():
        return table
    texts = distinct(cells["product"])
    mark = next((mark for mark in MARKS if _lists_products(mark, cells)), None)
    lists = [listed(text, mark) if mark else [text] for text in texts]
    counted = find_counts(sorted({part for parts in lists for part in parts}))
    # Among plain names, "6 x Eggs" is a pack unless eggs also sell in another number.
    names = Counter([*texts, *(name for name, _ in counted.values())])
    packs = 2 * len(counted) < len(texts) and all(names[name] == 1 for name, _ in counted.values())
    if not mark and (not counted or packs or "quantity" in cells or "sku" in cells):
        return table
    lists = [lists[code] for code in codes(cells["product"])]
    sizes = np.array([len(parts) for parts in lists])
    split = one_row_for_each_product(table, np.repeat(np.arange(len(lists)), sizes))
    split.cells["product"] = pd.Categorical([part for parts in lists for part in parts])
    if counted:
        set_counts(split.cells, counted)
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
    if table.cells.columns.intersection(_OF_A_LINE[1:5]).empty and not sides.get("ticket_total"):
        # With no other money, a basket's "Total cost" is what it cost the customer.
        costs = sides.get("cost", {})
        totals = [name for name in costs if column_key(name) == "totalcost"]
        sides["ticket_total"] = {name: costs.pop(name) for name in totals}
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
    if not any(mark in text or listed(text, mark)[1:] for text in texts):
        return False
    if all(text[:2] in ("['", '["') for text in texts):
        return mark == ","
    if "quantity" not in cells and "sku" not in cells:
        return separates(mark, texts)
    lists = [listed(text, mark) for text in texts]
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
            separates(mark, texts) or ((stated == sizes[sizes > 1]).all() and len(set(stated)) > 1)
        )
    )


def _lists_beside(column: pd.Series, mark: str, sizes: Ints) -> list[str]:
    """The parts of a column that lists a value for each product, or nothing if it does not."""
    lists = [listed(cell, mark) for cell in column]
    matching = np.array_equal([len(parts) for parts in lists], sizes)
    return [part for parts in lists for part in parts] if matching else []
