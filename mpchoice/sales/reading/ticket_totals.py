"""Lines checked against their ticket's total, and what follows from it."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import lsqr

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.sales.formats.text import codes, combined_ids, is_blank, matches, values_per_group
from mpchoice.sales.reading.amounts import Amounts
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.discount_columns import is_percent
from mpchoice.sales.reading.evidence import CENT, close, stated_for_ticket, sums_by_ticket

REPEATED = "repeated for each payment"
_NOT_IN_A_TOTAL = ("modifier", "discount line", "totals row", "zero quantity", REPEATED)
_ENOUGH_SPLIT_TICKETS = 3


def surcharges(cells: Cells, ticket: Ints) -> Floats:
    """On each line, its ticket's shipping, tips and the like."""
    return _stated_sum(cells, "surcharge", ticket)


def _stated_sum(cells: Cells, kind: str, ticket: Ints) -> Floats:
    stated = (stated_for_ticket(one, ticket) for one in cells.side_numbers(kind).values())
    return sum(map(np.nan_to_num, stated), np.zeros(len(ticket)))


def adds_up(cells: Cells, paid: Floats, ticket: Ints, counted: Mask | None = None) -> Mask:
    """Whether any total of each line's ticket equals its lines, with or without tax and extras."""
    counted = cells.kept if counted is None else counted
    sums = np.abs(sums_by_ticket(paid, ticket, counted))
    slack = CENT * np.maximum(np.bincount(ticket, counted) / 2, 1)[ticket]
    taxes = [np.zeros(len(ticket)), _stated_sum(cells, "ticket_tax", ticket)]
    for tax in cells.side_numbers("tax").values():
        taxes += [sums_by_ticket(tax, ticket, counted), stated_for_ticket(tax, ticket)]
    extras = surcharges(cells, ticket)
    agrees = np.zeros(len(ticket), dtype=bool)
    for stated in cells.side_numbers("ticket_total").values():
        rest = stated_for_ticket(stated, ticket) - sums
        for tax in taxes:
            agrees |= close(rest, tax, slack) | close(rest, tax + extras, slack)
    return agrees


def drop_repeats(cells: Cells, amounts: Amounts, ticket: Ints) -> None:
    """Some tills list a ticket's lines again for each of its payments.

    A line's id shows that, or a total that one copy adds up to, or else that every ticket with
    several means of payment has the same lines under each.
    """
    if not any(cells.side(kind) for kind in ("line_id", "ticket_total", "tender")):
        return
    kept = cells.kept
    alike = combined_ids(
        ticket, cells.text["product"], amounts.units, amounts.paid, amounts.negative, kept
    )
    copy = pd.Series(alike).groupby(alike).cumcount().to_numpy()
    if not copy[kept].any():
        return
    copies = np.bincount(alike)[alike]
    common = np.zeros(ticket.max() + 1, dtype=np.int64)
    np.gcd.at(common, ticket[kept], copies[kept])
    signed = np.where(amounts.negative, -amounts.paid, amounts.paid)
    unexplained = kept & ~adds_up(cells, signed, ticket)
    for name, column in cells.side("line_id").items():
        # An id that stands for several products on one ticket is no line's.
        line = combined_ids(ticket, column)
        if (values_per_group(line, alike)[line][kept & ~is_blank(column)] == 1).all():
            again = pd.Index(combined_ids(alike, column)).duplicated() & ~is_blank(column)
            cells.drop(again & unexplained & (common[ticket] > 1), REPEATED)
            if (again & kept).any():
                cells.use("line_id", name)
            return
    for times in np.unique(common[common > 1]):
        for parts in (n for n in range(2, min(times, 12) + 1) if times % n == 0):
            one_copy = copy < copies // parts
            proved = (
                unexplained
                & (common[ticket] == times)
                & adds_up(cells, signed, ticket, kept & one_copy)
            )
            cells.drop(proved & ~one_copy, REPEATED)
            unexplained &= ~proved
    if not cells.side_numbers("ticket_total"):
        for name, column in list(cells.side("tender").items())[:1]:
            _drop_by_tender(cells, name, column, alike, copy, ticket, signed)


def _drop_by_tender(
    cells: Cells, name: str, tender: pd.Series, alike: Ints, copy: Ints, ticket: Ints, paid: Floats
) -> None:
    tenders = values_per_group(ticket, tender)[ticket]
    split = cells.kept & (tenders > 1)
    everywhere = values_per_group(alike, tender)[alike] == tenders
    if not split.any() or not everywhere[split].all():
        return
    one_copy = copy < np.bincount(alike)[alike] // tenders
    # What was paid under each means may add up to one copy.
    opens = ~pd.Index(combined_ids(ticket, tender)).duplicated()
    due = sums_by_ticket(paid, ticket, split & one_copy)
    settled = [
        name
        for name, amount in cells.side_numbers("amount").items()
        if close(sums_by_ticket(amount, ticket, opens), due)[split].all()
    ]
    cells.checked.update(settled)
    if settled or len(np.unique(ticket[split])) >= _ENOUGH_SPLIT_TICKETS:
        cells.drop(split & ~one_copy, REPEATED)
        cells.use("tender", name)
    else:
        cells.notes.append(
            f"{cells.first(split, 'ticket')} has the same lines under each {name!r}. They all "
            "count, since the file has no line id or ticket total to show that they repeat."
        )


