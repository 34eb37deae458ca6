"""Rows that change what a ticket's products came to: modifiers and discounts."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.sales.formats.text import holds, matches
from mpchoice.sales.reading.amounts import Amounts
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.evidence import sums_by_ticket
from mpchoice.sales.vocabulary import mentions


def drop_parts_by_name(cells: Cells, negative: Mask, ticket: Ints) -> None:
    """Beside products, "+ Oat milk" is a modifier, and a negative "Staff discount" a discount."""
    product = cells.text["product"]
    modifier = matches(product, r"^[+>] ?\pL")
    discount = np.zeros(len(ticket), dtype=bool)
    if (below := negative & cells.kept).any():
        names = product[below].cat.remove_unused_categories()
        discount[below] = holds(names, lambda name: mentions("discount", name) or "% off" in name)
    if modifier.any() or discount.any():
        beside = np.bincount(ticket, cells.kept & ~negative & ~modifier)[ticket] > 0
        if beside[modifier & cells.kept & ~negative].all():
            cells.drop(modifier, "modifier")
        cells.drop(discount & beside, "discount line")


def fold_parts(cells: Cells, amounts: Amounts, sign: Floats, ticket: Ints) -> None:
    """Add each modifier to its item, and share each discount over its ticket's products."""
    modifier, discount = cells.dropped_as("modifier"), cells.dropped_as("discount line")
    if not modifier.any() and not discount.any():
        return
    money = np.nan_to_num(amounts.paid)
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
