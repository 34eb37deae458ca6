"""The tax within each line's amount, and what its goods cost."""

import numpy as np

from mpchoice.choice.arrays import Floats, Ints
from mpchoice.sales.formats.text import codes
from mpchoice.sales.reading.amounts import Amounts
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.discounts import other_amounts
from mpchoice.sales.reading.evidence import (
    close,
    growth_votes,
    mostly,
    stated_for_ticket,
    sums_by_ticket,
)
from mpchoice.sales.reading.ticket_totals import surcharges
from mpchoice.sales.vocabulary import named_like

_HIGHEST_SHARE = 0.3


def tax_shares(cells: Cells, amounts: Amounts, ticket: Ints) -> Floats | None:
    """The share of each line's amount that is tax, or None if none is known to be in it."""
    paid = np.where(amounts.paid > 0, amounts.paid, np.nan)
    if np.isnan(paid).all() or cells.options.columns.get("tax") == "":
        return None
    for name, tax in cells.side_numbers("tax").items():
        if (tax[cells.kept] > 0).any():
            cells.use("tax", name)
            return tax / paid if _is_included(cells, amounts, name, tax, ticket) else None
    for name, other in other_amounts(cells, amounts):
        share = 1 - other / paid
        plausible = (share >= 0) & (share < _HIGHEST_SHARE)
        untaxed = named_like("without_tax", name) and name != amounts.column
        if untaxed and mostly(plausible, cells.kept) and mostly(share > 0, cells.kept, 0.5):
            cells.use("tax", name)
            return np.where(plausible, share, np.nan)
    for name, rate in cells.side_numbers("tax_rate").items():
        rate = np.where(rate < 1, rate, rate / 100)
        cells.use("tax", name)
        return rate / (1 + rate) if _included_by_names(cells, amounts, name) else None
    for name, stated in cells.side_numbers("ticket_tax").items():
        tax, sums = stated_for_ticket(stated, ticket), sums_by_ticket(paid, ticket, cells.kept)
        if _within_ticket_totals(cells, sums, tax, ticket):
            cells.use("tax", name)
            return tax / (np.where(sums > 0, sums, np.nan) + surcharges(cells, ticket))
    return None


def _is_included(cells: Cells, amounts: Amounts, name: str, tax: Floats, ticket: Ints) -> bool:
    paid, taxed = amounts.paid, cells.kept & (tax > 0)
    for other_name, other in [("", amounts.shelf), *other_amounts(cells, amounts)]:
        for included, expected in ((True, paid - tax), (False, paid + tax)):
            if mostly(close(other, expected) & ~close(other, paid), taxed):
                cells.checked.add(other_name)
                return included
    sums, ticket_tax = (sums_by_ticket(one, ticket, cells.kept) for one in (paid, tax))
    if (within := _within_ticket_totals(cells, sums, ticket_tax, ticket)) is not None:
        return within
    if cells.layout.tax_included is None:
        # Rates are whole or half percentages, mostly of one of the two amounts only.
        round_of = [
            mostly(
                close(np.round(200 * tax / net) / 200 * net, tax, 0.0051), taxed & (net > 4), 0.95
            )
            for net in (np.where(paid > tax, paid - tax, np.nan), np.where(paid > 0, paid, np.nan))
        ]
        if round_of[0] != round_of[1] and len(np.unique(paid[taxed & (paid > 4)])) > 2:
            return round_of[0]
    return _included_by_names(cells, amounts, name)


def _within_ticket_totals(cells: Cells, sums: Floats, tax: Floats, ticket: Ints) -> bool | None:
    """Whether the tickets' totals hold the tax without adding it to their lines, if they tell."""
    totals = cells.side_numbers("ticket_total")
    for included, expected in ((False, sums + tax), (True, sums)):
        for name, stated in totals.items():
            total = stated_for_ticket(stated, ticket)
            agrees = close(total, expected + surcharges(cells, ticket), 0.03)
            if mostly(agrees, cells.kept & (tax > 0.03), 0.5) and "sub" not in name.casefold():
                return included
    return None


def _included_by_names(cells: Cells, amounts: Amounts, name: str) -> bool:
    if cells.layout.tax_included is not None:
        return cells.layout.tax_included
    if named_like("with_tax", amounts.column) or named_like("without_tax", amounts.column):
        return named_like("with_tax", amounts.column)
    included = named_like("value_added_tax", name)
    cells.notes.append(
        f"{amounts.column!r} is taken to include {name!r}, which margins leave out. "
        'If it does not, set [read.columns] tax = "".'
        if included
        else f"{name!r} is taken to come on top of {amounts.column!r}."
    )
    return included


def unit_costs(cells: Cells, amounts: Amounts) -> Floats | None:
    """One unit's cost, from a column that has it for a unit or for the line."""
    units, sold = np.where(amounts.units > 0, amounts.units, np.nan), cells.kept
    costs = {name: one for name, one in cells.side_numbers("cost").items() if (one > 0).any()}
    if not costs:
        return None
    name = max(costs, key=lambda name: named_like("per_unit", name))
    cells.use("cost", name)
    # Tills write 0 for a product whose cost was never entered.
    cost = np.where(costs[name] > 0, costs[name], np.nan)
    votes, _ = growth_votes(cost[sold], units[sold], codes(cells.text["product"])[sold])
    if votes["total"] != votes["price"]:
        return cost / units if votes["total"] > votes["price"] else cost
    of_line = named_like("cost_of_line", name) or (amounts.is_total and not amounts.has_both)
    return cost / units if of_line and not named_like("per_unit", name) else cost
