"""The tax within each line's amount."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints
from mpchoice.sales.formats.text import matches
from mpchoice.sales.reading.amounts import Amounts
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.discounts import other_amounts
from mpchoice.sales.reading.evidence import (
    CENT,
    close,
    mostly,
    separate_parts,
    stated_for_ticket,
    sums_by_ticket,
)
from mpchoice.sales.reading.ticket_totals import surcharges
from mpchoice.sales.vocabulary import named_like

_HIGHEST_SHARE = 0.3
_MOST_RATES = 6


def tax_shares(cells: Cells, amounts: Amounts, ticket: Ints) -> Floats | None:
    """The share of each line's amount that is tax, or None if none is known to be in it."""
    paid = np.where(amounts.paid > 0, amounts.paid, np.nan)
    if np.isnan(paid).all() or cells.options.columns.get("tax") == "":
        return None
    share = _shares(cells, amounts, paid, ticket)
    if share is not None and amounts.has_both:
        # Beside a total with tax, a price without it is neither a discount nor a mismatch.
        slack, left = CENT * np.fmax(amounts.units, 1), 1 - np.nan_to_num(share)
        untaxed = close(amounts.shelf, paid * left, slack)
        if mostly(untaxed & (amounts.shelf < paid), cells.kept & (share > 0), 0.5):
            amounts.shelf = np.where(untaxed, paid, amounts.shelf / np.fmax(left, 0.5))
    return share


def _line_taxes(cells: Cells, amounts: Amounts, paid: Floats, ticket: Ints) -> dict[str, Floats]:
    """The columns that add up to each line's tax. A column "VAT" may be a rate or a ticket's."""
    taxes = {}
    for name, tax in list(cells.side_numbers("tax").items()):
        taxed = cells.kept & (tax > 0) & (paid > 0)
        is_code = taxed.sum() > 3 and matches(cells.side("tax")[name], "^[0-3]?$").all()
        if is_code or not taxed.any():
            continue
        units, sums = np.fmax(amounts.units, 1), sums_by_ticket(paid, ticket, cells.kept)
        # The right reading gives nearly the same rate on every line.
        spread = {
            reading: np.log(tax[taxed] / base[taxed]).std()
            for reading, base in (("line", paid), ("unit", paid / units), ("ticket", sums))
        }
        reading = min(spread, key=lambda one: spread[one] + 0.1 * (one != "line"))
        of_ticket = reading == "ticket" and close(tax, stated_for_ticket(tax, ticket))[taxed].all()
        if of_ticket and spread["ticket"] < np.log(tax[taxed]).std():
            cells.reclassify(name, "tax", "ticket_tax")
        elif matches(cells.side("tax")[name], "%").any() or _are_rates(
            tax[taxed], paid[taxed], units[taxed]
        ):
            cells.reclassify(name, "tax", "tax_rate")
        else:
            for_each = reading == "unit" or (
                named_like("per_unit", name) and not spread["line"] < spread["unit"]
            )
            taxes[name] = np.nan_to_num(tax * units if for_each else tax)
    return separate_parts(taxes, amounts.units)


def _are_rates(tax: Floats, paid: Floats, units: Floats) -> bool:
    """A few values, which are too large to be amounts, or the same at quite different prices."""
    if tax.max() > 100 * _HIGHEST_SHARE or len(pd.unique(tax)) > _MOST_RATES:
        return False
    prices = pd.Series(paid / units).groupby(tax)
    ranges = (prices.transform("max") / prices.transform("min")).to_numpy()
    return bool((tax > 0.5 * paid).mean() > 0.3 or (ranges > 1.5).mean() > 0.5)


def _shares(cells: Cells, amounts: Amounts, paid: Floats, ticket: Ints) -> Floats | None:
    if taxes := _line_taxes(cells, amounts, paid, ticket):
        for name in taxes:
            cells.use("tax", name)
        name, tax = next(iter(taxes)), np.sum(list(taxes.values()), axis=0)
        return tax / paid if _is_included(cells, amounts, name, tax, ticket) else None
    listed = [(cells.columns.get("price", ""), amounts.shelf)] * (not cells.side("tax_rate"))
    for name, other in other_amounts(cells, amounts) + listed:
        share = 1 - other / paid
        plausible = (share >= 0) & (share < _HIGHEST_SHARE)
        untaxed = named_like("without_tax", name) and name != amounts.column
        if untaxed and mostly(plausible, cells.kept) and mostly(share > 0, cells.kept, 0.5):
            cells.use("tax", name)
            return np.where(plausible, share, np.nan)
    for name, rate in cells.side_numbers("tax_rate").items():
        rate = np.where(rate < 1, rate, rate / 100)
        cells.use("tax", name)
        added = mostly(close(amounts.shelf * (1 + rate), paid, 0.03), cells.kept & (rate > 0), 0.5)
        return rate / (1 + rate) if added or _included_by_names(cells, amounts, name) else None
    for name, stated in cells.side_numbers("ticket_tax").items():
        tax, sums = stated_for_ticket(stated, ticket), sums_by_ticket(paid, ticket, cells.kept)
        within = _within_ticket_totals(cells, sums, tax, ticket)
        if within is None and not cells.layout.signature and (tax > 0).any():
            within = _included_by_names(cells, amounts, name)
        if within:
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
