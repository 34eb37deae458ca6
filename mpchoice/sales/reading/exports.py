"""A file as a table of till lines: by a known layout, by column names, or one basket a line."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from mpchoice.errors import InputError
from mpchoice.sales.formats.documents import Document
from mpchoice.sales.formats.grids import indent_of
from mpchoice.sales.formats.text import word_key
from mpchoice.sales.options import ROLES, ReadOptions
from mpchoice.sales.reading.baskets import basket_table, looks_like_baskets
from mpchoice.sales.reading.columns import (
    Candidates,
    Header,
    Table,
    choose_columns,
    find_headers,
    positions_of,
    usual_candidates,
)
from mpchoice.sales.reading.lists import split_lists
from mpchoice.sales.reading.rivals import narrow
from mpchoice.sales.reading.sides import SIDE_ROLES, collect_sides, side_kinds
from mpchoice.sales.reading.slots import find_slots, stack_slots
from mpchoice.sales.reading.tickets import NUMBER
from mpchoice.sales.reading.wide import product_columns, unpivot
from mpchoice.sales.vocabulary import BASKETS, Layout, find_layout, hinted_roles, is_personal

MONEY_ROLES = ("price", "price_or_total", "total", "total_or_price")
"""In order of preference."""
DATE_ROLES = ("timestamp", "date", "time")
EXTRA = "column:"
"""Starts the role of each column that `extra_columns` asks for."""
_MAIN_ROLES = (*(role for role in ROLES if role not in SIDE_ROLES), *MONEY_ROLES[1::2])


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
    if options.layout == BASKETS or (
        looks_like_baskets(headers[0], options) and not product_columns(headers[0])
    ):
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
    slots = {} if any(candidates["product"]) or "product" in options.columns else find_slots(header)
    in_slots = {at for positions in slots.values() for at in positions}
    hinted = {role: left for role, found in hinted.items() if (left := sorted({*found} - in_slots))}
    by_hint = [role for role in hinted if not any(candidates.get(role, []))]
    for role, positions in hinted.items():
        candidates.setdefault(role, []).append(positions)
    if not any(candidates["ticket"]) and "ticket" not in options.columns:
        candidates |= usual_candidates(header, ["member"])
    wide = []
    if not any(candidates["product"]) and "product" not in options.columns:
        by_hint.append("product")
        wide = product_columns(header, positions_of(candidates))
    spread = {*wide, *in_slots}
    kinds = {
        at: kind for at, kind in side_kinds(header, layout, options).items() if at not in spread
    }
    body = header.grid.body(header.row, sorted({*positions_of(candidates), *kinds, *spread}))
    if body.empty:
        raise InputError(f"{header.grid.name} has no sales below its header. Export it again.")
    remedy = {
        role: f'Choose with [read.columns] {role.split("_or_")[0]} = "...".' for role in candidates
    }
    table = choose_columns(header, body, narrow(header, body, candidates, options), remedy)
    notes = tuple(
        f"The {role.split('_or_')[0]} is taken to be in {table.columns[role]!r}. {remedy[role]}"
        for role in by_hint
        if role in table.columns
    )
    in_use = {name for role, name in table.columns.items() if not role.startswith(EXTRA)}
    table = replace(
        table, notes=table.notes + notes, sides=collect_sides(header, body, kinds, in_use)
    )
    if slots:
        _require_ticket(table, header, candidates, options)
        return stack_slots(table, header, body, slots)
    if wide and not {"product", "sku"} & table.columns.keys():
        return unpivot(table, {header.names[at]: body[at] for at in wide})
    table = _with_product(table, header, candidates)
    if (indent := indent_of(header.names.index(table.columns["product"]))) in body:
        table.sides["indent"] = {table.columns["product"]: body[indent]}
    _require_ticket(table, header, candidates, options)
    return table if layout.signature or "product" in options.columns else split_lists(table)


def _with_product(table: Table, header: Header, candidates: Candidates) -> Table:
    """A code stands in for a missing name."""
    if "product" in table.columns:
        return table
    if "sku" not in table.columns:
        raise _missing("product", header, candidates)
    columns = {role.replace("sku", "product"): name for role, name in table.columns.items()}
    return replace(table, cells=table.cells.rename(columns={"sku": "product"}), columns=columns)


def _require_ticket(
    table: Table, header: Header, candidates: Candidates, options: ReadOptions
) -> None:
    """A member's day can stand in for a ticket, and so can a moment if the settings say so."""
    dated = not table.columns.keys().isdisjoint(DATE_ROLES)
    stand_in = "member" in table.columns or options.columns.get("ticket") == ""
    if "ticket" not in table.columns and not (dated and stand_in):
        by_time = ' If the lines of one time are a ticket, set [read.columns] ticket = "".'
        raise _missing("ticket", header, candidates, by_time * dated)