def apply_ticket_discounts(cells: Cells, amounts: Amounts, sign: Floats, ticket: Ints) -> None:
    """Share out a discount on the whole ticket, unless its total shows that the lines have it."""
    for name, stated in cells.side_numbers("ticket_discount").items():
        off = np.nan_to_num(stated_for_ticket(stated, ticket))
        cells.checked.add(name)
        if not (off > 0).any() or not amounts.column:
            continue
        signed = sign * amounts.paid
        sums = np.abs(sums_by_ticket(signed, ticket, cells.kept))
        if is_percent(cells, "ticket_discount", name):
            off = sums * off / (100 if off.max() > 1 else 1)
        # The ticket's discount may count those of its lines too.
        on_lines = sums_by_ticket(amounts.shelf - amounts.paid, ticket, cells.kept)
        rest = np.where(off >= on_lines - CENT, np.maximum(off - on_lines, 0), off)
        chosen = rest
        # A subtotal comes before the discount, so it cannot show that the lines have it.
        final = ["sub" not in one.casefold() for one in cells.side_numbers("ticket_total")]
        for amount in (np.zeros(len(off)), rest, off):
            if amount.any() or final == [True]:
                agrees = adds_up(cells, signed * _share_left(sums, amount), ticket)
                chosen = np.where(agrees, amount, chosen)
        amounts.paid = amounts.paid * _share_left(sums, chosen)
        cells.use("discount", name)
        return


def _share_left(sums: Floats, off: Floats) -> Floats:
    return np.clip(1 - off / np.where(sums > 0, sums, np.inf), 0, 1)


def share_out_totals(cells: Cells, amounts: Amounts, ticket: Ints) -> None:
    """Without line amounts, estimate prices by least squares, and scale them to each total."""
    totals = cells.side_numbers("ticket_total")
    if amounts.column or not totals:
        return
    name = next(iter(totals))
    total = stated_for_ticket(totals[name], ticket)
    known = cells.kept & (total > 0) & (amounts.units > 0)
    if not known.any():
        return
    # Beside a column for each product, "Total" may count them.
    if close(total, sums_by_ticket(amounts.units, ticket, cells.kept))[known].all():
        return
    _, first, row = np.unique(ticket[known], return_index=True, return_inverse=True)
    product, units = codes(cells.text["product"])[known], amounts.units[known]
    held = sparse.csr_array((units, (row, product)))
    mean = total[known][first].sum() / units.sum()
    # Starting from the mean price leaves products that always sell together at equal prices.
    start = np.full(held.shape[1], mean)
    price = lsqr(held, total[known][first], x0=start, atol=1e-13, btol=1e-13, iter_lim=2_000)[0]
    estimate = np.maximum(price, mean / 100)[product] * units
    amounts.paid = amounts.shelf = np.full(len(ticket), np.nan)
    amounts.paid[known] = estimate * total[known] / np.bincount(row, estimate)[row]
    amounts.column = name
    cells.use("ticket_total", name)
    cells.notes.append(
        f"{cells.name} has one amount for each ticket, in {name!r}. Prices are estimated from "
        "it by least squares. A catalog can give the true ones."
    )
    amounts.negative |= matches(cells.side("ticket_total")[name], r"^\D*-\D*\d")


def reconcile(cells: Cells, amounts: Amounts, sign: Floats, ticket: Ints) -> None:
    """Note tickets whose lines do not add up to the total that the file states."""
    totals = cells.side_numbers("ticket_total")
    rows = cells.dropped_as("totals row") & (np.bincount(ticket, cells.kept)[ticket] > 0)
    if not totals and (amounts.paid[rows] > 0).any():
        totals["its totals row"] = np.where(rows, amounts.paid, np.nan)
    if not totals or not amounts.column:
        return
    name = next(iter(totals))
    cells.checked |= totals.keys()
    total = stated_for_ticket(totals[name], ticket)
    # A total may or may not count the lines that were dropped from its ticket.
    doubtful = ~cells.kept & ~cells.dropped_as(*_NOT_IN_A_TOTAL) & (amounts.paid > 0)
    checked = cells.kept & ~np.isnan(total) & (np.bincount(ticket, doubtful)[ticket] == 0)
    off = checked & ~adds_up(cells, sign * amounts.paid, ticket)
    if all("sub" in one.casefold() for one in totals):
        off &= ~adds_up(cells, sign * amounts.shelf, ticket)
    if off.any():
        first = np.unique(ticket[off], return_index=True)[1]
        sums = np.abs(sums_by_ticket(sign * amounts.paid, ticket, cells.kept))
        cells.notes.append(
            f"On {len(first):,} of {len(np.unique(ticket[checked])):,} tickets of {cells.name}, "
            f"such as that on line {cells.text.index[off.argmax()]}, the lines do not match the "
            f"total in {name!r}: they add up to {sums[off][first].sum():,.2f}, against "
            f"{total[off][first].sum():,.2f}. The lines are used."
        )
