"""Tables with a row for each ticket and a column for each product, as tables of till lines."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from mpchoice.sales.formats.text import codes, from_codes, rewrite
from mpchoice.sales.reading.columns import Header, Table
from mpchoice.sales.reading.lists import one_row_for_each_product
from mpchoice.sales.vocabulary import column_key, known_columns, means, named_like

_COUNT = re.compile(r"\d{1,3}([.,]0+)?")


def product_columns(header: Header, taken: Collection[int] = ()) -> list[int]:
    """The columns that hold yes, no or a count, if most columns without a role do."""
    free = [
        at
        for at, name in enumerate(header.names)
        if re.search(r"[^\W\d]", name)
        and at not in taken
        and column_key(name) not in known_columns()
    ]
    samples = {at: set(map(_quantity, header.sample(at))) for at in free}
    counts = [
        at
        for at, cells in samples.items()
        if all(not cell or _COUNT.fullmatch(cell) for cell in cells)
        and not named_like("about_a_ticket", header.names[at])
    ]
    # Ages and table numbers are whole numbers too, but every row has one.
    rows = max(len(header.sample(at)) for at in range(len(header.names))) if counts else 0
    found = [
        at
        for at in counts
        if samples[at] <= {"1"} or "" in samples[at] or len(header.sample(at)) < rows
    ]
    sold = any(samples[at] - {""} for at in found)
    return found if sold and len(found) > max(1, len(free) / 2) else []


def unpivot(table: Table, products: dict[str, pd.Series]) -> Table:
    """One line for each product that a row holds. Without a ticket column, each row is a ticket."""
    quantities = [rewrite(column, _quantity) for column in products.values()]
    sold = [np.flatnonzero((column != "").to_numpy()) for column in quantities]
    rows = np.concatenate(sold)
    order = np.argsort(rows, kind="stable")
    lines = one_row_for_each_product(table, rows[order])
    index = lines.cells.index
    product = np.repeat(np.arange(len(sold)), list(map(len, sold)))
    lines.cells["product"] = from_codes(product[order], list(products), index)
    counts = np.concatenate(
        [
            column.cat.categories.to_numpy()[codes(column)[at]]
            for column, at in zip(quantities, sold, strict=True)
        ]
    )
    lines.cells["quantity"] = pd.Categorical(counts[order])
    if "ticket" not in lines.cells:
        lines.cells["ticket"] = pd.Categorical(index.astype("str"))
    note = (
        f"Each of {len(products):,} columns, such as {next(iter(products))!r}, is read as a "
        "product. If one column names the products, set [read.columns] product."
    )
    columns = {role: name for role, name in lines.columns.items() if role != "member"}
    return replace(lines, columns=columns, notes=(*lines.notes, note))


def _quantity(cell: str) -> str:
    """A count, or blank for none."""
    if re.fullmatch(r"0([.,]0+)?|[fF?-]", cell) or means("no", cell) or means("padding", cell):
        return ""
    return "1" if cell in ("t", "T", "✓") or means("yes", cell) else cell
