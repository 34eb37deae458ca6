"""A file as a table of till lines: by a known layout, by column names, or one basket a line."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import pandas as pd

from mpchoice.errors import InputError
from mpchoice.sales.columns import (
    Candidates,
    Header,
    Table,
    find_header,
    read_table,
    usual_candidates,
)
from mpchoice.sales.formats.delimited import TextGrid
from mpchoice.sales.formats.documents import Document
from mpchoice.sales.formats.grids import Grid
from mpchoice.sales.formats.text import rewrite, tidy, word_key
from mpchoice.sales.options import ROLES, ReadOptions
from mpchoice.sales.vocabulary import BASKETS, Layout, find_layout

MONEY_ROLES = ("price", "price_or_total", "total", "total_or_price")
"""In order of preference."""
DATE_ROLES = ("timestamp", "date", "time")
EXTRA = "column:"
"""Starts the role of each column that `extra_columns` asks for."""
_NOT_A_PRODUCT = re.compile(r".*@.*|.*\d[:/]\d\d.*|.*\d-\d\d-\d.*|\W*\d+[.,]\d+\W*")


@dataclass(frozen=True)
class Export:
    """One file, before its values are read. `folder` names its store, if no column does."""

    name: str
    folder: str
    layout: Layout
    table: Table


def find_export(document: Document, options: ReadOptions) -> Export:
    header = find_header(document, [*options.columns.values(), *options.extra_columns])
    if options.layout == BASKETS or _looks_like_baskets(header, options):
        layout, table = Layout(BASKETS), _basket_table(document, options)
    else:
        layout = find_layout(header.names, options.layout)
        table = _line_table(header, layout, options)
    table = replace(table, notes=document.notes + table.notes)
    return Export(header.grid.name, document.folder, layout, table)


def _line_table(header: Header, layout: Layout, options: ReadOptions) -> Table:
    candidates = _candidates(header, layout, options)
    for needed in (["product", "sku"], ["ticket"]):
        if not any(any(candidates.get(role, [])) for role in needed):
            raise InputError(
                f"{header.grid.name} has no {needed[0]} column. {header.listing()} "
                f'Name it with [read.columns] {needed[0]} = "...".'
                + f' For one basket a line, set [read] layout = "{BASKETS}".'
                * (header.recognised < 2)
            )
    remedy = {
        role: f'Choose with [read.columns] {role.split("_or_")[0]} = "...".' for role in candidates
    }
    table = read_table(header, candidates, remedy)
    if table.cells.empty:
        raise InputError(f"{header.grid.name} has no sales below its header. Export it again.")
    if "product" not in table.columns and "sku" in table.columns:
        columns = {role.replace("sku", "product"): name for role, name in table.columns.items()}
        table = replace(
            table, cells=table.cells.rename(columns={"sku": "product"}), columns=columns
        )
    for role in ("ticket", "product"):
        if role not in table.columns:
            raise InputError(f"The {role} column of {header.grid.name} is empty. {remedy[role]}")
    return table


def _candidates(header: Header, layout: Layout, options: ReadOptions) -> Candidates:
    """Settings win over the layout, and the layout over usual names."""
    stated = {
        role: [header.positions({word_key(name)}) for name in names]
        for role, names in layout.columns.items()
    }
    chosen = {
        role: [[header.position(name, f"[read.columns] {role}")]] if name else []
        for role, name in options.columns.items()
    }
    usual = usual_candidates(header, [*ROLES, "price_or_total", "total_or_price"])
    if stated.keys() & MONEY_ROLES:
        del usual["price_or_total"], usual["total_or_price"]
    # Naming one column of money, or of dates, also settles the columns that could stand in for it.
    for named, displaced in (
        ("price", MONEY_ROLES),
        ("total", MONEY_ROLES),
        ("timestamp", DATE_ROLES),
        ("date", ("timestamp",)),
    ):
        if named in chosen:
            for role in displaced:
                usual.pop(role, None)
                stated.pop(role, None)
    candidates: Candidates = {}
    taken: set[int] = set()
    for source in (chosen, stated, usual):
        for role, tiers in source.items():
            candidates.setdefault(role, [[at for at in tier if at not in taken] for tier in tiers])
        taken |= {at for tiers in candidates.values() for tier in tiers for at in tier}
    for name in options.extra_columns:
        candidates[EXTRA + name] = [[header.position(name, "[read] extra_columns")]]
    return candidates


def _looks_like_baskets(header: Header, options: ReadOptions) -> bool:
    """No header, rows of uneven length, names that recur, and no dates or prices."""
    if options.columns or options.layout or header.recognised > 1:
        return False
    if header.recognised and header.row == 0:
        return False
    rows = [[cell for cell in row if cell] for row in header.grid.head() if any(row)]
    if all(len(row) == 1 and re.fullmatch(r"[\d ]+", row[0]) for row in rows):
        rows = [row[0].split() for row in rows]
    cells, lengths = [cell for row in rows for cell in row], Counter(map(len, rows))
    return (
        len(lengths) > 1
        and max(lengths.values()) < 0.85 * len(rows)
        and len(set(cells)) < len(cells)
        and sum(bool(_NOT_A_PRODUCT.fullmatch(cell)) for cell in cells) < 0.03 * len(cells)
    )


def _basket_table(document: Document, options: ReadOptions) -> Table:
    grid = max(document.grids, key=lambda one: sum(map(len, one.head())))
    if isinstance(grid, TextGrid) and options.separator is None and _only_numbers(grid):
        grid = replace(grid, separator=" ")
    sold = [(str(line), cell) for line, row in grid.rows() for cell in row if cell.strip()]
    cells = pd.DataFrame(sold, columns=["ticket", "product"], dtype="str").astype("category")
    cells["product"] = rewrite(cells["product"], tidy)
    cells.index = pd.Index(cells["ticket"].astype(int).to_numpy())
    return Table(cells, pd.Series(False, cells.index), {})


def _only_numbers(grid: Grid) -> bool:
    return all(len(row) < 2 and re.fullmatch(r"[\d ]*", "".join(row)) for row in grid.head())
