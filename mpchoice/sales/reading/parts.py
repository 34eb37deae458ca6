"""Rows of a ticket that are not its products: modifiers, discounts and payments."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.sales.formats.text import codes, holds, is_blank, matches, values_per_group
from mpchoice.sales.reading.amounts import Amounts
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.evidence import close, mostly, sums_by_ticket
from mpchoice.sales.reading.modifiers import marked_modifiers
from mpchoice.sales.reading.ticket_totals import adds_up
from mpchoice.sales.vocabulary import means, mentions

_ENOUGH_SUMS = 5


def drop_parts_by_name(cells: Cells, amounts: Amounts, negative: Mask, ticket: Ints) -> None:
    """Beside products, "+ Oat milk" is a modifier, and a negative "Staff discount" a discount."""
    product = cells.text["product"]
    modifier = matches(product, r"^([+>] ?|- |w/ )\pL")
    if "category" in cells.text:
        modifier |= matches(cells.text["category"], "(?i)^modifi(er|cateur|cadore?|katore?n?)s?$")
    modifier |= _parents(cells, ticket) >= 0
    each = amounts.paid / np.fmax(amounts.units, 1)
    cells.drop(
        marked_modifiers(cells, each, cells.kept & ~negative & ~modifier, ticket), "modifier"
    )
    discount = np.zeros(len(ticket), dtype=bool)
    if (below := negative & cells.kept).any():
        names = product[below].cat.remove_unused_categories()
        discount[below] = holds(names, lambda name: mentions("discount", name) or "% off" in name)
    if modifier.any() or discount.any():
        beside = np.bincount(ticket, cells.kept & ~negative & ~modifier)[ticket] > 0
        if beside[modifier & cells.kept & ~negative].all():
            cells.drop(modifier, "modifier")
        cells.drop(discount & beside, "discount line")


def _parents(cells: Cells, ticket: Ints) -> Ints:
    """The row that each line names as its parent on the same ticket, or -1."""
    for name, parent in cells.side("parent_line").items():
        for own in cells.side("line_id").values():
            ids = pd.Series(np.arange(len(own)), [ticket, own.astype("str")])
            rows = ids[~ids.index.duplicated()].reindex(
                pd.MultiIndex.from_arrays([ticket, parent.astype("str")])
            )
            found = rows.fillna(-1).to_numpy(dtype=int)
            cells.use("parent_line", name)
            return np.where(is_blank(parent) | (found == np.arange(len(found))), -1, found)
    return np.full(len(ticket), -1)


def drop_sums_of_tickets(cells: Cells, amounts: Amounts, negative: Mask, ticket: Ints) -> None:
    """A row that comes to as much as the rest of its ticket, time after time, is its payment."""
    kept, paid = cells.kept & ~negative, np.nan_to_num(amounts.paid)
    half = sums_by_ticket(paid, ticket, kept) / 2
    is_sum = kept & (paid > 0) & close(paid, half)
    if not is_sum.any() or cells.layout.signature:
        return
    product = cells.text["product"]
    several = np.bincount(ticket, kept)[ticket] > 2
    unit_price = (paid / np.fmax(amounts.units, 1)).round(2)
    for column in (product, *cells.side("line_type").values(), *cells.side("unread").values()):
        group = codes(column)
        lines, sums, proofs = (np.bincount(group, one) for one in (kept, is_sum, is_sum & several))
        found = kept & ((sums > 0.9 * lines) & (proofs > 0))[group]
        # Every such row is a sum, and no ticket has two. Their amounts vary, as no price does.
        if found.any() and np.bincount(ticket, found).max() == 1:
            found &= values_per_group(group, unit_price)[group] > 1
            if (found & several).sum() >= _ENOUGH_SUMS or mostly(
                np.bincount(ticket, found)[ticket] > 0, kept
            ):
                cells.drop(found, "not a product line")
    payment = holds(product, _names_a_payment, among=r"^\pL+( \pL+)?$") & cells.kept & ~negative
    if mostly(close(sums_by_ticket(paid, ticket, payment), half), payment):
        cells.drop(payment, "not a product line")


def _names_a_payment(name: str) -> bool:
    return means("tender", name) or means("payment", name) or means("card_scheme", name)


def fold_parts(cells: Cells, amounts: Amounts, sign: Floats, ticket: Ints) -> None:
    """Add each modifier to its item, and share each discount over its ticket's products."""
    modifier, discount = cells.dropped_as("modifier"), cells.dropped_as("discount line")
    if not modifier.any() and not discount.any():
        return
    # Where the items alone add up to the ticket's total, their prices hold the modifiers.
    included = modifier & adds_up(cells, sign * amounts.paid, ticket)
    money = np.where(included, 0, np.nan_to_num(amounts.paid))
    item = cells.kept | cells.dropped_as("cancelled")
    host = _items_of_modifiers(cells, modifier, item, ticket)
    placed = modifier & (host >= 0)
    amounts.paid = amounts.paid + sign * np.bincount(
        host[placed], (sign * money)[placed], len(host)
    )
    sums = sums_by_ticket(sign * amounts.paid, ticket, cells.kept)
    loose = sums_by_ticket(sign * money, ticket, modifier & ~placed)
    change = loose - np.sign(sums) * sums_by_ticket(money, ticket, discount)
    factor = np.maximum(1 + change / np.where(sums != 0, sums, np.inf), 0)
    amounts.paid = np.maximum(np.where(cells.kept, amounts.paid * factor, amounts.paid), 0)


def _items_of_modifiers(cells: Cells, modifier: Mask, item: Mask, ticket: Ints) -> Ints:
    """The row of the item above each line, or -1 if the file's order no longer tells."""
    if (parent := _parents(cells, ticket))[modifier].min(initial=0) >= 0:
        return parent
    position = np.arange(len(ticket))
    numbers = list(cells.side_numbers("line_id").values())
    orders = [np.lexsort((number, ticket)) for number in numbers if not np.isnan(number).all()]
    for order in (*orders, position, position[::-1]):
        above = pd.Series(order).where(item[order]).ffill().fillna(-1).to_numpy(dtype=int)
        host = np.empty_like(position)
        host[order] = above
        if ((host >= 0) & (ticket[host] == ticket))[modifier].all():
            return host
    return np.full(len(ticket), -1)