def _missing(role: str, header: Header, candidates: Candidates, advice: str = "") -> InputError:
    name, setting = header.grid.name, f'[read.columns] {role} = "..."'
    if any(candidates[role]):
        return InputError(f"The {role} column of {name} is empty. Choose with {setting}.{advice}")
    return InputError(
        f"{name} has no {role} column. {header.listing()} Name it with {setting}.{advice}"
        + f' For one basket a line, set [read] layout = "{BASKETS}".' * (header.recognised < 2)
    )


def _candidates(header: Header, layout: Layout, options: ReadOptions) -> Candidates:
    """Settings win over the layout, and the layout over usual names."""
    stated = {
        role: [header.positions({word_key(name)}) for name in names]
        for role, names in layout.columns.items()
        if role in _MAIN_ROLES
    }
    chosen: Candidates = {}
    for role, name in options.columns.items():
        if role == "ticket" and is_personal(name):
            chosen |= {"ticket": [], "member": [header.positions({word_key(name)})]}
        else:
            chosen[role] = [[header.position(name, f"[read.columns] {role}")]] if name else []
    usual = usual_candidates(header, _MAIN_ROLES)
    if stated.keys() & MONEY_ROLES:
        del usual["price_or_total"], usual["total_or_price"]
    # Naming one column of money, or of dates, also settles the columns that could stand in for it.
    for named, displaced in (
        ("price", MONEY_ROLES),
        ("total", MONEY_ROLES),
        ("timestamp", DATE_ROLES),
        ("date", ("timestamp",)),
    ):
        for role in displaced if named in chosen else ():
            if chosen[named] or role.startswith(named) or named in DATE_ROLES:
                usual.pop(role, None)
                stated.pop(role, None)
    candidates: Candidates = {}
    taken: set[int] = set()
    for source in (chosen, stated, usual):
        for role, tiers in source.items():
            candidates.setdefault(role, [[at for at in tier if at not in taken] for tier in tiers])
        taken |= positions_of(candidates)
    for name in options.extra_columns:
        candidates[EXTRA + name] = [[header.position(name, "[read] extra_columns")]]
    return {role: tiers for role, tiers in candidates.items() if role not in SIDE_ROLES}


def _hinted(
    header: Header, candidates: Candidates, settled: Collection[str]
) -> dict[str, list[int]]:
    """Columns whose names hint at a role that has no column yet, and is not `settled`.

    Ticket columns are collected in any case, since the one with the usual name may count lines.
    """
    taken = positions_of(candidates)
    covered = {role for role, tiers in candidates.items() if any(tiers)} - {"ticket"}
    covered.update(settled)
    for stand_ins in (MONEY_ROLES, ("timestamp", "date"), ("product", "thing")):
        if covered.intersection(stand_ins):
            covered.update(stand_ins)
    found: dict[str, list[int]] = {}
    for position, name in enumerate(header.names):
        for role in hinted_roles(name)[:1] if position not in taken else []:
            holds = header.holds_names if role in ("product", "thing") else header.holds_numbers
            fits = role in NUMBER or holds(position)
            if fits and role not in covered:
                found.setdefault(role, []).append(position)
    if "price_or_total" in found:
        found.pop("total_or_price", None)
    return found
