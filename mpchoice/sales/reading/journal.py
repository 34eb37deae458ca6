"""An export's cells as a journal: every line, typed, with the reason if it is not a sale."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Mask
from mpchoice.sales.formats.text import constant, group_ids, is_blank, matches, overwrite
from mpchoice.sales.inspection import UNNAMED_REFUND
from mpchoice.sales.options import ReadOptions
from mpchoice.sales.reading.amounts import Amounts, read_amounts
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.costs import unit_costs
from mpchoice.sales.reading.discounts import apply_discounts
from mpchoice.sales.reading.evidence import close
from mpchoice.sales.reading.exports import EXTRA, Export
from mpchoice.sales.reading.grouping import form_tickets
from mpchoice.sales.reading.marks import Marks, read_marks
from mpchoice.sales.reading.parts import drop_parts_by_name, drop_sums_of_tickets, fold_parts
from mpchoice.sales.reading.pasted import drop_pasted
from mpchoice.sales.reading.refunds import (
    credit_notes,
    drop_called_off,
    name_refunded_products,
    refund_lines,
    units_not_returned,
)
from mpchoice.sales.reading.rows import drop_other_rows, fill_within_tickets
from mpchoice.sales.reading.taxes import tax_shares
from mpchoice.sales.reading.ticket_ids import read_ticket_numbers
from mpchoice.sales.reading.ticket_totals import (
    apply_ticket_discounts,
    drop_repeats,
    reconcile,
    share_out_totals,
)
from mpchoice.sales.reading.tickets import TICKET, check_tickets
from mpchoice.sales.reading.times import read_times
from mpchoice.sales.vocabulary import is_about_refunds

_NEVER_SILENT = (
    "quantity",
    "weight",
    "amount",
    "discount",
    "cost",
    "ticket_total",
    "till",
    "returned",
    "unread",
)
"""The kinds of side column that a note names if they were passed over."""


@dataclass(frozen=True)
class Journal:
    """Every line of one export.

    Attributes:
        lines: Text in store, register, ticket, product, sku, category and reason (blank for a
            sale or a refund); the ticket's timestamp; quantity, below zero for a refund; the
            price paid; and any of `DETAILS` that the export gives.
        day_first: The order of day and month, if the file proves it.
    """

    lines: pd.DataFrame
    columns: dict[str, str]
    layout: str
    currency: str
    notes: tuple[str, ...]
    day_first: bool | None


def read_journal(export: Export, options: ReadOptions) -> Journal:
    cells = Cells(export, options)
    drop_other_rows(cells)
    cells.reject(
        export.table.overflow.to_numpy(),
        "line",
        "has more cells than the header",
        "Put quotation marks around values that hold the separator",
    )
    # A totals row below a ticket keeps its number, so that the two can be compared.
    numbered = cells.dropped_as("totals row") & matches(_text(cells, "ticket"), r"\d")
    read_ticket_numbers(cells)
    numbered |= cells.kept
    fill_within_tickets(cells)
    named_refund, called_off = name_refunded_products(cells)
    marks = read_marks(cells)
    marks = replace(
        marks,
        refund=marks.refund | named_refund | credit_notes(cells),
        refunded=marks.refunded | called_off,
    )
    cells.drop(is_blank(cells.text["product"]), "no product")
    times, day_first = read_times(cells)
    # Rows that belong to no ticket, such as a signature below the table, keep none of their text.
    placed = numbered & (~np.isnat(times) | np.isnat(times).all())
    times = np.where(placed, times, np.datetime64("NaT"))
    named = cells.kept | cells.dropped_as("cancelled", "never paid")
    lines = pd.DataFrame(
        {
            "store": _text(cells, "store", placed, export.folder),
            "register": _text(cells, "register", placed),
            "ticket": _text(cells, "ticket", placed),
            **{role: _text(cells, role, named & placed) for role in ("product", "sku", "category")},
        }
    )
    form_tickets(cells, lines, times)
    amounts, details = _read_money(cells, marks, lines)
    lines["reason"] = cells.reasons()
    for name in options.extra_columns:
        if name not in lines:
            lines[name] = _text(cells, EXTRA + name, cells.kept)
        cells.checked.add(cells.columns.pop(EXTRA + name, ""))
    lines = lines.assign(**{name: values for name, values in details.items() if name not in lines})
    notes = (*cells.notes, *_passed_over(cells), *check_tickets(lines, times, export.name, options))
    lines = lines.reset_index(drop=True)
    return Journal(lines, cells.columns, export.layout.name, amounts.currency, notes, day_first)


def _text(cells: Cells, role: str, wanted: Mask | None = None, default: str = "") -> pd.Series:
    if role not in cells.text:
        return constant(default, cells.text.index)
    column = cells.text[role]
    if wanted is None:
        return column
    unset = role != "product" and matches(column, "(?i)^(none|null|n/a|nan|-)$")
    return overwrite(column, ~wanted | unset, "")


def _read_money(
    cells: Cells, marks: Marks, lines: pd.DataFrame
) -> tuple[Amounts, dict[str, Floats]]:
    """Add quantity and price to the lines, and return the `DETAILS` that the export gives."""
    ticket = group_ids(lines, TICKET)
    amounts = read_amounts(cells, ticket)
    drop_pasted(cells, marks, amounts, lines, ticket)
    share_out_totals(cells, amounts, ticket)
    if not amounts.column:
        cells.notes.append(f"{cells.name} has no prices. A catalog can give them.")
    negative = refund_lines(cells, marks, amounts, lines)
    sign = np.where(negative, -1.0, 1.0)
    drop_parts_by_name(cells, amounts, negative, ticket)
    drop_sums_of_tickets(cells, amounts, negative, ticket)
    apply_discounts(cells, amounts, ticket)
    drop_repeats(cells, amounts, ticket)
    drop_called_off(cells, marks, amounts, negative, lines)
    cells.drop_strays(
        np.isnan(amounts.units), "quantity", 'Mend the file, set [read.columns] quantity = ""'
    )
    cells.drop(amounts.units == 0, "zero quantity")
    apply_ticket_discounts(cells, amounts, sign, ticket)
    tax_share = tax_shares(cells, amounts, ticket)
    _note_disagreement(cells, amounts)
    fold_parts(cells, amounts, sign, ticket)
    reconcile(cells, amounts, sign, ticket)
    _keep_unnamed_refunds(cells, amounts, negative, lines)
    units = np.where(amounts.units > 0, amounts.units, np.nan)
    lines["quantity"] = sign * units_not_returned(cells, amounts, negative, ticket)
    lines["price"] = (amounts.paid / units).round(9)
    details = {"cost": unit_costs(cells, amounts)}
    if tax_share is not None:
        details["tax"] = tax_share * lines["price"].to_numpy()
    if (np.abs(amounts.shelf - amounts.paid) > 0.005).any():
        details["shelf_price"] = amounts.shelf / units
    return amounts, {name: one.round(6) for name, one in details.items() if one is not None}


def _note_disagreement(cells: Cells, amounts: Amounts) -> None:
    differs = cells.kept & (amounts.paid >= 0) & ~close(amounts.paid, amounts.shelf)
    if (
        {"price", "total"} <= cells.columns.keys()
        and "discount" not in cells.columns
        and differs.any()
    ):
        cells.notes.append(
            f"{cells.columns['total']!r} is not the quantity times {cells.columns['price']!r} on "
            f"{differs.sum():,} of the lines of {cells.name}, such as line "
            f"{cells.text.index[differs.argmax()]}. The total is used."
        )


def _keep_unnamed_refunds(
    cells: Cells, amounts: Amounts, negative: Mask, lines: pd.DataFrame
) -> None:
    """A refund of no product names its ticket. Cleaning looks for that, in any export."""
    unnamed = cells.dropped_as("no product") & negative & (amounts.paid != 0)
    if not unnamed.any():
        return
    cells.relabel(unnamed, UNNAMED_REFUND)
    amounts.units = np.where(unnamed, 1, amounts.units)
    for name, original in cells.side("refund_of").items():
        ticket = (
            lines["ticket"]
            .astype("str")
            .mask(unnamed & ~is_blank(original), original.astype("str"))
        )
        lines["ticket"] = ticket.astype("category")
        cells.use("refund_of", name)


def _passed_over(cells: Cells) -> list[str]:
    used = {*cells.columns.values(), *cells.checked}
    names = [name for kind in _NEVER_SILENT for name in cells.side(kind) if name not in used]
    notes = [
        f"{name!r} is not read. If it marks the lines to drop, set "
        f'[read.columns] voided = "{name}".'
        for name in names
        if is_about_refunds(name)
    ]
    if others := [repr(name) for name in names if not is_about_refunds(name)]:
        notes.append(
            f"{cells.name} has columns that are not used: {', '.join(others)}. If one is the "
            "quantity, price, total, status or register, name it in [read.columns]."
        )
    return notes
