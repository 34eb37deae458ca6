"""A file as a table of till lines: by a known layout, by column names, or one basket a line."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from mpchoice.errors import InputError
from mpchoice.sales.formats.documents import Document
from mpchoice.sales.formats.text import word_key
from mpchoice.sales.options import ROLES, ReadOptions
from mpchoice.sales.reading.columns import (
    Candidates,
    Header,
    Table,
    find_headers,
    read_table,
    usual_candidates,
)
from mpchoice.sales.reading.lists import basket_table, looks_like_baskets, split_lists
from mpchoice.sales.reading.tickets import NUMBER
from mpchoice.sales.vocabulary import BASKETS, Layout, find_layout, hinted_roles, is_about_refunds

MONEY_ROLES = ("price", "price_or_total", "total", "total_or_price")
"""In order of preference."""
DATE_ROLES = ("timestamp", "date", "time")
EXTRA = "column:"
"""Starts the role of each column that `extra_columns` asks for."""


@dataclass(frozen=True)
class Export:
    """One file, before its values are read. `folder` names its store, if no column does."""

    name: str
    folder: str
    layout: Layout
    table: Table


def find_exports(document: Document, options: ReadOptions) -> Iterator[Export]:
    """The file's table or, where sheets have the same columns, each of them."""
    headers = find_headers(document, [*options.columns.values(), *options.extra_columns])
    if options.layout == BASKETS or looks_like_baskets(headers[0], options):
        layout, tables = Layout(BASKETS), {document.name: basket_table(document, options)}
    else:
        layout = find_layout(headers[0].names, options.layout)
        used = [one for one in headers if any(map(any, one.grid.head()[one.row + 1 :]))]
        tables = {one.grid.name: _line_table(one, layout, options) for one in used or headers[:1]}
    for name, table in tables.items():
        notes = document.notes + table.notes
        if len(tables) > 1:
            notes += (f"{name} is read with the like sheets. For one alone, set [read] sheet.",)
        yield Export(name, document.folder, layout, replace(table, notes=notes))


def _line_table(header: Header, layout: Layout, options: ReadOptions) -> Table:
    candidates = _candidates(header, layout, options)
    hinted = {} if layout.signature else _hinted(header, candidates, options.columns)
    candidates |= {role: [positions] for role, positions in hinted.items()}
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
    notes = tuple(
        f"The {role.split('_or_')[0]} is taken to be in {table.columns[role]!r}. {remedy[role]}"
        for role in hinted
        if role in table.columns
    )
    if not layout.signature:
        read = {at for tiers in candidates.values() for tier in tiers for at in tier}
        notes += tuple(
            f"{name!r} is not read. If it marks the lines to drop, set "
            f'[read.columns] voided = "{name}".'
            for at, name in enumerate(header.names)
            if at not in read and is_about_refunds(name)
        )
    table = replace(table, notes=table.notes + notes)
    return table if layout.signature or "product" in options.columns else split_lists(table)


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


def _hinted(
    header: Header, candidates: Candidates, settled: Collection[str]
) -> dict[str, list[int]]:
    """Columns whose names hint at a role that has no column yet, and is not `settled`."""
    taken = {at for tiers in candidates.values() for tier in tiers for at in tier}
    covered = {role for role, tiers in candidates.items() if any(tiers)} | set(settled)
    for stand_ins in (MONEY_ROLES, ("timestamp", "date")):
        if covered.intersection(stand_ins):
            covered.update(stand_ins)
    found: dict[str, list[int]] = {}
    for position, name in enumerate(header.names):
        for role in hinted_roles(name)[:1] if position not in taken else []:
            fits = role in NUMBER or header.holds_numbers(position) != (role == "product")
            if fits and role not in covered:
                found.setdefault(role, []).append(position)
    if "price_or_total" in found:
        found.pop("total_or_price", None)
    return found
